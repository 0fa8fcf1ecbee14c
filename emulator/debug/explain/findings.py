"""The figures behind a decision, as plain values."""

from dataclasses import dataclass
from typing import Literal

from emulator.traffic.record import Record

Status = Literal["chosen", "feasible", "struck_off", "too_long", "declined", "no_room", "no_answer"]


@dataclass(frozen=True)
class LinkFigures:
    from_node: str
    to_node: str
    free: int | None  # slots on the wavelength; None if the link does not light it
    terms: dict[str, float | None]  # the algorithm's own figures; None for an infinite one


@dataclass(frozen=True)
class Option:
    """The algorithm's answer when it is offered just one wavelength."""

    wavelength: int
    status: Status
    path: list[str]
    score: float | None
    links: list[LinkFigures]  # those of the path
    short: list[LinkFigures]  # those in the way, with too few free slots


@dataclass(frozen=True)
class Refusal:
    node: str
    time: float
    cause: str
    holders: list[int]  # the requests that had taken its slots


@dataclass(frozen=True)
class Attempt:
    """One decision by the controller. A request that loses a race may make several."""

    time: float
    hop_limit: int | None
    score_limit: float | None
    choice: Option | None  # what won, even if it was then turned down
    options: list[Option]
    shortest: list[LinkFigures]  # a path of the fewest hops, if the choice has more
    struck_off: list[int]
    short: list[LinkFigures]  # a barrier on every wavelength, with the most that any has free
    refusal: Refusal | None
    repeatable: bool  # whether the algorithm could be asked again, and gave the same answer


@dataclass(frozen=True, repr=False)
class Findings:
    request: Record
    algorithm: str
    score_name: str
    distance: int  # the paper's D
    attempts: list[Attempt]
