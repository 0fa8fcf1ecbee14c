"""Follows a request through a recording, and explains each turn that it takes."""

import math
from collections.abc import Generator
from dataclasses import replace

from emulator.debug.explain.attempts import AttemptExplainer
from emulator.debug.explain.explanation import Explanation
from emulator.debug.explain.findings import Attempt, DropCause, Outage, Refusal
from emulator.debug.replay.entries import Entry, Standing, fibres_of, links_of
from emulator.debug.replay.life import Lookup, to_decision, to_ending
from emulator.network import refusals
from emulator.network.plan import FIBRE, FIRST_STREAM, WAVELENGTH, Plan
from emulator.scenario.setup import Setup

LOOK_AHEAD = 20_000  # events


class Explainer:
    def __init__(self, setup: Setup) -> None:
        self._attempts = AttemptExplainer(setup)
        self._replica = self._attempts.replica

    def explain(self, lookup: Lookup, position: int) -> Generator[int, None, Explanation]:
        """Where links can fail, it follows the request to its end, if that is near `position`."""
        replica, setup, recording = self._replica, self._replica.setup, lookup.recording
        first: list[Attempt] = []
        outages: list[Outage] = []
        attempts, plans, end = first, list[Plan | None](), math.inf

        def take(index: int, standing: Standing) -> None:
            nonlocal attempts, plans, end
            entry = recording[index]
            if entry.kind in ("route", "block", "drop"):
                self._note_cuts(attempts, plans, entry)
            if entry.kind == "route":
                attempts.append(self._attempts.explain(recording, index))
                plans.append(entry.plan)
            elif entry.kind == "refuse":
                replica.move_to(recording, index)
                attempts[-1], plans[-1] = replace(attempts[-1], refusal=self._refusal(entry)), None
            elif entry.kind == "accept":
                end = entry.time + standing.request.holding
            elif entry.kind == "cut":
                path = replica.path(fibres_of(entry.plan))
                outages.append(Outage(entry.time, path, self._cut(entry.plan, entry)))
                attempts, plans = outages[-1].attempts, []
            elif entry.kind == "move":
                path = replica.path(fibres_of(entry.plan))
                outages[-1] = replace(outages[-1], until=entry.time, new_path=path)
            elif standing.phase == "dropped":
                outages[-1] = replace(
                    outages[-1],
                    until=entry.time,
                    drop_cause=self._drop_cause(entry, end),
                    backup_cut=self._cut(standing.backup, entry),
                )

        standing, decision = yield from to_decision(lookup, take)
        followed_until = None
        if setup.can_fail:
            horizon = max(position, decision) + LOOK_AHEAD
            followed_until = yield from to_ending(lookup, standing, decision, horizon, take)
        call, algorithm = standing.request, setup.routing.algorithm
        return Explanation(
            request=call.record(replica.network, setup.topology.nodes),
            algorithm=setup.routing.name,
            score_name=algorithm.score,
            distance=replica.links.whole_distance.item(call.source, call.target),
            attempts=first,
            rule=algorithm.help,
            headings=dict(algorithm.headings),
            recovery=setup.scenario.recovery,
            converts=setup.equipment.converts,
            outages=outages,
            followed_until=followed_until,
        )

    def _cut(self, plan: Plan | None, entry: Entry) -> list[list[str]]:
        return self._replica.link_names(entry.down.intersection(links_of(plan)))

    def _note_cuts(self, attempts: list[Attempt], plans: list[Plan | None], entry: Entry) -> None:
        """A route that no node refused is still lost if a link fails behind its set-up."""
        for at, plan in enumerate(plans):
            if cut := self._cut(plan, entry):
                attempts[at], plans[at] = replace(attempts[at], cut=cut), None

    def _drop_cause(self, entry: Entry, end: float) -> DropCause:
        if entry.kind == "hang_up":
            return "released"
        if entry.time >= end:
            return "too_late"
        causes: dict[str, DropCause] = {"restoration": "no_route", "dedicated": "backup_down"}
        return causes.get(self._replica.setup.scenario.recovery, "no_recovery")

    def _refusal(self, entry: Entry) -> Refusal:
        assert entry.plan is not None
        assert entry.node is not None
        switches, head = self._replica.switches, self._replica.head
        tags = set()
        if entry.refusal == refusals.Refusal.SLOT_TAKEN:
            for hop in entry.plan.reshape(-1, entry.plan.shape[2]):
                fibre = hop[FIBRE]
                for table, end in ((switches.sender, fibre ^ 1), (switches.receiver, fibre)):
                    if head[end] == entry.node:
                        tags.update(table[hop[WAVELENGTH], fibre, hop[FIRST_STREAM:]].tolist())
        node = self._replica.setup.topology.nodes[entry.node]
        holders = sorted(tag - 1 for tag in tags if tag)
        return Refusal(node, entry.time, refusals.Refusal(entry.refusal).text, holders)
