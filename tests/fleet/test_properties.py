"""What must hold for every run."""

import math
from functools import cache, partial
from itertools import combinations_with_replacement, product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taxishare as ts
from taxishare.fleet import arrays, engine
from taxishare.fleet.policies import greedy
from tests.fleet.cases import random_requests, runs

LOG = ["outcome", "taxi", "pickup", "dropoff", "board_s", "alight_s"]


def same_log(first, second):
    return first.riders[LOG].equals(second.riders[LOG]) and first.moves.equals(second.moves)


@given(runs())
def test_every_log_passes_the_checker_and_its_tables_agree(uneven, arguments):
    run = ts.simulate(uneven, **arguments)
    run.check()
    measures, timeline = run.measures(), run.timeline(every_s=1)
    assert measures[["served", "rejected", "missed"]].sum() == len(arguments["requests"])
    assert (timeline >= 0).all(axis=None)
    assert timeline.driving_empty.iloc[:-1].sum() == measures.empty_driving_s
    assert not (arguments["private"] and measures.rode_together)


def plan_cost(streets, dwell, taxi, now_s, stops, seats, private):
    """Drive a plan of (node, rider, boards, walk_s) stop by stop. None if it breaks a rule."""
    node, time_s, leave_s = int(taxi.node), max(int(taxi.at_s), now_s), int(taxi.leave_s)
    boarding = [rider.Index for _, rider, boards, _ in stops if boards]
    aboard = [rider for _, rider, boards, _ in stops if not boards and rider.Index not in boarding]
    cost = 0
    for corner, rider, boards, walk_s in stops:
        if corner != node:
            time_s = max(time_s, leave_s) + streets.table[node, corner].item()
        if boards:
            time_s = max(time_s, rider.time_s + walk_s)
            aboard.append(rider)
            crowded = sum(r.passengers for r in aboard) > seats or (private and len(aboard) > 1)
            if crowded or time_s - rider.time_s > rider.max_wait:
                return None
        else:
            aboard.remove(rider)
            if (delay_s := time_s + walk_s - rider.time_s - rider.direct_s) > rider.max_delay:
                return None
            cost += 0.5 * delay_s
        node, leave_s = corner, time_s + dwell
        cost += 0.25 * walk_s
    return cost + max(now_s, leave_s)


def usual_cost(streets, arguments, fleet, number, now_s, stops):
    dwell, private, seats = arguments["dwell"], arguments["private"], arguments["seats"][number]
    return plan_cost(streets, dwell, fleet.taxis[number], now_s, stops, seats, private)


@cache
def walks(streets, door, radius_m):
    """Metres to each corner, nearest first."""
    found = streets.walks([door], radius_m).sort_values(["walk_m", "node"])
    return dict(zip(found.node.tolist(), found.walk_m.tolist(), strict=True))


def all_offer_costs(streets, arguments, fleet, riders, rider, cost_of=usual_cost):
    """Every taxi, every pair of places in its plan, and every pair of corners."""

    def walk_s(who, door, node):
        return math.ceil(walks(streets, door, who.walk_radius_m)[node] / who.walk_speed)

    def corners(door):
        most = None if arguments["alternatives"] == "all" else 1 + arguments["alternatives"]
        nodes = list(walks(streets, door, rider.walk_radius_m))[:most]
        return [(node, walk_s(rider, door, node)) for node in nodes]

    pairs = list(product(corners(rider.origin), corners(rider.destination)))
    for number in range(len(fleet.shifts)):
        taxi, plan = fleet.taxis[number], []
        for stop in fleet.stops[number, : taxi.stop_count]:
            who, boards = riders[stop.rider], stop.boarding > 0
            door = who.origin if boards else who.destination
            plan.append((int(stop.node), who, boards, walk_s(who, door, stop.node)))

        cost = partial(cost_of, streets, arguments, fleet, number, rider.asked_s)
        before = cost(plan)
        for on, off in combinations_with_replacement(range(len(plan) + 1), 2):
            for (pickup, there_s), (dropoff, back_s) in pairs:
                boards, alights = (pickup, rider, True, there_s), (dropoff, rider, False, back_s)
                after = cost([*plan[:on], boards, *plan[on:off], alights, *plan[off:]])
                if after is not None and pickup != dropoff:
                    yield after - before


def run_against_brute_force(study, arguments, cost_of=usual_cost):
    """A run in which each search must find the offers that `all_offer_costs` does."""
    answer, expected = greedy._Run._answer, {}

    def answer_and_compare(self, first, last):
        reached = answer(self, first, last)
        riders, search = list(self.hooks.riders.itertuples()), self.engine.search
        state = study.streets, arguments, self.engine.fleet, riders
        costs = sorted(all_offer_costs(*state, riders[first], cost_of))
        found = [search.offers[0].cost] if search.state[0].offer_count else []
        assert found == costs[:1]
        expected[riders[first].Index] = costs
        return reached

    def cheapest(offers, request):
        assert sorted(offers.cost) == expected[request.Index]
        return offers.cost.idxmin()

    with patch.object(greedy._Run, "_answer", answer_and_compare):
        watched = ts.simulate(study, **arguments, choose=cheapest)
    assert len(expected) == len(watched.riders)
    return watched


@settings(max_examples=30)
@given(runs(policies=["insertion"]))
def test_insertion_takes_a_least_cost_offer_and_rejects_only_if_there_is_none(uneven, arguments):
    """Pruning must hide nothing, neither from the policy nor from a reader's `choose`."""
    arguments["requests"] = arguments["requests"][:12]  # brute force is slow on long plans
    watched = run_against_brute_force(uneven, arguments)
    assert same_log(watched, ts.simulate(uneven, **arguments))


@settings(max_examples=30)
@given(runs(), st.integers(1, 6))
def test_removing_later_requests_changes_nothing_earlier(uneven, arguments, removed):
    whole = ts.simulate(uneven, **arguments)
    kept = arguments["requests"][: max(1, len(whole.riders) - removed)]
    part = ts.simulate(uneven, **arguments | {"requests": kept})

    def known(run):
        riders = run.riders.loc[kept.index]
        boarded, alighted = (riders[riders[time] < part.end_s] for time in ("board_s", "alight_s"))
        moves = run.moves[run.moves.depart_s < part.end_s].reset_index(drop=True)
        return [
            riders.named_pickup,
            boarded[["taxi", "board_s"]],
            alighted[["dropoff", "alight_s"]],
            moves[["taxi", "from", "depart_s"]],
            moves[moves.arrive_s < part.end_s],
        ]

    assert all(ours.equals(theirs) for ours, theirs in zip(known(part), known(whole), strict=True))


@pytest.mark.parametrize("policy", ["insertion", "improved", "batch"])
def test_a_run_does_not_depend_on_its_buffers_or_its_pauses(uneven, monkeypatch, policy):
    arguments = {"max_wait": 2000, "max_delay": 4000, "seats": 9, "warm_up_minutes": 0}
    requests = random_requests(90, 600, seed=3)
    usual = ts.simulate(uneven, 2, requests, policy=policy, **arguments)
    assert usual.timeline(10).waiting.max() > arrays.FIRST_PLAN_STOPS
    monkeypatch.setattr(arrays, "FIRST_PLAN_STOPS", 1)
    monkeypatch.setattr(arrays, "MOVES_AT_ONCE", 1)
    monkeypatch.setattr(engine, "SPAN_S", 0)
    assert same_log(usual, ts.simulate(uneven, 2, requests, policy=policy, **arguments))


def test_a_run_does_not_depend_on_the_runs_before_it(uneven):
    """Bounds that one run worked out are kept for the next."""
    requests = random_requests(60, 600, seed=4).assign(walk_speed=np.resize([1, 2, 5], 60))
    arrays._bounds.cache_clear()
    first = ts.simulate(uneven, 4, requests, alternatives=2, warm_up_minutes=0)
    ts.simulate(uneven, 4, requests.assign(walk_speed=9), warm_up_minutes=0)
    assert same_log(first, ts.simulate(uneven, 4, requests, alternatives=2, warm_up_minutes=0))
