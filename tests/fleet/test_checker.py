"""Each rule, broken in a log that is otherwise sound."""

from dataclasses import replace

import pandas as pd
import pytest

import taxishare as ts
from taxishare.fleet.engine import Engine
from tests.fleet.cases import requests_of


@pytest.fixture(scope="module")
def run(avenue):
    """Taxi 0 takes A from 2 to 10 (20 s to 120 s), and B from 4 to 12. Taxi 1 never moves."""
    requests = requests_of((0, 2, 10), (5, 4, 12), passengers=[2, 1])
    made = ts.simulate(avenue, 2, requests, starts=[0, 19], policy="insertion", warm_up_minutes=0)
    assert made.riders[["board_s", "alight_s"]].to_numpy().tolist() == [[20, 120], [50, 150]]
    return made


def with_cells(run, table, row, **cells):
    changed = getattr(run, table).copy()
    for column, value in cells.items():
        changed.loc[row, column] = value
    return replace(run, **{table: changed})


NO_RIDE = dict.fromkeys(["taxi", "pickup", "dropoff", "board_s", "alight_s"], pd.NA)


@pytest.mark.parametrize(
    ("table", "row", "cells", "message"),
    [
        ("riders", "A", {"max_wait": 19}, "A waits longer"),
        ("riders", "A", {"max_delay": 39}, "A is delayed by more"),
        ("riders", "A", {"time_s": 21}, "A boards before its rider is ready"),
        ("riders", "A", {"origin": 1}, "A boards before it can have walked"),
        ("riders", "A", {"destination": 13}, "A walks beyond its radius"),
        ("riders", "A", {"destination": 11, "max_delay": 129}, "A is delayed by more"),
        ("riders", "A", {"named_pickup": 3}, "than the one first named"),
        ("riders", "A", {"dropoff": 2}, "at one corner"),
        ("riders", "A", {"dropoff": 12, "alight_s": 150}, "dropoff corner that is not open"),
        ("riders", "A", {"pickup": 0, "named_pickup": 0}, "pickup corner that is not open"),
        ("riders", "A", {"alight_s": 20}, "A alights before it boards"),
        ("riders", "A", {"board_s": 19}, "A boards or alights where its taxi is not"),
        ("riders", "A", {"alight_s": 135}, "A boards or alights where its taxi is not"),
        ("riders", "A", {"taxi": 1}, "A boards or alights where its taxi is not"),
        ("riders", "A", {"taxi": 2}, "not in the fleet"),
        ("riders", "A", {"board_s": 21}, "before the dwell is over"),
        ("riders", "A", {"alight_s": pd.NA}, "its ride is not logged"),
        ("riders", "B", {"answered_s": 4}, "B was answered before it was made"),
        ("riders", "B", {"answered_s": 6}, "B was answered later than its policy says"),
        ("riders", "A", {"no_show": True}, "never came"),
        ("riders", "A", {"passengers": 4}, "B boards a taxi that has too few seats"),
        ("riders", "B", {"outcome": "rejected", **NO_RIDE}, "accepted, but not served"),
        ("riders", "B", {"outcome": "missed", **NO_RIDE}, "accepted, but not served"),
        ("riders", "B", {"outcome": "rejected", "named_pickup": pd.NA}, "but has a ride"),
        ("riders", "B", {"outcome": "rejected", "named_pickup": pd.NA, **NO_RIDE}, "an idle taxi"),
        ("taxis", 0, {"seats": 2}, "too few seats"),
        ("taxis", 0, {"start": 1}, "Taxi 0 sets off from a place where it is not"),
        ("moves", 0, {"arrive_s": 19}, "the time of a quickest path"),
        ("moves", 0, {"taxi": 7}, "Taxi 7 is not in the fleet"),
        ("moves", 0, {"depart_s": -5, "arrive_s": 15}, "before it has arrived"),
        ("moves", 1, {"depart_s": 15, "arrive_s": 35}, "before it has arrived"),
        ("moves", 1, {"from": 3, "depart_s": 40}, "from a place where it is not"),
        ("moves", 1, {"depart_s": 29, "arrive_s": 49}, "before the dwell is over"),
    ],
)
def test_the_checker_names_the_broken_rule(run, table, row, cells, message):
    with pytest.raises(ts.PlanError, match=message):
        with_cells(run, table, row, **cells).check()


def test_a_limit_that_is_just_met_is_kept(run):
    with_cells(run, "riders", "A", max_wait=20, max_delay=40, passengers=3).check()


def test_a_shared_ride_is_no_private_one(run):
    with pytest.raises(ts.PlanError, match="B shares a private taxi"):
        replace(run, _service=replace(run._service, private=True)).check()


def test_simulate_reports_nothing_that_has_not_been_checked(avenue, monkeypatch):
    log = Engine.log
    monkeypatch.setattr(Engine, "log", lambda self: (log(self)[0], log(self)[1].assign(to=0)))
    with pytest.raises(ts.PlanError):
        ts.simulate(avenue, 1, requests_of((0, 2, 10)), warm_up_minutes=0, policy="insertion")
