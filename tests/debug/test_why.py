"""Explanations, checked against the log and against the paper's formulas."""

import networkx as nx
import pytest

from emulator import Debugger, Emulation, Pin, Request, Scenario, load_scenario
from tests.support.debugging import BUSY, HARDWARE, words


@pytest.mark.parametrize("hardware", HARDWARE.values(), ids=HARDWARE)
def test_every_explanation_names_what_the_run_did(hardware, short_recording):
    debugger, reasons = Debugger(BUSY, **hardware), set()
    for record in Emulation(BUSY, **hardware):
        why = debugger.why(record.id)
        last = why.attempts[-1]
        assert why.request == record
        assert all(attempt.repeatable for attempt in why.attempts)
        if record.path:
            assert (last.choice.wavelength, last.choice.path) == (record.wavelength, record.path)
            scores = [option.score for option in last.options if option.status == "feasible"]
            assert all(last.choice.score <= score * (1 + 1e-12) for score in scores)
        elif record.reason == "hop_limit":
            assert len(last.choice.links) > last.hop_limit == why.distance + 2
        elif record.reason == "interchange":
            assert last.struck_off
        elif record.reason == "contention":
            assert why.attempts[0].refusal.holders
        else:
            assert {option.status for option in last.options} == {"no_room"}
            assert bool(last.short) == (record.reason == "capacity")
        assert (f"Blocked: {record.reason}." in str(why)) == bool(record.reason)
        reasons.add(record.reason)
    assert len(reasons) >= 3


def test_otga_s_figures_are_those_of_equations_5_and_6():
    debugger, size = Debugger(BUSY), 3 * 4
    for request in range(100, 130):
        debugger.go_to(request - 1)
        debugger.run_until(request=request)
        loads = {frozenset(link): load for link, load in debugger.link_loads().items()}
        why = debugger.why()
        for option in why.attempts[0].options:
            for link in option.links:
                port = next(
                    p for p in debugger.node(link.from_node).ports if p.neighbour == link.to_node
                )
                residual = port.outgoing[option.wavelength].count(None) / 4
                load = loads[frozenset((link.from_node, link.to_node))]
                base = 4**load * (4 ** (why.request.slots / size) - 1)
                cost = base if residual == 1 else base / (2 * residual)
                expected = {"load": load, "residual": residual, "cost": cost}
                assert link.terms == pytest.approx(expected)
            if option.links:
                assert option.score == pytest.approx(sum(k.terms["cost"] for k in option.links))


def test_the_short_links_of_a_block_cut_the_source_from_the_target():
    debugger, blocks = Debugger(BUSY), 0
    while debugger.run_until(block=True):
        why = debugger.why()
        if why.request.reason != "hop_limit":
            blocks += 1
            for option in why.attempts[0].options:
                graph = nx.Graph(list(debugger.link_loads()))
                graph.remove_edges_from((link.from_node, link.to_node) for link in option.short)
                assert not nx.has_path(graph, why.request.source, why.request.target)
                assert all(link.free < why.request.slots for link in option.short)
    assert blocks > 20


def test_why_asp_blocks_s3():
    text = words(Debugger(load_scenario("fig3")).why(2))
    assert "Blocked: capacity. No wavelength has 1 free slot on 1–0 or 1–2" in text
    assert "λ1 no room 1–0 (unlit), 1–2 (unlit)" in text


def test_the_short_way_that_otga_passes_over_costs_more():
    attempt = Debugger(load_scenario("fig4")).why(1).attempts[0]
    assert [(link.from_node, link.to_node) for link in attempt.shortest] == [("0", "1"), ("1", "2")]
    base = 4**0.25 * (4**0.25 - 1)
    assert [link.terms["cost"] for link in attempt.shortest] == pytest.approx([base / 0.25] * 2)
    assert attempt.choice.score == pytest.approx(3 * (4**0.25 - 1))


def test_a_lost_race_names_the_node_and_the_winner():
    first, second = Debugger(load_scenario("race"), retries=1).why(0).attempts
    assert (first.refusal.node, first.refusal.holders, first.refusal.time) == ("B", [1], 0.005)
    assert [(link.from_node, link.free) for link in second.options[0].short] == [("B", 0)]
    assert (second.choice.wavelength, second.refusal) == (1, None)


def test_a_pin_that_does_not_fit():
    pinned = {"source": "a", "target": "b", "holding": 9, "pin": Pin(["a", "b"], 0)}
    trace = [Request(time=0, slots=2, **pinned), Request(time=1, slots=1, **pinned)]
    text = words(Debugger(Scenario(topology=[("a", "b")], slots=2, trace=trace)).why(1))
    assert "pinned to λ0 by a–b, so no algorithm is asked. Short of slots: a–b (0)." in text


def test_wsp_ties_only_where_the_hops_tie_too():
    trace = [
        Request(time=0, source=0, target=1, slots=1, holding=9, pin=Pin([0, 1], 1)),
        Request(time=1, source=0, target=1, slots=1, holding=9),
    ]
    scenario = Scenario(topology="ring:3", wavelengths=3, slots=2, algorithm="wsp", trace=trace)
    text = words(Debugger(scenario).why(1))
    assert "(width 2, hops 1). It ties with λ2, and the lowest wavelength wins." in text
    assert "λ1 feasible 2 2 0–2–1" in text
