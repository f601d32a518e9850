"""`insertion` against two simulators that others wrote, on real trips."""

import pytest

import taxishare as ts
from tests.fleet.real_cases import real_hours, ridepy_case

pytestmark = pytest.mark.filterwarnings("ignore::taxishare.Notice")


@pytest.fixture(scope="module")
def afternoon():
    return real_hours("12:30", "14:00")


@pytest.mark.parametrize(
    ("private", "alternatives", "taxis", "served", "wait_s", "delay_s", "walk_s", "driving_s"),
    [
        (True, 0, 4750, 0.980, 124, 134, 0, 900),
        (True, "all", 3750, 0.978, 189, 164, 203, 766),
        (False, 0, 2000, 0.923, 166, 348, 0, 508),
        (False, 0, 2400, 0.981, 148, 313, 0, 494),
        (False, "all", 1500, 0.947, 201, 338, 190, 366),
        (False, "all", 1750, 0.984, 189, 315, 185, 361),
        (False, "all", 2000, 0.995, 182, 301, 181, 360),
    ],
)
def test_insertion_agrees_with_an_independent_implementation(
    afternoon, private, alternatives, taxis, served, wait_s, delay_s, walk_s, driving_s
):
    settings = {"private": private, "alternatives": alternatives, "policy": "insertion"}
    ours = ts.simulate(afternoon, taxis, **settings).measures()
    assert ours.requests == 14_430
    assert ours.served_share == pytest.approx(served, abs=0.015)
    means = [ours.mean_wait_s, ours.mean_delay_s, ours.mean_walk_s, ours.driving_s / ours.served]
    assert means == pytest.approx([wait_s, delay_s, walk_s, driving_s], rel=0.05)


@pytest.mark.parametrize(
    ("alternatives", "taxis", "margin", "served", "late"),
    [
        (0, 2400, 0, 0.986, 0.143),
        (0, 2400, 60, 0.962, 0.062),
        (0, 2700, 60, 0.982, 0.055),
        ("all", 1750, 0, 0.987, 0.167),
        ("all", 1750, 60, 0.969, 0.070),
        ("all", 2000, 60, 0.988, 0.063),
    ],
)
def test_it_also_agrees_in_uncertain_traffic(afternoon, alternatives, taxis, margin, served, late):
    settings = {"alternatives": alternatives, "margin": margin, "policy": "insertion"}
    ours = ts.simulate(afternoon, taxis, uncertain=True, **settings).measures()
    print(ours.served_share, ours.late_share)
    assert ours.served_share == pytest.approx(served, abs=0.015)
    assert ours.late_share == pytest.approx(late, abs=0.03)


def test_insertion_agrees_with_ridepy():
    """These are RidePy 2.10.1's figures. The benchmark runs it again."""
    study, settings = ridepy_case()
    ours = ts.simulate(study, **settings).measures()
    assert ours.requests == 5029
    assert ours.served_share == pytest.approx(4984 / 5029, abs=0.01)
    assert [ours.mean_wait_s, ours.mean_delay_s] == pytest.approx([191, 338], rel=0.05)


@pytest.mark.parametrize(("alternatives", "taxis"), [(0, 2200), ("all", 1600)])
def test_improved_serves_98_percent_with_a_smaller_fleet(afternoon, alternatives, taxis):
    ours = ts.simulate(afternoon, taxis, alternatives=alternatives).measures()
    assert ours.served_share >= 0.98
    assert ours.mean_delay_s <= 315
