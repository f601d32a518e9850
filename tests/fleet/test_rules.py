"""The rules of the service and a reader's own functions, on cases worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare import limits
from tests.fleet.cases import random_requests, requests_of


@pytest.fixture
def drive(avenue):
    def drive(starts, requests, **settings):
        usual = {"policy": "insertion", "warm_up_minutes": 0, "starts": starts}
        return ts.simulate(avenue, len(starts), requests, **usual | settings)

    return drive


def rows(table, *columns):
    return table[list(columns)].to_numpy().tolist()


def test_the_measures_of_a_shared_ride(drive):
    """Driving counts only up to the last request, here C's at 100 s, which nobody can take."""
    requests = requests_of((0, 2, 10), (5, 4, 12), (100, 0, 1), passengers=[2, 1, 1])
    run = drive([0], requests.assign(max_wait=[np.nan, np.nan, 0]))
    assert rows(run.riders[:2], "wait_s", "delay_s") == [[20, 40], [45, 65]]
    assert rows(run.moves, "from", "to", "requests", "passengers") == [
        [0, 2, 0, 0],
        [2, 4, 1, 2],
        [4, 10, 2, 3],
        [10, 12, 1, 1],
    ]
    expected = {"served": 2, "rejected": 1, "rode_together": 2, "mean_wait_s": 32.5}
    expected |= {"driving_s": 80, "empty_driving_s": 20, "driving_m": 800, "occupancy": 2}
    assert run.measures()[list(expected)].to_dict() == expected
    states = ["driving_empty", "one_request", "two_requests", "passengers", "waiting"]
    assert rows(run.timeline(30)[:3], *states) == [
        [1, 0, 0, 0, 1],
        [0, 1, 0, 2, 1],
        [0, 0, 1, 3, 0],
    ]


def test_the_warm_up_is_simulated_but_not_measured(drive):
    run = drive([0], requests_of((0, 2, 10), (70, 12, 13)), warm_up_minutes=1)
    assert run.riders.served.all()
    assert run.measures()[["requests", "driving_s", "empty_driving_s"]].tolist() == [1, 10, 0]


def test_a_taxi_changes_course_at_the_next_intersection_and_not_before(drive):
    run = drive([5], requests_of((0, 9, 10), (11, 6, 10)), alternatives=0)
    assert rows(run.moves[:2], "from", "to", "depart_s") == [[5, 7, 0], [7, 6, 20]]


def test_riders_at_one_corner_share_a_dwell_that_runs_from_the_last(drive):
    run = drive([3], requests_of((0, 3, 8), (4, 3, 8)))
    assert rows(run.riders, "board_s", "alight_s") == [[0, 64], [4, 64]]


def test_a_handover_at_a_corner_is_not_riding_together(drive):
    run = drive([0], requests_of((0, 0, 5), (0, 5, 9)))
    assert run.riders.alight_s.A == run.riders.board_s.B
    assert not run.riders.rode_together.any()


def test_a_rider_walks_from_the_answer_and_the_walks_count_in_wait_and_delay(drive):
    """The taxi can reach corner 11 in time, but not the door at 12."""
    run = drive([0], requests_of((0, 12, 5)), max_wait=115)
    assert rows(run.riders, "pickup", "wait_s", "walk_s", "delay_s") == [[11, 110, 100, 110]]
    for own in ({"walk_radius_m": 0}, {"walk_speed": 0.8}):
        assert not drive([0], requests_of((0, 12, 5), **own), max_wait=115).riders.served.A
    assert not drive([0], requests_of((0, 12, 5)), max_wait=115, ends="dropoff").riders.served.A


def test_a_delay_can_be_negative(drive):
    run = drive([2], requests_of((0, 2, 10), walk_speed=50), dwell=0)
    assert rows(run.riders, "dropoff", "delay_s") == [[9, -8]]


def test_requests_may_have_their_own_meeting_points_with_or_without_the_door(drive):
    requests = requests_of((0, 2, 10), (400, 10, 15))
    options = pd.DataFrame({"request": ["A"], "end": "dropoff", "node": 11})
    assert drive([2], requests, options=options).riders.dropoff.tolist() == [10, 15]
    assert drive([2], requests, options=options, keep_doors=False).riders.dropoff.tolist() == [
        11,
        15,
    ]


def test_a_private_taxi_takes_a_whole_party_but_one_at_a_time(drive):
    run = drive([0], requests_of((0, 2, 10), (5, 4, 12), passengers=[4, 1]), private=True)
    assert run.riders.served.all()
    assert run.moves.requests.max() == 1


def test_a_party_goes_to_a_taxi_that_can_hold_it_or_is_dropped_and_counted(drive):
    run = drive([2, 9], requests_of((0, 2, 5), (1, 2, 5), passengers=[6, 7]), seats=[4, 6])
    assert run.riders.taxi.to_dict() == {"A": 1}
    assert run.dropped == {"over_capacity": 1}


def test_shares_of_seats_and_starting_places_stay_as_the_fleet_grows(uneven):
    requests = random_requests(50, 1200, seed=0)
    small, large = (
        ts.simulate(uneven, n, requests, seats={4: 0.8, 6: 0.2}, warm_up_minutes=2).taxis
        for n in (10, 15)
    )
    assert small.seats.value_counts().to_dict() == {4: 8, 6: 2}
    assert small.equals(large[:10])
    assert large.start.isin(requests.destination[requests.clock_s < 600]).all()


def test_after_a_rejection_the_nearest_idle_taxi_goes_there_and_stays_available(drive):
    run = drive([0, 2], requests_of((0, 19, 10), (25, 7, 9)), max_wait=30)
    assert run.riders.outcome.tolist() == ["rejected", "served"]
    assert rows(run.moves, "taxi", "from", "to", "depart_s") == [
        [1, 2, 5, 0],
        [1, 5, 7, 30],
        [1, 7, 9, 60],
    ]


def test_a_taxi_does_not_wait_for_a_rider_who_is_late_or_never_comes(drive):
    late = drive([0], requests_of((0, 12, 5), actual_walk_speed=0.9), max_wait=115)
    just = drive([0], requests_of((0, 12, 5), actual_walk_speed=0.91), max_wait=115)
    assert (late.riders.outcome.A, just.riders.outcome.A) == ("missed", "served")
    run = drive([0], requests_of((0, 2, 10), (0, 4, 8), no_show=[True, False]))
    assert rows(run.moves, "to", "arrive_s") == [[2, 20], [4, 40], [8, 90]]


def test_improved_moves_a_waiting_rider_to_make_room_for_another(drive):
    """Only taxi 0 can reach B in time, and it has been promised to A."""
    requests = requests_of((0, 9, 19), (1, 3, 0), max_wait=[60, 35])
    assert not drive([6, 13], requests, alternatives=0).riders.served.B
    run = drive([6, 13], requests.assign(max_wait=[60, 50]), alternatives=0, policy="improved")
    assert rows(run.riders, "taxi", "pickup") == [[1, 9], [0, 3]]


def test_improved_sends_idle_taxis_to_where_requests_have_been(drive):
    requests = requests_of(*[(20 * n, 18, 19) for n in range(12)])
    run = drive([18, 0], requests, max_wait=60, policy="improved")
    assert run.riders.served.all()  # so no rejection has called taxi 1
    assert run.moves[run.moves.taxi == 1]["to"].iloc[-1] >= 14


def test_a_reader_chooses_among_the_offers(drive):
    def farthest(offers, request):
        assert (request.Index, request.colour, set(offers.seats)) == ("A", "red", {4})
        return offers[offers.walk_s == 0].wait_s.idxmax()

    run = drive([0, 15], requests_of((0, 2, 10), colour="red"), choose=farthest)
    assert rows(run.riders, "taxi", "wait_s") == [[1, 130]]


def test_a_rider_may_decline_which_is_no_rejection(drive):
    requests = requests_of((0, 2, 10), (0, 2, 10), patience_s=[29, 30])
    run = drive([0], requests, accept=lambda offer, rider: offer.delay_s <= rider.patience_s)
    assert run.riders.outcome.tolist() == ["declined", "served"]
    assert run.riders.delay_s.B == 30


def test_a_reader_places_idle_taxis_and_sees_only_the_past(drive):
    seen = []

    def to_the_middle(idle, requests, now_s):
        seen.append((now_s, requests.rejected.to_dict(), idle.target.tolist()))
        return pd.Series(10, idle.index)

    run = drive([0], requests_of((0, 19, 5), (60, 19, 5)), max_wait=20, place_idle=to_the_middle)
    assert seen == [(30, {"A": True}, [pd.NA]), (60, {"A": True}, [10])]
    assert rows(run.moves, "from", "to", "depart_s") == [[0, 10, 30]]


def test_replay_repeats_a_sample_at_its_own_pace():
    replayed = ts.replay(requests_of((0, 1, 2), (40, 2, 3), (80, 3, 4)), minutes=4.5)
    assert replayed.clock_s.tolist() == list(range(0, 270, 40))
    assert "".join(replayed.original) == "ABCABCA"


def test_the_fewest_taxis_serve_the_share_and_one_fewer_does_not(uneven):
    settings = {"requests": random_requests(120, 900, 1), "warm_up_minutes": 3, "max_wait": 100}
    settings |= {"policy": "insertion"}
    for guess in (None, 1, 90):
        run = ts.fewest_taxis(uneven, 0.9, guess=guess, **settings)
        fewer = ts.simulate(uneven, len(run.taxis) - 1, **settings)
        assert run.measures().served_share >= 0.9 > fewer.measures().served_share


def test_a_share_that_no_fleet_serves_is_refused(avenue):
    with pytest.raises(ts.InputError, match="No fleet was found that serves 90"):
        ts.fewest_taxis(avenue, 0.9, requests_of((0, 0, 19)), max_wait=5, warm_up_minutes=0)


def test_an_interval_over_three_runs_is_students():
    assert ts.interval([1, 2, 3]).tolist() == pytest.approx([2, -0.484, 4.484], abs=0.001)
    assert ts.interval([5]).isna().tolist() == [False, True, True]


def options_of(request="A", end="pickup", node=3):
    return {"options": pd.DataFrame({"request": [request], "end": end, "node": node})}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"taxis": 0}, "taxis must be a whole number of at least 1"),
        ({"taxis": 10**6}, "limit of 100,000 taxis"),
        ({"max_wait": -1}, "max_wait must be"),
        ({"max_delay": -1}, "max_delay must be"),
        ({"dwell": 2.5}, "whole seconds"),
        ({"private": "no"}, "True or False"),
        ({"policy": "best"}, "insertion, improved"),
        ({"walk_weight": -1}, "walk_weight"),
        ({"warm_up_minutes": 2}, "warm-up of 2 minutes is longer than the window"),
        ({"alternatives": -1}, "alternatives"),
        ({"ends": "drop-off"}, "ends must be"),
        ({"seats": [4, 4]}, "2 values for 1 taxis"),
        ({"seats": {4: 0.5}}, "add up to 0.5"),
        ({"starts": [20]}, "starts must be a whole number from 0 to 19"),
        ({"keep_doors": False}, "needs options"),
        (options_of(request=0), "options for request 0"),
        (options_of(end="drop-off"), "end must be one of"),
        (options_of(node=4), "not within its walk of 100 m"),
        (options_of() | {"alternatives": 2}, "not both"),
        ({"requests": requests_of((0, 2, 2))}, "same door"),
        ({"requests": requests_of((0, 2, -1))}, "destination of request A"),
        ({"requests": requests_of((np.nan, 2, 3))}, "no clock_s"),
        ({"requests": requests_of((0, 2, 3), max_wait=-5)}, "max_wait of request A"),
        ({"requests": requests_of((0, 2, 3), walk_speed="slow")}, "walk_speed of request A"),
        ({"requests": requests_of((0, 2, 3), passengers=5)}, "No taxi can hold any"),
        ({"requests": requests_of((0, 2, 3), named_pickup=2)}, "riders of an earlier run"),
        ({"requests": requests_of((0, 2, 3))[:0]}, "no requests"),
        ({"choose": lambda offers, request: None}, "cannot refuse"),
        ({"choose": "cheapest"}, "must be a function"),
        ({"accept": lambda offer, request: None}, "True or False"),
        ({"place_idle": lambda idle, requests, now_s: None}, "Return {}"),
        ({"place_idle": lambda idle, requests, now_s: {0: 3}}, "not idle at 30 s"),
    ],
)
def test_bad_input_is_refused_with_its_cause(avenue, settings, message):
    usual = {"taxis": 1, "requests": requests_of((0, 2, 10), (60, 3, 4)), "warm_up_minutes": 0}
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(avenue, **usual | settings)


def test_a_graph_too_large_to_table_is_refused_with_its_limit(avenue, monkeypatch):
    from taxishare.city.streets import TABLED_NODES

    assert limits.FLEET_NODES == TABLED_NODES
    monkeypatch.setattr(limits, "FLEET_NODES", 19)
    with pytest.raises(ts.LimitError, match="20 is over the limit of 19 intersections"):
        ts.simulate(avenue, 1)


@pytest.mark.parametrize("rule", [{"max_wait": 100}, {"capacity": 2}])
def test_a_rule_of_the_other_model_is_not_ignored_in_silence(avenue, rule):
    with pytest.warns(ts.Notice, match="The fleet has its own"):
        ts.simulate(avenue.replace(**rule), 1, warm_up_minutes=0)


def test_every_fleet_of_a_search_is_judged_on_the_same_requests(avenue):
    """The sixth taxi is the first with six seats."""
    requests = requests_of((0, 1, 3), (500, 3, 1), (900, 1, 3), passengers=[1, 6, 1])
    run = ts.fewest_taxis(avenue, 1, requests, seats={4: 0.9, 6: 0.1}, warm_up_minutes=0)
    assert run.taxis.seats.tolist() == [4] * 5 + [6] and run.riders.served.sum() == 3


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"max_wait_s": 60}, {}, "max_wait_s is not read. Is it meant as max_wait?"),
        ({"Wheelchair": 1}, {}, "meant as wheelchairs"),
        ({}, {"max_wait": 900}, "Raise max_delay too"),
        ({"max_wait": 900}, {}, "Raise max_delay too"),
    ],
)
def test_a_rule_that_would_have_no_effect_gets_a_notice(avenue, columns, settings, message):
    with pytest.warns(ts.Notice, match=message):
        ts.simulate(avenue, 1, requests_of((0, 1, 3), **columns), warm_up_minutes=0, **settings)
