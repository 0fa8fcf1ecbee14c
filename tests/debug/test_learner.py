"""A built-in algorithm that learns: `shadow`."""

import random

import pytest

from emulator import Debugger
from emulator.debug.session import Session
from emulator.debug.task import finish
from emulator.engine.emulator import Emulator
from emulator.network.plan import FIBRE, FORWARD, WAVELENGTH
from emulator.scenario.setup import resolve
from tests.support.debugging import BUSY, RACING

SHADOW = BUSY.replace(algorithm="shadow", load=90)


def learnt(emulator):
    return [table.tobytes() for table in emulator.controller.router.memory()]


@pytest.mark.parametrize("hardware", [{}, RACING | {"otsi_range": 1}], ids=["plain", "racing"])
def test_prices_and_limits_are_exactly_those_of_the_moment(hardware, short_recording):
    setup, seen = resolve(SHADOW.replace(**hardware)), {}

    def watch(kind, call, node):
        if kind == "route":
            router, hops = emulator.controller.router, []
            if call.plan is not None:
                hops = call.plan[FORWARD].tolist()
            limit = router.limits(call.source, call.target, call.slots).score
            terms = [router.terms(hop[FIBRE] // 2, hop[WAVELENGTH], call.slots) for hop in hops]
            seen.setdefault(call.number, []).append((limit, terms))

    emulator = Emulator(setup, watch)
    while emulator.step():
        pass

    session = Session(setup)
    for request in random.Random(1).sample(sorted(seen), 25):
        finish(session.go_to_request(request))
        for asked in range(max(0, request - 3), request + 1):
            found = [
                (a.score_limit, [k.terms for k in a.choice.links] if is_routed(a) else [])
                for a in finish(session.explain(asked)).attempts
            ]
            assert found == seen[asked]
    finish(session.run_until(lambda entry: False))
    assert learnt(session.recording.emulator) == learnt(emulator) != learnt(Emulator(setup))
    assert session.recording.emulator.result() == emulator.result()


def is_routed(attempt):
    return attempt.choice is not None and attempt.choice.status == "chosen"


def test_a_request_that_costs_more_than_its_limit():
    debugger = Debugger(SHADOW)
    assert debugger.run_until(block="policy")
    why = debugger.why()
    choice, limit = why.attempts[0].choice, why.attempts[0].score_limit
    assert choice.status == "declined"
    assert limit < choice.score == pytest.approx(sum(k.terms["cost"] for k in choice.links))
    text = " ".join(str(why).split())
    assert f"too dear. The limit on this request's price is {limit:.6g}." in text
    assert "slot price" in text
