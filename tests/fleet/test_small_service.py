"""Bookings, wheelchairs, shifts, stops and an area."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import taxishare as ts
from taxishare.fleet.policies import greedy
from tests.fleet.cases import NODES, WIDTH, requests_of, runs
from tests.fleet.test_checker import with_cells
from tests.fleet.test_policies import Scripted, cheapest
from tests.fleet.test_properties import run_against_brute_force, same_log
from tests.toy_town import SIDE, flow_study, place

AT_DOORS = {"warm_up_minutes": 0, "alternatives": 0}
POLICIES = ["insertion", "improved", "batch"]


def clock(seconds):
    """Second 0 of the toy towns is 09:00."""
    return f"{pd.Timestamp('2020-03-02 09:00') + pd.Timedelta(seconds=seconds):%H:%M:%S}"


def vans(block=0, **columns):
    lon, lat = place(block, 0)
    return pd.DataFrame([{"count": 1, "lon": lon, "lat": lat, **columns}])


def stops_at(*blocks):
    rows = [(*place(block, 0), f"Block {block}") for block in blocks]
    return pd.DataFrame(rows, columns=["lon", "lat", "name"])


@pytest.mark.parametrize("policy", POLICIES)
def test_a_booking_is_answered_when_made_and_its_taxi_works_meanwhile(avenue, policy):
    requests = requests_of((7200, 10, 12), (600, 19, 18), booked_ahead_s=[86_400, np.nan])
    run = ts.simulate(avenue, vans(), requests, policy=policy, **AT_DOORS)
    columns = ["time_s", "answered_s", "board_s", "wait_s", "delay_s"]
    assert run.riders[columns].to_numpy().tolist() == [
        [7200, 0, 7200, 0, 10],
        [600, 600, 790, 190, 200],
    ]
    assert run.moves.depart_s.tolist() == [600, 800, 7200 - 300 - 80, 7210]
    assert run.measures()[["served_share_booked", "served_share_other"]].tolist() == [1, 1]


def test_a_booked_rider_sets_off_no_sooner_than_the_pickup_time(avenue):
    requests = requests_of((1000, 5, 15), booked_ahead_s=400)
    run = ts.simulate(
        avenue, 1, requests, stops=stops_at(6, 15), stops_only=True, starts=[0], warm_up_minutes=0
    )
    assert run.riders.loc["A", ["answered_s", "board_s", "pickup_stop"]].tolist() == [
        600,
        1100,
        "Block 6",
    ]


def test_a_wheelchair_needs_its_place_stays_at_its_doors_and_takes_two_minutes(avenue):
    requests = requests_of((0, 2, 10), (1, 3, 11), passengers=2, wheelchairs=[1, 2])
    run = ts.simulate(avenue, vans(seats=1, wheelchairs=1), requests, warm_up_minutes=0)
    assert run.riders.loc["A", ["pickup", "board_s", "alight_s"]].tolist() == [2, 20, 220]
    assert run.not_served().reason.to_dict() == {"B": "no_wheelchair_place"}
    assert run.measures().served_share_wheelchair == 0.5


@pytest.mark.parametrize("policy", POLICIES)
def test_a_taxi_keeps_its_shift(avenue, policy):
    """After C, the van is home in the last second of its shift."""
    requests = requests_of((0, 1, 2), (900, 5, 10), (1710, 10, 19), (2100, 1, 2))
    fleet, usual = vans(start=clock(600), end=clock(2010)), {"policy": policy, **AT_DOORS}
    run = ts.simulate(avenue, fleet, requests, place_idle=lambda *_: {}, **usual)
    off, late = "no_taxi_on_shift", "none_in_time"
    assert run.not_served().reason.to_dict() == {"A": off, "D": off}
    assert run.riders.served["C"] and run.moves.iloc[-1][["to", "arrive_s"]].tolist() == [0, 2010]
    assert run.measures()[["taxi_hours", "rides_per_taxi_hour"]].tolist() == [
        1410 / 3600,
        2 / (1410 / 3600),
    ]
    shorter = ts.simulate(
        avenue, fleet.assign(end=clock(2009)), requests, place_idle=lambda *_: {}, **usual
    )
    assert shorter.riders.reason["C"] == late and shorter.moves.arrive_s.max() == 2009


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [
        ("22:00", "09:30", [-11 * 3600, 1800]),
        ("09:10", "02:00", [600, 17 * 3600]),
        ("9 AM", "24:00", [0, 15 * 3600]),
        ("2020-03-02 09:10", "10:00", [600, 3600]),
        (None, "10:00", [0, 3600]),
    ],
)
def test_a_shift_is_read_on_the_trips_clock(avenue, start, end, seconds):
    run = ts.simulate(
        avenue, vans(start=start, end=end), requests_of((0, 1, 2), (900, 1, 2)), **AT_DOORS
    )
    assert run.taxis.loc[0, ["start_s", "end_s"]].tolist() == seconds


def test_a_fleet_table_of_counts_alone_is_the_usual_fleet(uneven):
    requests = requests_of((0, 1, 20), (5, 3, 9), (9, 7, 22))
    table, number = (
        ts.simulate(uneven, taxis, requests, warm_up_minutes=0)
        for taxis in (pd.DataFrame({"count": [2]}), 2)
    )
    assert same_log(table, number) and table.riders.served.any()


def test_only_stops_and_doors_are_offered_and_a_request_with_no_stop_near_is_dropped(avenue):
    requests = requests_of(
        (0, 4, 11), (1, 8, 11), (2, 8, 15), (3, 4, 6), walk_radius_m=[100, 100, 0, 100]
    )
    usual = {"stops": stops_at(5, 10), "starts": [4, 8], "warm_up_minutes": 0}
    run = ts.simulate(avenue, 2, requests, stops_only=True, **usual)
    assert run.riders[["pickup", "dropoff"]].to_numpy().tolist() == [[5, 10], [8, 15]]
    assert run.dropped == {"no_stop_near": 2} and [*run.not_served().index] == ["B", "D"]
    offered = set()

    def choose(offers, request):
        offered.update(offers.pickup if request.Index == "A" else ())
        return offers.cost.idxmin()

    assert not ts.simulate(avenue, 2, requests, choose=choose, **usual).dropped
    assert offered == {4, 5}


def test_sizing_scales_the_counts_and_keeps_depots_and_shifts(avenue):
    requests = requests_of(*[(0, 1, 9)] * 4, *[(4000, 18, 9)] * 2, passengers=4)
    fleet = pd.concat([vans(0, count=20, end=clock(3000)), vans(19, count=10, start=clock(3000))])
    found = ts.fewest_taxis(avenue, 1, requests, fleet=fleet, max_wait=20, **AT_DOORS).taxis
    assert found[["start", "start_s"]].to_numpy().tolist() == [[0, 0]] * 4 + [[19, 3000]] * 2


def test_an_area_cuts_trips_and_streets_also_of_flows(tmp_path):
    whole = flow_study(tmp_path)
    area = shapely.box(*place(1.5, -1), *place(7.5, 4.5))
    with patch("taxishare.city.area.BORDER_M", 70):
        part = whole.with_area(area)
        ours, theirs = part.requests(), whole.requests()
    assert len(part.streets) == 8 * 6 - 2 < SIDE**2
    ends = [whole.streets.lon_lat[theirs[end]] for end in ("origin", "destination")]
    inside = shapely.intersects_xy(area, *ends[0].T) & shapely.intersects_xy(area, *ends[1].T)
    assert [*part.streets.ids[ours.origin]] == [*whole.streets.ids[theirs.origin[inside]]]
    reasons = ts.simulate(part, 9, warm_up_minutes=0).not_served().reason
    assert (
        (reasons == "outside_area").sum() == part.demand.dropped["outside_area"] >= (~inside).sum()
    )


@pytest.mark.parametrize(
    ("columns", "rule"),
    [
        ({"start": clock(900)}, "not on its shift"),
        ({"wheelchairs": 0}, "too few wheelchair places"),
        ({"end": clock(400)}, "before its shift ends"),
    ],
)
def test_a_readers_policy_hears_which_new_rule_it_breaks(avenue, columns, rule):
    policy, fleet = (
        Scripted(lambda fleet: [ts.Assign("A", 0)]),
        vans(**{"wheelchairs": 1} | columns),
    )
    with pytest.raises(ts.PlanError, match=f"Taxi 0 cannot take request A: .*{rule}"):
        ts.simulate(
            avenue, fleet, requests_of((0, 2, 10), wheelchairs=1), policy=policy, **AT_DOORS
        )


@st.composite
def services(draw, policies=POLICIES, unreliable=True):
    """Arguments for `simulate` on the uneven town, with every feature of a small service."""
    arguments = draw(runs(policies, unreliable))
    requests, random = arguments["requests"], np.random.default_rng(draw(st.integers(0, 999)))
    requests["clock_s"] *= draw(st.sampled_from([1, 8]))
    requests["booked_ahead_s"] = random.choice([0, 0, 200, 5000], len(requests))
    requests["wheelchairs"] = random.choice([0, 0, 0, 1], len(requests))
    kinds = arguments["taxis"]
    lon, lat = place(*np.divmod(arguments.pop("starts"), WIDTH)[::-1])
    homeless = random.random(kinds) < 0.25
    fleet = {
        "count": 1,
        "seats": arguments.pop("seats"),
        "wheelchairs": [1, *random.integers(0, 3, kinds - 1)],
        "lon": np.where(homeless, np.nan, lon),
        "lat": np.where(homeless, np.nan, lat),
        "start": [clock(second) for second in random.choice([-50, 0, 150], kinds)],
        "end": [clock(second) for second in random.choice([700, 1500, 9000], kinds)],
    }
    return arguments | {"taxis": pd.DataFrame(fleet)}


@given(services(), st.booleans(), st.booleans(), st.booleans())
def test_everything_works_together(uneven, arguments, uncertain, with_stops, own_policy):
    if with_stops and arguments["alternatives"]:
        nodes = np.arange(0, NODES, 2)
        lon, lat = place(nodes % WIDTH, nodes // WIDTH)
        arguments |= {"stops": pd.DataFrame({"lon": lon, "lat": lat}), "stops_only": True}
    if own_policy:
        arguments["policy"] = Scripted(cheapest)
    run = ts.simulate(uneven, **arguments, uncertain=uncertain)
    served = run.riders.index[run.riders.served]
    assert sorted([*served, *run.not_served().index]) == [*arguments["requests"].index]
    assert uncertain or not run.riders.late.any()
    assert (run.timeline(10) >= 0).all(axis=None)


TAMPERING = {
    "before its shift starts": lambda run, ride: (
        "taxis",
        ride.taxi,
        {"start_s": ride.board_s + 1},
    ),
    "after its shift ends": lambda run, ride: ("taxis", ride.taxi, {"end_s": ride.alight_s - 1}),
    "no wheelchair place": lambda run, ride: ("taxis", ride.taxi, {"wheelchairs": 0}),
    "answered before it was made": lambda run, ride: (
        "riders",
        ride.Index,
        {"answered_s": ride.asked_s - 1},
    ),
    "boards before its rider is ready": lambda run, ride: (
        "riders",
        ride.Index,
        {"time_s": ride.board_s + 1},
    ),
    "is not served at its doors": lambda run, ride: (
        "riders",
        ride.Index,
        {"origin": (ride.origin + 1) % NODES, "max_delay": 9999},
    ),
}


@pytest.mark.parametrize("rule", TAMPERING)
@settings(max_examples=12)
@given(services(["insertion"], unreliable=False))
def test_the_checker_notices_tampering_with_a_wheelchair_ride(uneven, rule, arguments):
    run = ts.simulate(uneven, **arguments | {"max_wait": 400, "max_delay": 900})
    assume(len(rides := run.riders.query("served and wheelchairs > 0")))
    table, row, cells = TAMPERING[rule](run, next(rides.itertuples()))
    with pytest.raises(ts.PlanError, match=rule):
        with_cells(run, table, row, **cells).check()


def test_the_checker_knows_depots_long_dwells_stops_and_idle_vans(avenue):
    fleet, requests = vans(wheelchairs=1, end=clock(5000)), requests_of((5, 2, 10))
    run = ts.simulate(
        avenue, fleet, requests, policy="insertion", stops=stops_at(15), warm_up_minutes=0
    )
    ride = dict.fromkeys(
        ["taxi", "named_pickup", "pickup", "dropoff", "board_s", "alight_s"], pd.NA
    )
    unserved = with_cells(run, "riders", "A", outcome="rejected", **ride)
    cases = {
        "does not return to its depot": replace(run, moves=run.moves[:-1]),
        "before the dwell is over": with_cells(run, "riders", "A", wheelchairs=1),
        "corner that is not open": with_cells(run, "riders", "A", dropoff=9),
        "an idle taxi was near": replace(unserved, moves=run.moves[:0]),
    }
    for rule, broken in cases.items():
        with pytest.raises(ts.PlanError, match=rule):
            broken.check()


def schedule_cost(streets, arguments, fleet, number, now_s, stops):
    """Drive a plan of (node, rider, boards, walk_s) stop by stop. None if it breaks a rule."""
    taxi, shift = fleet.taxis[number], fleet.shifts[number]
    node, time_s, leave_s = int(taxi.node), max(int(taxi.at_s), now_s), int(taxi.leave_s)
    boarding, cost = [rider.Index for _, rider, boards, _ in stops if boards], 0
    aboard = [rider for _, rider, boards, _ in stops if not boards and rider.Index not in boarding]
    for corner, rider, boards, walk_s in stops:
        if corner != node:
            cost += (drive_s := streets.table[node, corner].item())
            time_s = max(time_s, leave_s) + drive_s
        if boards:
            time_s, aboard = max(time_s, rider.time_s + walk_s), [*aboard, rider]
            seated = sum(r.passengers - r.wheelchairs for r in aboard)
            full = seated > taxi.seats or sum(r.wheelchairs for r in aboard) > shift.wheelchairs
            shared = arguments["private"] and len(aboard) > 1
            if full or shared or time_s - rider.time_s > rider.max_wait:
                return None
        else:
            aboard.remove(rider)
            if (delay_s := time_s + walk_s - rider.time_s - rider.direct_s) > rider.max_delay:
                return None
            cost += 0.5 * delay_s
        time_s += (120 - arguments["dwell"]) * bool(rider.wheelchairs)
        node, leave_s, cost = corner, time_s + arguments["dwell"], cost + 0.25 * walk_s
    home_s = streets.table[node, shift.depot].item() if shift.depot >= 0 else 0
    return cost if not stops or leave_s + home_s <= shift.end_s else None


@settings(max_examples=30)
@given(services(["insertion"]))
def test_pruning_hides_no_offer_of_a_scheduled_fleet(uneven, arguments):
    arguments["requests"] = arguments["requests"][:10]
    run_against_brute_force(uneven, arguments, schedule_cost)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_far_off_booking_takes_few_steps(avenue, policy):
    requests = requests_of(
        (0, 2, 10), (10**7, 4, 9), (3 * 10**7, 4, 9), booked_ahead_s=[0, 10**9, 0]
    )
    with patch.object(
        greedy.Engine, "advance", autospec=True, side_effect=greedy.Engine.advance
    ) as steps:
        assert ts.simulate(avenue, 1, requests, policy=policy, **AT_DOORS).riders.served.all()
    assert steps.call_count < 200
