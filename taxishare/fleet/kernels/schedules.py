"""Find a rider's offers in a *scheduled* fleet: one with bookings, wheelchairs or shifts.

A plan may then span a whole day, so the time at which a taxi is free says nothing of its work. An
offer costs the driving that it adds, in place of that time.
"""

import math

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.keeping import limit_to_the_dearest, new_offer
from taxishare.fleet.kernels.options import Bounds, find_bounds
from taxishare.fleet.kernels.plans import arrival, extra_seconds, home_by, lateness_cost
from taxishare.fleet.kernels.state import (
    BEST_OF_EACH,
    NEVER,
    WHEELCHAIR,
    FleetState,
    OfferSearch,
    Record,
    widen,
)


@kernel
def try_schedules(fleet: FleetState, search: OfferSearch, first: int, last: int) -> None:
    """Search the taxis from `first` up to `last`, and list those on shift as near."""
    _try_taxis(fleet, search, first, last)


@inner_kernel
def _try_taxis(fleet: FleetState, search: OfferSearch, first: int, last: int) -> None:
    state = search.state[0]
    rider, bounds = fleet.riders[state.rider], find_bounds(fleet, search)
    ride_s = journey_s = NEVER  # from any pick-up: to any drop-off, and to the door
    for number in range(state.pickup_count):
        ride_s = min(ride_s, widen(bounds.to_dropoff[search.pickups[number].node]))
        journey_s = min(journey_s, widen(bounds.to_door[search.pickups[number].node]))
    state.near_count = 0
    for taxi in range(first, last):
        shift = fleet.shifts[taxi]
        if (
            shift.start_s <= rider.board_by_s
            and shift.end_s > rider.time_s
            and shift.wheelchairs >= rider.wheelchairs
            and fleet.taxis[taxi].seats >= rider.passengers - rider.wheelchairs
        ):
            search.near[state.near_count] = taxi
            state.near_count += 1
            _try_taxi(fleet, search, bounds, taxi, ride_s, journey_s)
            if state.keeps == BEST_OF_EACH:
                limit_to_the_dearest(search)


@inner_kernel
def _fits(fleet: FleetState, taxi: int, load: int) -> bool:
    if fleet.rules[0].private:
        return load <= 1
    seats, wheelchairs = fleet.taxis[taxi].seats, fleet.shifts[taxi].wheelchairs
    return load % WHEELCHAIR <= seats and load // WHEELCHAIR <= wheelchairs


@inner_kernel
def _first_position(fleet: FleetState, taxi: int, time_s: int) -> int:
    """How many of a plan's stops cannot wait until a time."""
    low, high = 0, widen(fleet.taxis[taxi].stop_count)
    while low < high:
        middle = (low + high) // 2
        if fleet.stops[taxi, middle].latest_s < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def _try_taxi(
    fleet: FleetState, search: OfferSearch, bounds: Bounds, taxi: int, ride_s: int, journey_s: int
) -> None:
    """Try the pick-up at each place in the plan that is near to it in time."""
    state, car, rules = search.state[0], fleet.taxis[taxi], fleet.rules[0]
    rider = fleet.riders[state.rider]
    node, load, here_s = car.node, car.load, widen(max(car.at_s, fleet.progress[0].now_s))
    leave_s = max(here_s, car.leave_s)
    for position in range(_first_position(fleet, taxi, rider.time_s), car.stop_count + 1):
        if position > 0:
            stop = fleet.stops[taxi, position - 1]
            node, load, here_s = stop.node, stop.load, stop.time_s + extra_seconds(fleet, stop)
            leave_s = here_s + rules.dwell
        driving_s = widen(bounds.to_pickup[node])
        board_s = max(arrival(here_s, leave_s, driving_s), rider.time_s)
        if board_s > rider.board_by_s:
            return
        if position < car.stop_count:
            stop = fleet.stops[taxi, position]
            onward_s = widen(bounds.from_pickup[stop.node])
            if board_s + onward_s > stop.latest_s:
                continue
            if stop.ready_s > rider.arrive_by_s:  # so the whole ride comes before that stop
                onward_s = max(onward_s, ride_s + widen(bounds.from_dropoff[stop.node]))
            driving_s += onward_s - widen(fleet.drive_from[node, stop.node])
        else:
            driving_s += ride_s
        least = driving_s + rules.delay_weight * (board_s + journey_s - rider.ideal_s)
        if least >= state.limit or not _fits(fleet, taxi, load + rider.places):
            continue
        for number in range(state.pickup_count):
            pickup = search.pickups[number]
            driving_s = widen(fleet.drive_to[pickup.node, node])
            board_s = max(arrival(here_s, leave_s, driving_s), pickup.ready_s)
            if board_s <= rider.board_by_s:
                cost = driving_s + rules.walk_weight * pickup.walk_s
                _try_dropoffs(fleet, search, bounds, taxi, position, node, pickup, board_s, cost)


@inner_kernel
def _try_dropoffs(
    fleet: FleetState,
    search: OfferSearch,
    bounds: Bounds,
    taxi: int,
    first: int,
    before: int,
    pickup: Record,
    board_s: int,
    cost: float,
) -> None:
    """Carry the rider along the plan from stop `first`, and try to set them down at each step.

    `before` is the node that the plan had before the stop in question.
    """
    state, rules, count = search.state[0], fleet.rules[0], fleet.taxis[taxi].stop_count
    rider = fleet.riders[state.rider]
    node, here_s = pickup.node, board_s + rider.extra_s
    for position in range(first, count + 1):
        stop, leave_s, onward_s = fleet.stops[taxi, position], here_s + rules.dwell, 0
        door_s = here_s + widen(bounds.to_door[node])
        if door_s > rider.arrive_by_s:
            return
        if position < count:
            onward_s = widen(fleet.drive_from[node, stop.node])
            if arrival(here_s, leave_s, onward_s) > stop.latest_s:
                return
            cost -= widen(fleet.drive_from[before, stop.node])
        if cost + onward_s + rules.delay_weight * (door_s - rider.ideal_s) >= state.limit:
            return
        least = (
            cost + widen(bounds.to_dropoff[node]) + rules.delay_weight * (door_s - rider.ideal_s)
        )
        least += widen(bounds.from_dropoff[stop.node]) if position < count else 0
        for number in range(state.dropoff_count if least < state.limit else 0):
            dropoff = search.dropoffs[number]
            driving_s = widen(fleet.drive_to[dropoff.node, node])
            alight_s = arrival(here_s, leave_s, driving_s)
            if alight_s + dropoff.walk_s > rider.arrive_by_s or dropoff.node == pickup.node:
                continue
            total = cost + driving_s + rules.walk_weight * dropoff.walk_s
            total += rules.delay_weight * (alight_s + dropoff.walk_s - rider.ideal_s)
            total += _rest_cost(fleet, taxi, position, dropoff.node, alight_s + rider.extra_s)
            if total < state.limit:
                offer = new_offer(search, taxi, total)
                offer.taxi, offer.pickup_position, offer.dropoff_position = taxi, first, position
                offer.pickup, offer.pickup_walk_s = pickup.node, pickup.walk_s
                offer.dropoff, offer.dropoff_walk_s = dropoff.node, dropoff.walk_s
                offer.board_s, offer.alight_s = board_s, alight_s
        if position == count or not _fits(fleet, taxi, stop.load + rider.places):
            return
        here_s, cost = max(arrival(here_s, leave_s, onward_s), stop.ready_s), cost + onward_s
        if stop.boarding < 0:
            cost += rules.delay_weight * (here_s - stop.time_s)
        node, before, here_s = stop.node, stop.node, here_s + extra_seconds(fleet, stop)


@inner_kernel
def _rest_cost(fleet: FleetState, taxi: int, position: int, node: int, done_s: int) -> float:
    """The drive on from a drop-off, and the others' delay; infinite if a rule is broken."""
    leave_s = done_s + fleet.rules[0].dwell
    if position == fleet.taxis[taxi].stop_count:
        return 0.0 if leave_s <= home_by(fleet, taxi, node) else math.inf
    stop = fleet.stops[taxi, position]
    driving_s = widen(fleet.drive_from[node, stop.node])
    reached_s = arrival(done_s, leave_s, driving_s)
    if reached_s > stop.latest_s:
        return math.inf
    return driving_s + lateness_cost(fleet, taxi, position, reached_s)
