"""One entry gives a metric its line in the summary and its columns in a study."""

from emulator import run
from emulator.metrics import catalogue
from emulator.metrics.catalogue import Metric, metrics_in
from emulator.metrics.summary import format_result
from tests.support.studies import SMALL


def test_a_nested_metric_appears_only_where_it_was_measured(monkeypatch):
    heat = Metric("peak_heat", "Peak heat", at="ovens.*.heat", unit="K", places=1)
    monkeypatch.setattr(catalogue, "METRICS", (*catalogue.METRICS, heat))
    plain = vars(run(SMALL, engine="fast"))
    hot = plain | {"ovens": {"a": {"heat": 3}, "b": {"heat": 7.5}, "c": {"heat": None}}}
    assert heat not in metrics_in([plain])
    assert heat in metrics_in([plain, hot])
    assert "Peak heat" not in format_result(plain, "")
    assert "Peak heat                 7.5 K" in format_result(hot, "")


def test_each_measure_has_its_mean_and_a_column_and_file_of_its_own():
    fields = {"measures": {"w": [(0, 1), (9, -4)], "w_low": [(0, 2)], "W": [], "../w": 5.0}}
    found = [metric for metric in metrics_in([fields]) if not metric.always]
    assert {metric.name: metric.read(fields) for metric in found} == {
        "measures.w": -1.5,
        "measures.w_low.mean": 2,
        "measures.W": None,
        "measures.../w": 5.0,
    }
    assert len({metric.figure.lower() for metric in found if "/" not in metric.figure}) == 4
