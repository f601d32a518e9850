"""Traffic that changes by the hour, and traffic that surprises."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taxishare as ts
from taxishare import maps
from taxishare.cli import main
from tests.fleet.cases import random_requests, requests_of, runs
from tests.fleet.test_checker import with_cells
from tests.fleet.test_policies import Scripted, cheapest
from tests.fleet.test_properties import same_log
from tests.toy_town import study_of, town, trips_between

AT_ONCE = {"warm_up_minutes": 0, "alternatives": 0}


def write_link_times(study, path, **hours):
    streets = study.streets
    ends = {"from": streets.ids[streets.source], "to": streets.ids[streets.target]}
    pd.DataFrame(ends | hours).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def rush(tmp_path_factory):
    """A street whose blocks take 10 s until 10:00, which is second 60, and then 40 s."""
    folder, times = tmp_path_factory.mktemp("rush"), ["2020-03-02 09:59:00", "2020-03-02 10:05:00"]
    trips = trips_between([(0, 0), (10, 0)], [(10, 0), (12, 0)]).assign(pickup_time=times)
    study = study_of(folder, town(20, 1), trips)
    return study.with_link_times(write_link_times(study, folder / "links.csv", h09=10, h10=40))


@pytest.fixture(scope="module")
def shifting(uneven, tmp_path_factory):
    """The uneven town, in which every link gets another time at second 120."""
    random, links = np.random.default_rng(0), len(uneven.streets.source)
    hours = {name: random.integers(3, 90, links) for name in ("h09", "h10")}
    trips = trips_between([(0, 0), (5, 0)], [(0, 0), (5, 0)])
    trips["pickup_time"] = ["2020-03-02 09:58:00", "2020-03-02 10:30:00"]
    file = write_link_times(uneven, tmp_path_factory.mktemp("shifting") / "links.csv", **hours)
    return uneven.with_trips(trips).with_link_times(file)


def test_a_link_takes_the_time_of_the_hour_in_which_it_is_entered(rush):
    """The taxi leaves at second 10, and so enters five blocks before the hour ends."""
    run = ts.simulate(rush, 1, starts=[0], max_delay=100, policy="insertion", **AT_ONCE)
    assert run.moves[["from", "to", "depart_s", "arrive_s", "planned_s"]].to_numpy().tolist() == [
        [0, 5, 10, 60, 50],
        [5, 10, 60, 260, 200],
        [10, 12, 370, 450, 80],
    ]
    assert run.riders.direct_s.tolist() == [100, 80]
    assert run.riders.offered_arrival_s.tolist() == [110, 450]
    assert run.riders.late.tolist() == [True, False]
    assert run.measures()[["late", "late_share"]].tolist() == [1, 0.5]
    assert "Taxi 0" in maps.fleet(run).get_root().render()


def test_a_time_factor_applies_to_every_hour(rush):
    run = ts.simulate(rush.replace(time_factor=2), 1, starts=[0], **AT_ONCE)
    assert run.riders.direct_s.tolist() == [200, 160]


@pytest.mark.parametrize(
    ("table", "row", "cells", "message"),
    [
        ("moves", 1, {"arrive_s": 110, "planned_s": 50}, "does not take the time"),
        ("moves", 1, {"planned_s": 50}, "did not plan a quickest path"),
        ("moves", 0, {"to": 10, "arrive_s": 110, "planned_s": 100}, "an hour that has ended"),
        ("riders", 1, {"offered_arrival_s": 701}, "planned to be late"),
        ("riders", 1, {"offered_board_s": 301}, "planned to be late"),
    ],
)
def test_the_checker_knows_the_hours(rush, table, row, cells, message):
    run = ts.simulate(rush, 1, starts=[0], policy="insertion", **AT_ONCE)
    with pytest.raises(ts.PlanError, match=message):
        with_cells(run, table, row, **cells).check()


def test_the_checker_knows_the_margin_and_that_no_drive_is_instant(avenue):
    requests = requests_of((0, 10, 12))
    run = ts.simulate(avenue, 1, requests, starts=[0], uncertain=True, **AT_ONCE)
    with pytest.raises(ts.PlanError, match="planned to be late"):
        replace(run, _service=replace(run._service, margin=201)).check()
    with pytest.raises(ts.PlanError, match="does not take the time"):
        with_cells(run, "moves", 0, arrive_s=0).check()


@given(runs(), st.booleans(), st.booleans(), st.sampled_from([0, 15]))
def test_every_accepted_rider_is_served_at_the_named_corner(
    uneven, shifting, arguments, hourly, uncertain, margin
):
    study, margin = shifting if hourly else uneven, margin * bool(arguments["max_wait"])
    run = ts.simulate(study, **arguments, uncertain=uncertain, margin=margin)
    riders = run.riders[run.riders.named_pickup.notna() & (run.riders.outcome != "missed")]
    assert riders.served.all() and riders.pickup.equals(riders.named_pickup)
    assert hourly or uncertain or not run.riders.late.any()
    assert same_log(run, ts.simulate(study, **arguments, uncertain=uncertain, margin=margin))


@settings(max_examples=25)
@given(runs(policies=["insertion"], unreliable=False), st.booleans())
def test_plans_use_no_time_of_a_link_not_yet_entered_and_late_stops_get_no_later(
    uneven, shifting, arguments, hourly
):
    def decide(fleet):
        before, taxis = fleet.plans, fleet.taxis
        for taxi, plan in before.groupby("taxi"):
            nodes, times_s = [taxis.node[taxi], *plan.node], [taxis.at_s[taxi], *plan.time_s]
            drives_s = fleet.streets.times(nodes[:-1], nodes[1:])
            dropoffs = (plan.action == "dropoff").to_numpy()
            standing_s = (np.diff(times_s) - drives_s)[dropoffs]
            assert ((standing_s >= 0) & (standing_s <= arguments["dwell"])).all()
        yield from cheapest(fleet)
        stops = before.merge(fleet.plans, on=["request", "action"], suffixes=("", "_after"))
        stops = stops.join(
            fleet.requests[["time_s", "direct_s", "max_wait", "max_delay"]].rename(
                columns={"time_s": "made_s"}
            ),
            on="request",
        )
        limit_s = np.where(
            stops.action == "pickup", stops.max_wait, stops.direct_s + stops.max_delay
        )
        assert (stops.time_s_after <= np.maximum(stops.time_s, stops.made_s + limit_s)).all()

    arguments |= {"policy": Scripted(decide), "uncertain": ts.Uncertainty(pace=0.5)}
    ts.simulate(shifting if hourly else uneven, **arguments)


@pytest.mark.parametrize("policy", ["insertion", "improved", "batch"])
def test_answers_given_before_any_taxi_moves_do_not_depend_on_the_draws(uneven, policy):
    requests, told = random_requests(12, 0, seed=1), ["named_pickup", "offered_arrival_s"]
    usual = {"starts": [0, 9, 20], "policy": policy, "warm_up_minutes": 0}
    certain = ts.simulate(uneven, 3, requests, **usual).riders
    first, second = (
        ts.simulate(uneven, 3, requests, uncertain=True, seed=seed, **usual).riders
        for seed in (1, 2)
    )
    assert certain.served.sum() > 3 and not first.alight_s.equals(second.alight_s)
    assert first[told].equals(certain[told]) and second[told].equals(certain[told])


@pytest.mark.parametrize(("pace", "link_s"), [(0.18, 8), (0, 8), (0.3, 0)])
def test_drives_scatter_as_stated(avenue, pace, link_s):
    """Each of 3,000 taxis drives 15 blocks of 30 s."""
    slow, scatter = avenue.replace(time_factor=3), ts.Uncertainty(pace=pace, link_s=link_s)
    requests = pd.DataFrame({"clock_s": 0, "origin": 0, "destination": 15}, range(3000))
    settings = {"starts": [0] * 3000, "private": True, "uncertain": scatter, "max_wait": 0}
    run = ts.simulate(slow, 3000, requests.assign(passengers=1), **settings, **AT_ONCE)
    taken_s = run.moves.arrive_s - run.moves.depart_s
    assert len(taken_s) == 3000 and (run.moves.planned_s == 450).all()
    assert taken_s.mean() == pytest.approx(450, rel=0.02)
    assert taken_s.var() == pytest.approx(link_s * 450 + (pace * 450) ** 2, rel=0.15)


def test_a_margin_is_planned_with_but_not_judged_by(avenue):
    requests, usual = requests_of((0, 19, 0)), {"starts": [0], "max_wait": 200, **AT_ONCE}
    assert ts.simulate(avenue, 1, requests, margin=10, **usual).riders.served.all()
    assert not ts.simulate(avenue, 1, requests, margin=11, **usual).riders.served.any()
    usual |= {"max_delay": 210}
    assert ts.simulate(avenue, 1, requests, margin=5, **usual).riders.served.all()
    assert not ts.simulate(avenue, 1, requests, margin=6, **usual).riders.served.any()


def test_a_fleet_is_sized_to_both_shares(uneven):
    requests, usual = random_requests(150, 1500, seed=2), {"uncertain": True, **AT_ONCE}
    plain = ts.fewest_taxis(uneven, 0.7, requests, **usual).measures()
    punctual = ts.fewest_taxis(uneven, 0.7, requests, late_share=0.02, **usual).measures()
    assert plain.late_share > 0.02 >= punctual.late_share and punctual.served_share >= 0.7
    wild = usual | {"uncertain": ts.Uncertainty(pace=1), "max_delay": 60}
    with pytest.raises(ts.InputError, match=r"0.0% of them late.*larger margin"):
        ts.fewest_taxis(uneven, 0.1, requests, late_share=0, **wild)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"margin": 300}, "300 s off max_wait, which is 300 s"),
        ({"margin": 100, "max_delay": 200}, "200 s off max_delay"),
        ({"margin": 60, "requests": requests_of((0, 1, 2), max_wait=60)}, "own max_wait"),
        ({"margin": -1}, "margin must be"),
        ({"uncertain": "yes"}, "uncertain must be"),
    ],
)
def test_nonsense_is_refused(avenue, changes, message):
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(avenue, 1, **AT_ONCE, **changes)


def test_hourly_speeds_need_the_trips_own_clock(rush):
    with pytest.raises(ts.InputError, match="replays its trips"):
        ts.simulate(rush.replace(replay_per_minute=5), 1, **AT_ONCE)
    with pytest.warns(ts.Notice, match="after the study's last hour"):
        ts.simulate(rush, 1, requests_of((4000, 1, 2)), **AT_ONCE)


def test_the_command_takes_every_option_of_traffic(rush, tmp_path, capsys):
    file = rush._data.link_files.times
    command = ["simulate", "--study", str(file.parent), "--link-times", str(file), "--taxis", "2"]
    command += ["--warm-up", "0", "--uncertain", "--margin", "20"]
    assert main([*command, "--json", "--out", str(tmp_path)]) == 0
    assert json.loads(capsys.readouterr().out)["measures"]["late"] in (0, 1, 2)
    moves = pd.read_csv(tmp_path / "moves.csv")
    assert (moves.arrive_s - moves.depart_s != moves.planned_s).any()
    assert main(command) == 0 and "Late, of those served" in capsys.readouterr().out
    assert main([*command, "--margin", "300"]) == 2
