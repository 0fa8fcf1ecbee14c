"""The paper's worked examples, and its experiment against an independent model."""

import pytest

from emulator import Emulation, load_scenario, run

DIRECT, LONG_WAY = ["0", "1", "2"], ["0", "4", "3", "2"]


def test_fig1_r2_is_delayed_into_t2_on_r1s_wavelength():
    _, r1, r2 = Emulation(load_scenario("fig1"), verify=True)
    assert r1.forward == [[0, 1], [0, 1]]
    assert r2.forward == [[1], [2]]
    assert r1.wavelength == r2.wavelength == 0


def test_fig3_asp_blocks_s3():
    assert [record.path for record in Emulation(load_scenario("fig3"))] == [DIRECT, DIRECT, None]


@pytest.mark.parametrize("settings", [{}, {"algorithm": "otga", "params": {"a": 8}}])
def test_fig4_otga_sends_s2_the_long_way_and_admits_s3(settings):
    records = list(Emulation(load_scenario("fig4"), **settings))
    assert [record.path for record in records] == [DIRECT, LONG_WAY, ["1", "2"]]
    assert {record.wavelength for record in records} == {0}


@pytest.mark.parametrize(("a", "blocked"), [(4, 1), (5.06, 1), (5.07, 0)])
def test_otga_gives_fig4_only_above_81_sixteenths(a, blocked):
    assert run(load_scenario("fig4"), algorithm="otga", params={"a": a}).blocked == blocked


# From an independent slot-counting model: the mean of six runs of 200,000 requests, no warm-up.
@pytest.mark.parametrize(
    ("algorithm", "load", "blocking", "utilization", "revenue"),
    [
        ("asp", 200, 0.0790, 0.4165, 0.9214),
        ("asp", 400, 0.3618, 0.5095, 0.6381),
        ("wsp", 200, 0.1950, 0.3485, 0.8054),
        ("wsp", 400, 0.4549, 0.4282, 0.5447),
        ("swp", 200, 0.1880, 0.3508, 0.8113),
        ("swp", 400, 0.4150, 0.4576, 0.5848),
        ("otga", 200, 0.1015, 0.4022, 0.8983),
        ("otga", 400, 0.3810, 0.4869, 0.6185),
        ("otga-literal", 200, 0.1777, 0.3579, 0.8223),
        ("otga-literal", 400, 0.4313, 0.4518, 0.5683),
        ("otga-pack", 200, 0.0827, 0.4128, 0.9173),
        ("otga-pack", 400, 0.3510, 0.5099, 0.6488),
    ],
)
def test_the_experiment_matches_an_independent_model(
    algorithm, load, blocking, utilization, revenue
):
    result = run(algorithm=algorithm, load=load, warmup=0, engine="fast")
    measured = result.bandwidth_blocking_ratio, result.utilization, result.normalized_revenue
    assert measured == pytest.approx((blocking, utilization, revenue), abs=0.01)


def test_the_bundled_experiment_is_the_default_job():
    assert run(load_scenario("paper"), engine="fast") == run(engine="fast")
