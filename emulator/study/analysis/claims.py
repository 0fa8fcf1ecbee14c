"""The claims of the paper's Section 4, each as comparisons that the data can settle."""

import math
import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from emulator.metrics.intervals import student_t
from emulator.study.analysis.findings import Sample
from emulator.study.analysis.tables import estimate
from emulator.study.workers.jobs import Metrics

HOLDS, FAILS, NOISE = "holds", "does not hold", "within noise"
READINGS = ("otga", "otga-literal", "otga-pack")
FAIRNESS_LOAD = 400
HIGH_LOAD = 300  # the paper ranks the algorithms "as the load increases", and names no load
SIMILAR = 0.01  # nor does it say how close "similar" is

_ASP, _WIDTH_BASED = ("asp",), ("wsp", "swp")
_RIVALS = {"ASP": _ASP, "WSP and SWP": _WIDTH_BASED}
_Measure = Callable[[Metrics], float | None]


class Comparison(NamedTuple):
    """The claim is that the mean of `differences` lies between `least` and `most`."""

    name: str
    differences: list[float]
    least: float = -math.inf
    most: float = math.inf


class Verdict(NamedTuple):
    word: str
    evidence: str


class ClaimResult(NamedTuple):
    figure: int
    claim: str
    test: str
    verdicts: dict[str, Verdict]  # by reading


def verdict_on(comparisons: Sequence[Comparison]) -> Verdict:
    """One comparison can refute a claim, so for that its interval is widened, after Bonferroni."""
    if not comparisons or any(len(c.differences) < 2 for c in comparisons):
        return Verdict(NOISE, "too few runs to tell")
    from scipy.special import stdtrit

    supported = refuted = 0
    t_statistics = []
    for _, differences, least, most in comparisons:
        mean, freedom = statistics.fmean(differences), len(differences) - 1
        error = statistics.stdev(differences) / math.sqrt(len(differences))
        margin = min(mean - least, most - mean)
        t_statistics.append(margin / max(error, sys.float_info.epsilon))
        supported += margin > error * student_t(freedom)
        refuted += -margin > error * float(stdtrit(freedom, 1 - 0.025 / len(comparisons)))
    worst = comparisons[t_statistics.index(min(t_statistics))]
    evidence = f"{worst.name}: {estimate(worst.differences).text('+')}."
    if len(comparisons) > 1:
        evidence += f" Significant: {supported} for and {refuted} against, of {len(comparisons)}."
    return Verdict(
        FAILS if refuted else HOLDS if supported == len(comparisons) else NOISE, evidence
    )


def assess_claims(samples: Sequence[Sample]) -> list[ClaimResult]:
    assessed: dict[str, ClaimResult] = {}
    for reading in READINGS:
        for figure, claim, test, comparisons in _Claims(samples, reading):
            result = assessed.setdefault(claim, ClaimResult(figure, claim, test, {}))
            result.verdicts[reading] = verdict_on(comparisons)
    return list(assessed.values())


class _Claims:
    """With one reading of Eq. (6) standing for OTGA."""

    def __init__(self, samples: Sequence[Sample], otga: str) -> None:
        self._runs: dict[Any, dict[int, Metrics]] = {
            (sample.point.labels["algorithm"], sample.point.labels["load"]): sample.runs
            for sample in samples
        }
        self._loads = sorted({load for _, load in self._runs})
        self._high = [load for load in self._loads if load >= HIGH_LOAD]
        self._otga = otga

    def __iter__(self) -> Iterator[tuple[int, str, str, list[Comparison]]]:
        otga, lowest, high = self._otga, self._loads[0], f"From {HIGH_LOAD} Erlang up."
        blocking, utilization = _field("bandwidth_blocking_ratio"), _field("utilization")
        size, revenue = _field("mean_accepted_slots"), _field("normalized_revenue")

        def leads(figure: int, claim: str, measure: _Measure, **side: float) -> Iterator[Any]:
            for names, rivals in _RIVALS.items():
                found = self._against(otga, rivals, measure, self._high, **side)
                yield figure, claim.format(names), high, found

        yield (
            6,
            "At low load OTGA and ASP block alike",
            f"Within {SIMILAR} at {lowest} Erlang.",
            self._against(otga, _ASP, blocking, [lowest], least=-SIMILAR, most=SIMILAR),
        )
        steps = "For all four algorithms, at each step."
        yield 6, "Blocking rises with load", steps, self._trend(blocking, least=0)
        yield from leads(6, "OTGA blocks less than {}", blocking, most=0)
        others = ("swp", "asp", otga)
        least = self._against("wsp", others, utilization, self._high, most=0)
        yield 7, "WSP has the least utilization", high, least
        yield from leads(7, "OTGA has higher utilization than {}", utilization, least=0)
        yield 8, "The accepted size falls with load", steps, self._trend(size, most=0)
        yield from leads(8, "OTGA accepts larger requests than {}", size, least=0)
        yield from self._fairness()
        yield from leads(10, "OTGA earns more than {}", revenue, least=0)

    def _fairness(self) -> Iterator[tuple[int, str, str, list[Comparison]]]:
        load = FAIRNESS_LOAD
        yield (
            9,
            "WSP and SWP favour small requests",
            f"The fairness ratio of one slot exceeds 1 at {load} Erlang.",
            [
                Comparison(f"{name}'s ratio minus 1", self._excess(name, load), least=0)
                for name in _WIDTH_BASED
            ],
        )
        test = f"The fairness ratio's mean distance from 1 at {load} Erlang."
        for names, rivals in _RIVALS.items():
            found = self._against(self._otga, rivals, _unfairness, [load], most=0)
            yield 9, f"OTGA is fairer than {names}", test, found

    def _excess(self, algorithm: str, load: float) -> list[float]:
        ratios = [run["fairness_ratio"].get("1") for run in self._runs[algorithm, load].values()]
        return [ratio - 1 for ratio in ratios if ratio is not None]

    def _against(
        self, own: str, rivals: Sequence[str], measure: _Measure, loads: list[float], **side: float
    ) -> list[Comparison]:
        return [
            Comparison(
                f"{own} minus {rival} at {load} Erlang",
                self._paired(measure, (own, load), (rival, load)),
                **side,
            )
            for rival in rivals
            for load in loads
        ]

    def _trend(self, measure: _Measure, **side: float) -> list[Comparison]:
        return [
            Comparison(
                f"{name} at {high} minus {low} Erlang",
                self._paired(measure, (name, high), (name, low)),
                **side,
            )
            for name in (self._otga, *_ASP, *_WIDTH_BASED)
            for low, high in pairwise(self._loads)
        ]

    def _paired(self, measure: _Measure, one: object, other: object) -> list[float]:
        own, theirs = self._runs[one], self._runs[other]
        pairs = [(measure(own[n]), measure(theirs[n])) for n in own if n in theirs]
        return [a - b for a, b in pairs if a is not None and b is not None]


def _field(name: str) -> _Measure:
    return lambda run: run[name]


def _unfairness(run: Metrics) -> float | None:
    ratios = list(run["fairness_ratio"].values())
    return statistics.fmean(abs(r - 1) for r in ratios) if ratios and None not in ratios else None
