"""`improved` with taxis to spare, and `Protect`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import taxishare as ts
from taxishare.fleet.engine import Engine
from tests.fleet.cases import random_requests, requests_of, runs
from tests.fleet.test_properties import same_log


@pytest.fixture(scope="module")
def afternoon():
    return ts.load_fleet_study().period("13:00", "14:30")


def test_with_taxis_to_spare_improved_drives_and_waits_about_as_little_as_insertion(afternoon):
    requests = afternoon.requests().sample(frac=1 / 30, random_state=0)
    plain, improved = (
        ts.simulate(afternoon, 400, requests, alternatives=0, policy=policy).measures()
        for policy in ("insertion", "improved")
    )
    assert improved.served >= plain.served
    assert improved.driving_s <= 1.1 * plain.driving_s
    assert improved.mean_wait_s <= 1.05 * plain.mean_wait_s


@pytest.mark.parametrize("policy", ["improved", "batch"])
def test_time_in_which_nothing_happens_is_skipped(avenue, monkeypatch, policy):
    steps, advance = [], Engine.advance

    def counted(self, now_s):
        steps.append(now_s)
        assert len(steps) < 100
        advance(self, now_s)

    monkeypatch.setattr(Engine, "advance", counted)
    requests = requests_of((0, 2, 10), (365 * 86_400 + 30, 10, 2))
    riders = ts.simulate(avenue, 1, requests, policy=policy, warm_up_minutes=0).riders
    assert riders.served.all() and (riders.answered_s == riders.time_s).all()


def rejection_rates(run):
    riders = run.riders[run.riders.measured]
    return 1 - riders.served.groupby(riders.walk_radius_m > 0).mean().to_numpy()


@pytest.mark.parametrize("policy", ["insertion", "improved", "batch"])
def test_protection_closes_the_gap_by_serving_more_riders_who_cannot_walk(afternoon, policy):
    requests = afternoon.requests().sample(frac=0.2, random_state=0)
    requests["walk_radius_m"] = np.resize([0, np.nan, np.nan], len(requests))
    (stay, walk), (protected, others) = (
        rejection_rates(ts.simulate(afternoon, 430, requests, policy=chosen))
        for chosen in (policy, ts.Protect(policy))
    )
    assert stay - walk > 0.08
    assert abs(protected - others) < 0.02 and protected < stay - 0.03


def test_a_policy_that_holds_back_reports_its_service_by_length_of_trip(uneven):
    requests = random_requests(200, 900, seed=1).assign(walk_radius_m=[0, np.nan] * 100)
    plain, run = (
        ts.simulate(uneven, 6, requests, policy=policy, warm_up_minutes=0)
        for policy in ("improved", ts.Protect())
    )
    shares = run.measures().drop(plain.measures().index)
    assert shares.served_share_under_5 == run.riders.query("direct_s < 300").served.mean() > 0
    assert len(shares) == 4 and np.isnan(shares.served_share_over_20)


@settings(max_examples=30)
@given(runs())
def test_a_protected_run_keeps_every_promise_and_differs_only_if_someone_cannot_walk(
    uneven, arguments
):
    protected = ts.simulate(uneven, **arguments | {"policy": ts.Protect(arguments["policy"])})
    protected.check()
    riders = protected.riders
    if not (riders.outcome[riders.walk_radius_m == 0] == "rejected").any():
        assert same_log(protected, ts.simulate(uneven, **arguments))


def test_holding_back_is_excused_only_for_a_policy_that_says_so(avenue):
    """A is out of reach, which opens the gap. So B is refused, though the taxi could come."""
    requests = requests_of((0, 19, 15), (100, 19, 0), walk_radius_m=[0, 100], max_wait=[10, 300])
    settings = {"starts": [0], "warm_up_minutes": 0, "place_idle": lambda *seen: {}}
    run = ts.simulate(avenue, 1, requests, policy=ts.Protect("insertion"), **settings)
    assert not run.riders.served.any()
    with pytest.raises(ts.PlanError, match="Request B was rejected, though an idle taxi"):
        replace(run, _answering=replace(run._answering, holds_back=False)).check()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_gap": 0}, "max_gap must be"),
        ({"max_gap": 2}, "max_gap must be"),
        ({"policy": "best"}, "policy must be one of"),
        ({"policy": ts.Policy()}, "takes a built-in policy"),
        ({"policy": ts.Protect()}, "takes a built-in policy"),
    ],
)
def test_a_protection_that_cannot_work_is_refused(avenue, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(avenue, 1, requests_of((0, 2, 10)), policy=ts.Protect(**arguments))


def test_an_experiment_tells_two_protections_apart(uneven):
    requests = random_requests(200, 900, seed=1).assign(walk_radius_m=[0, np.nan] * 100)
    services = {gap: {"policy": ts.Protect(max_gap=gap)} for gap in (0.01, 0.5)}
    settings = {"taxis": 6, "warm_up_minutes": 0, "seeds": 1, "workers": 1}
    table = ts.experiment(uneven, services, requests=lambda study: requests, **settings)
    assert table.mean_delay_s.nunique() == 2
