"""The paper's study, and how its claims are judged."""

import html
from pathlib import Path

import pytest

from emulator.study.analysis.claims import FAILS, HOLDS, NOISE, Comparison, verdict_on
from emulator.study.report import files
from tests.support.studies import rows_in

ABOVE, BELOW, ASTRIDE = [1.0, 1.1, 0.9], [-1.0, -1.1, -0.9], [-1.0, 1.1, 0.9]
JUST_BELOW = [-1.0, -1.3, -0.7]  # t = 5.8, and 4.3 is enough for one comparison


@pytest.mark.parametrize(
    ("differences", "word"),
    [
        ([ABOVE, ABOVE], HOLDS),
        ([ABOVE, ASTRIDE], NOISE),
        ([ABOVE, ASTRIDE, BELOW], FAILS),
        ([JUST_BELOW], FAILS),
        ([JUST_BELOW, *[ASTRIDE] * 9], NOISE),
        ([[1.0]], NOISE),
        ([[0.0, 0.0]], NOISE),
    ],
)
def test_a_claim_that_differences_are_positive(differences, word):
    assert verdict_on([Comparison("x", values, least=0) for values in differences]).word == word


@pytest.mark.parametrize(("limit", "word"), [(2, HOLDS), (1.1, NOISE), (0.5, FAILS)])
def test_a_claim_of_likeness_needs_the_whole_interval_inside(limit, word):
    for values in (ABOVE, BELOW):
        assert verdict_on([Comparison("x", values, -limit, limit)]).word == word


def test_the_evidence_is_the_comparison_that_keeps_a_claim_from_holding():
    narrow, wide = Comparison("narrow", ABOVE, least=0), Comparison("wide", [9, -3, 4], least=0)
    word, evidence = verdict_on([narrow, wide])
    assert (word, evidence.partition(":")[0]) == (NOISE, "wide")


def test_the_paper_s_study(slotwave, performed, monkeypatch):
    charts = []
    monkeypatch.setattr(files, "files_of", lambda chart: charts.append(chart) or {"svg": b""})
    done = slotwave("paper", "--quick", "--requests", 4000, "--out", "o")
    assert done.status == 0, done.err
    assert "Note" not in done.err
    assert [chart.caption[18:25].rstrip(".") for chart in charts[:5]] == [
        f"Fig. {number}" for number in range(6, 11)
    ]
    assert charts[3].y_label == "Fairness ratio at 400 Erlang"
    names = [series.name for series in charts[0].panels[0].series]
    assert names[:6] == [
        "ASP",
        "WSP",
        "SWP",
        "OTGA",
        "OTGA, literal reading",
        "OTGA, packing reading",
    ]
    assert names[6:] == ["shadow (not from the paper)"]
    assert len(rows_in("o/results.csv")) == 7 * 8 * 3

    # The gaps that the independent model finds widest show even in a run this short.
    verdicts = {(row["claim"], row["reading"]): row["verdict"] for row in rows_in("o/claims.csv")}
    assert verdicts["OTGA blocks less than ASP", "otga-literal"] == FAILS
    assert verdicts["OTGA has higher utilization than ASP", "otga-literal"] == FAILS
    assert verdicts["OTGA accepts larger requests than WSP and SWP", "otga-pack"] == HOLDS
    assert verdicts["OTGA blocks less than WSP and SWP", "otga-pack"] == HOLDS
    page = html.unescape(Path("o/report.html").read_text("utf-8"))
    assert all(claim in page and claim in done.out for claim, _ in verdicts)
    assert "slotwave paper --quick --requests 4000 --out o" in page
