"""What failures cost the counted connections."""

from typing import Any

from emulator.metrics.result import ratio


class SlotSeconds:
    """The integral over time of a number of slots. Changes may be reported late."""

    def __init__(self) -> None:
        self._slots, self._since, self._total = 0, 0.0, 0.0

    def change(self, slots: int, time: float) -> None:
        self._total += self._slots * (time - self._since)
        self._slots += slots
        self._since = time

    def until(self, time: float) -> float:
        return self._total + self._slots * (time - self._since)


class SurvivabilityMeter:
    def __init__(self) -> None:
        self.due = SlotSeconds()  # from each acceptance to the end that was asked for
        self.missed = SlotSeconds()  # the part of that without service
        self.is_due_known = True  # not once a call with no holding time has been dropped
        self.disrupted = self.recovered = self.dropped = 0
        self.outage = 0.0  # seconds, summed over the recoveries

    def summary(self, now: float) -> dict[str, Any]:
        due = self.due.until(now)
        delivered = ratio(max(0.0, due - self.missed.until(now)), due)
        return {
            "disrupted": self.disrupted,
            "recovered": self.recovered,
            "dropped": self.dropped,
            "mean_outage": ratio(self.outage, self.recovered),
            "delivered_share": delivered if self.is_due_known else None,
        }
