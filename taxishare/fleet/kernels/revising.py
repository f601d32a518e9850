"""Revise plans within the promises made: another taxi, or another corner to alight at."""

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.offers import capacity, find_offer, try_dropoffs
from taxishare.fleet.kernels.options import find_bounds, list_options
from taxishare.fleet.kernels.plans import (
    copy_plan,
    drop_stops,
    insert,
    plan_cost,
    plans_are_full,
    replan,
)
from taxishare.fleet.kernels.state import NONE, FleetState, OfferSearch, widen

LEAST_GAIN = 1.0
NEAR_IN_TIME_S = 1800  # a booking that is further from a moment has no bearing on it


@inner_kernel
def take_out(fleet: FleetState, taxi: int, request: int, spare: int) -> float:
    """Save the plan in a spare row, remove a rider from it, and give what that saves."""
    copy_plan(fleet, taxi, spare)
    before = plan_cost(fleet, taxi)
    drop_stops(fleet, taxi, request)
    replan(fleet, taxi)
    return before - plan_cost(fleet, taxi)


@kernel
def revise_plans(fleet: FleetState, search: OfferSearch, requests: np.ndarray) -> int:
    """Offer these riders, who are waiting or aboard, again, and keep what costs less.

    Returns how many are done, which is not all if a plan has run out of space.
    """
    spare = len(fleet.wake_s)
    for done, request in enumerate(requests):
        if plans_are_full(fleet, 1):
            return done
        rider = fleet.riders[request]
        taxi = widen(rider.taxi)
        limit = take_out(fleet, taxi, request, spare) - LEAST_GAIN
        list_options(fleet, search, request)
        if rider.board_s < 0:
            found = find_offer(fleet, search, widen(0), spare, limit)
        else:
            found = _find_dropoff(fleet, search, taxi, limit)
        if found:
            fleet.taxis[taxi].changed_s = fleet.progress[0].now_s
            insert(fleet, request, search.offers[0])
        else:
            copy_plan(fleet, spare, taxi)
    return len(requests)


@inner_kernel
def _find_dropoff(fleet: FleetState, search: OfferSearch, taxi: int, limit: float) -> bool:
    """As `find_offer`, for a rider who is aboard and so counts in every load of the plan."""
    state, car = search.state[0], fleet.taxis[taxi]
    state.limit, state.offer_count = limit, 0
    start = (car.node, widen(car.at_s), widen(max(car.at_s, car.leave_s)))
    bounds, most_load = find_bounds(fleet, search), widen(capacity(fleet, taxi))
    try_dropoffs(fleet, search, bounds, taxi, widen(0), start, search.pickups[0], most_load)
    return state.offer_count > 0


@kernel
def make_room(fleet: FleetState, search: OfferSearch, other: OfferSearch, request: int) -> bool:
    """Look for a taxi that could take a request, if a rider who waits for it went elsewhere.

    `search` has just failed for that request. The cheapest such change is made, and the offer that
    it allows is left in `search`.
    """
    spare, limit = len(fleet.wake_s), np.inf
    best_taxi = best_rider = widen(NONE)
    for taxi in search.near[: search.state[0].near_count].copy():
        for position in range(fleet.taxis[taxi].stop_count):
            stop = fleet.stops[taxi, position]
            far_off = abs(stop.time_s - fleet.riders[request].time_s) > NEAR_IN_TIME_S
            if stop.boarding < 0 or (far_off and fleet.rules[0].scheduled):
                continue
            waiting = widen(fleet.stops[taxi, position].rider)
            saved = take_out(fleet, taxi, waiting, spare)
            if find_offer(fleet, search, taxi, taxi + 1, np.inf):
                cost = search.offers[0].cost - saved
                if _find_elsewhere(fleet, other, taxi, waiting, limit - cost):
                    best_taxi, best_rider, limit = taxi, waiting, cost + other.offers[0].cost
                list_options(fleet, search, request)  # the other rider may have shared a door
            copy_plan(fleet, spare, taxi)
    if best_taxi == NONE:
        search.state[0].offer_count = 0
        return False
    take_out(fleet, best_taxi, best_rider, spare)
    _find_elsewhere(fleet, other, best_taxi, best_rider, np.inf)
    insert(fleet, best_rider, other.offers[0])
    list_options(fleet, search, request)
    return find_offer(fleet, search, best_taxi, best_taxi + 1, np.inf)


@inner_kernel
def _find_elsewhere(
    fleet: FleetState, search: OfferSearch, taxi: int, request: int, limit: float
) -> bool:
    """As `find_offer`, among all taxis but one."""
    car = fleet.taxis[taxi]
    seats, car.seats = car.seats, NONE
    list_options(fleet, search, request)
    found = find_offer(fleet, search, widen(0), len(fleet.wake_s), limit)
    car.seats = seats
    return found
