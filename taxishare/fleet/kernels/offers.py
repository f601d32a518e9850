"""Find a rider's cheapest offer: a taxi, two places in its plan, and two corners.

Every skip rests on a lower bound, so the search ends on the same cost as trying everything.
"""

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.keeping import limit_to_the_dearest, new_offer
from taxishare.fleet.kernels.options import Bounds, find_bounds
from taxishare.fleet.kernels.plans import arrival, free_at, lateness_cost
from taxishare.fleet.kernels.schedules import try_schedules
from taxishare.fleet.kernels.state import (
    BEST_OF_EACH,
    NEVER,
    FleetState,
    OfferSearch,
    Record,
    widen,
)

TAXIS_IN_A_BLOCK, MANY_TAXIS = 32, 256
NODES_IN_A_CACHE_LINE = 32


@kernel
def find_offer(fleet: FleetState, search: OfferSearch, first: int, last: int, limit: float) -> bool:
    """Whether a taxi from `first` up to `last` has an offer that costs less than `limit`.

    A search for the cheapest leaves it in `search.offers[0]`.
    """
    state = search.state[0]
    state.limit, state.offer_count = min(limit, state.most_cost), 0
    if fleet.rules[0].scheduled:
        try_schedules(fleet, search, first, last)
    else:
        _try_taxis(fleet, search, first, last)
    return state.offer_count > 0


@inner_kernel
def _try_taxis(fleet: FleetState, search: OfferSearch, first: int, last: int) -> None:
    state, rules = search.state[0], fleet.rules[0]
    rider, bounds = fleet.riders[state.rider], find_bounds(fleet, search)
    ride_s = journey_s = NEVER  # from any pick-up: to any drop-off, and to the door
    for number in range(state.pickup_count):
        ride_s = min(ride_s, widen(bounds.to_dropoff[search.pickups[number].node]))
        journey_s = min(journey_s, widen(bounds.to_door[search.pickups[number].node]))
    board_by_s = min(rider.board_by_s, rider.arrive_by_s - rules.dwell - journey_s)

    least = rules.delay_weight * (rules.dwell + journey_s - rider.ideal_s)  # to board at second 0
    state.near_count = 0
    if last - first >= MANY_TAXIS:
        _warm_cache(search, bounds)
    for start in range(first, last, MANY_TAXIS):
        # An idle taxi costs the most, so the best offer so far rules out all but the nearest.
        idle_s = (state.limit - least - ride_s + fleet.progress[0].now_s) / (1 + rules.delay_weight)
        by_s, listed = (board_by_s, widen(min(board_by_s, idle_s + 1))), state.near_count
        _list_near(fleet, search, bounds.to_pickup, start, min(start + MANY_TAXIS, last), by_s)
        for number in range(listed, state.near_count):
            taxi = search.near[np.uint64(number)]
            car = fleet.taxis[np.uint64(taxi)]
            bound = _least_cost(fleet, rider, bounds, car, board_by_s, ride_s, journey_s)
            if (bound < state.limit) & (car.seats >= rider.passengers):
                _try_taxi(fleet, search, bounds, taxi, board_by_s, (ride_s, journey_s, least))
                if state.keeps == BEST_OF_EACH:
                    limit_to_the_dearest(search)


@inner_kernel
def _warm_cache(search: OfferSearch, bounds: Bounds) -> None:
    """Read the bounds in order. Memory delivers that far sooner than scattered reads."""
    total = 0
    for node in range(0, len(bounds.to_pickup), NODES_IN_A_CACHE_LINE):
        total += widen(bounds.to_pickup[node]) + widen(bounds.from_pickup[node])
        total += widen(bounds.to_dropoff[node]) + widen(bounds.from_dropoff[node])
        total += widen(bounds.to_door[node])
    search.state[0].warmed = total


@inner_kernel
def _least_cost(
    fleet: FleetState,
    rider: Record,
    bounds: Bounds,
    car: Record,
    board_by_s: int,
    ride_s: int,
    journey_s: int,
) -> float:
    """A bound on a taxi's offers, from where it is and where its plan ends, and no other stop.

    The last stop, always a drop-off, comes before the new rider's two, between them, or after.
    """
    now_s, dwell, weight = (
        fleet.progress[0].now_s,
        fleet.rules[0].dwell,
        fleet.rules[0].delay_weight,
    )
    board_s = max(car.at_s, now_s) + widen(bounds.to_pickup[np.uint32(car.node)])
    delay_s = board_s + dwell + journey_s - rider.ideal_s
    if_idle = board_s + ride_s + 2 * dwell - max(now_s, car.leave_s) + weight * delay_s

    last, last_s = np.uint32(car.last_node), widen(car.last_s)
    late_s = max(0, board_s + dwell + ride_s + widen(bounds.from_dropoff[last]) - last_s)
    after = late_s + weight * (late_s + delay_s)

    late_s = max(0, board_s + widen(bounds.from_pickup[last]) - last_s)
    own_s = max(delay_s, last_s + late_s + widen(bounds.to_door[last]) - rider.ideal_s)
    between = late_s + widen(bounds.to_dropoff[last]) + weight * (late_s + own_s)

    reached_s = last_s + widen(bounds.to_pickup[last])
    before = reached_s - last_s + dwell + ride_s + weight * (delay_s + reached_s - board_s)
    before += NEVER * (reached_s > board_by_s)
    return min(before, between, after) if car.stop_count > 0 else if_idle


@inner_kernel
def _list_near(
    fleet: FleetState,
    search: OfferSearch,
    to_pickup: np.ndarray,
    first: int,
    last: int,
    by_s: tuple[int, int],
) -> None:
    """Add the taxis that could reach a pick-up by a time: one if they are busy, and one if idle.

    There is no branch, which the processor could not foresee. And a block's reads come before its
    writes, since a read may have to wait until the place of an earlier write is known.
    """
    now_s, count = widen(fleet.progress[0].now_s), widen(search.state[0].near_count)
    busy_by_s, idle_by_s = by_s
    for start in range(first, last, TAXIS_IN_A_BLOCK):
        size, in_time = min(TAXIS_IN_A_BLOCK, last - start), 0
        for bit in range(size):
            car = fleet.taxis[np.uint64(start + bit)]
            reached_s = max(car.at_s, now_s) + widen(to_pickup[np.uint32(car.node)])
            in_time |= widen(reached_s <= (busy_by_s if car.stop_count else idle_by_s)) << bit
        for bit in range(size):
            search.near[np.uint64(count)] = start + bit
            count += (in_time >> bit) & 1
    search.state[0].near_count = count


@inner_kernel
def capacity(fleet: FleetState, taxi: int) -> int:
    """A taxi's places: its seats, or one for a whole party in private service."""
    return 1 if fleet.rules[0].private else fleet.taxis[taxi].seats


@inner_kernel
def _try_taxi(
    fleet: FleetState,
    search: OfferSearch,
    bounds: Bounds,
    taxi: int,
    board_by_s: int,
    least: tuple[int, int, float],
) -> None:
    """Try the pick-up before each stop of the plan, and after the last.

    `least` holds the shortest ride, the shortest journey to the door, and the least cost of an
    offer if the rider could board at second 0.
    """
    state, car, rules = search.state[0], fleet.taxis[taxi], fleet.rules[0]
    node, load, here_s = car.node, car.load, widen(max(car.at_s, fleet.progress[0].now_s))
    leave_s, (least_ride_s, least_journey_s, least_cost) = max(here_s, car.leave_s), least
    most_load = capacity(fleet, taxi) - fleet.riders[state.rider].places
    for position in range(car.stop_count + 1):
        if position > 0:
            stop = fleet.stops[taxi, position - 1]
            node, load, here_s = stop.node, stop.load, widen(stop.time_s)
            leave_s = here_s + rules.dwell
        board_s = arrival(here_s, leave_s, widen(bounds.to_pickup[np.uint32(node)]))
        cost = least_cost + rules.delay_weight * board_s
        if (board_s > board_by_s) | (cost >= state.limit):
            return
        # Most places fail this rough test, which is quick because it has only one branch.
        stop = fleet.stops[taxi, position]
        following = np.uint32(stop.node)
        onward_s = widen(bounds.from_pickup[following])
        reached_s = arrival(board_s, board_s + rules.dwell, onward_s)
        late_s = max(0, reached_s - stop.time_s - stop.later_standing_s)
        cost += late_s * (1 + rules.delay_weight * stop.dropoffs_left)
        hopeless = (reached_s > stop.latest_s) | (cost >= state.limit)
        if (load > most_load) | (hopeless & (position < car.stop_count)):
            continue
        drives = (onward_s, least_ride_s, least_journey_s)
        if not _may_pay(fleet, search, taxi, position, board_s, drives, 0.0):
            continue
        for number in range(state.pickup_count):
            pickup = search.pickups[number]
            reached_s = arrival(here_s, leave_s, widen(fleet.drive_to[pickup.node, node]))
            board_s = max(reached_s, pickup.ready_s)
            if board_s > board_by_s:
                continue
            drives = (
                widen(fleet.drive_from[pickup.node, following]),
                widen(bounds.to_dropoff[pickup.node]),
                widen(bounds.to_door[pickup.node]),
            )
            cost = rules.walk_weight * pickup.walk_s
            if _may_pay(fleet, search, taxi, position, board_s, drives, cost):
                start = (pickup.node, board_s, board_s + rules.dwell)
                try_dropoffs(fleet, search, bounds, taxi, position, start, pickup, most_load)


@inner_kernel
def _may_pay(
    fleet: FleetState,
    search: OfferSearch,
    taxi: int,
    position: int,
    board_s: int,
    drives: tuple[int, int, int],
    cost: float,
) -> bool:
    """Whether a pick-up could be part of a better offer, given the least that must follow it.

    `drives` are the seconds from the pick-up: to the next stop, to a drop-off, and to the door.
    """
    state, rules, (onward_s, ride_s, journey_s) = search.state[0], fleet.rules[0], drives
    leave_s = board_s + rules.dwell
    cost += rules.delay_weight * (leave_s + journey_s - fleet.riders[state.rider].ideal_s)
    if position < fleet.taxis[taxi].stop_count:
        reached_s = arrival(board_s, leave_s, onward_s)
        if reached_s > fleet.stops[taxi, position].latest_s:
            return False
        cost += lateness_cost(fleet, taxi, position, reached_s)
    else:
        cost += leave_s + ride_s + rules.dwell - free_at(fleet, taxi)
    return cost < state.limit


@inner_kernel
def try_dropoffs(
    fleet: FleetState,
    search: OfferSearch,
    bounds: Bounds,
    taxi: int,
    first: int,
    start: tuple[int, int, int],
    pickup: Record,
    most_load: int,
) -> None:
    """Carry the rider along the plan from stop `first`, and try to set them down at each step.

    `start` is the taxi's node, the time at which it is there, and the time at which it can leave.
    """
    state, rules, count = search.state[0], fleet.rules[0], fleet.taxis[taxi].stop_count
    rider, cost = fleet.riders[state.rider], rules.walk_weight * pickup.walk_s
    node, here_s, leave_s = start
    for position in range(first, count + 1):
        drive_s = widen(bounds.to_dropoff[node])
        alight_s = arrival(here_s, leave_s, drive_s)
        door_s = alight_s - drive_s + widen(bounds.to_door[node])
        if door_s > rider.arrive_by_s:
            return
        stop = fleet.stops[taxi, position]
        least = cost + rules.delay_weight * (door_s - rider.ideal_s)
        least += _rest_cost(fleet, taxi, position, alight_s, bounds.from_dropoff[stop.node])
        for number in range(state.dropoff_count if least < state.limit else 0):
            dropoff = search.dropoffs[number]
            alight_s = arrival(here_s, leave_s, widen(fleet.drive_to[dropoff.node, node]))
            door_s = alight_s + dropoff.walk_s
            if door_s > rider.arrive_by_s or dropoff.node == pickup.node:
                continue
            total = cost + rules.delay_weight * (door_s - rider.ideal_s)
            total += rules.walk_weight * dropoff.walk_s
            onward_s = fleet.drive_from[dropoff.node, stop.node]
            total += _rest_cost(fleet, taxi, position, alight_s, onward_s)
            if total < state.limit:
                offer = new_offer(search, taxi, total)
                offer.taxi, offer.pickup_position, offer.dropoff_position = taxi, first, position
                offer.pickup, offer.pickup_walk_s = pickup.node, pickup.walk_s
                offer.dropoff, offer.dropoff_walk_s = dropoff.node, dropoff.walk_s
                offer.board_s, offer.alight_s = start[1], alight_s
        if position == count or stop.load > most_load:
            return
        if position == first:
            reached_s = arrival(here_s, leave_s, widen(fleet.drive_from[node, stop.node]))
        else:  # a leg of the plan, which saves a look into the large table
            planned_s = stop.time_s - stop.standing_s
            reached_s = here_s + planned_s - fleet.stops[taxi, position - 1].time_s
        node, here_s = stop.node, max(reached_s, stop.ready_s)
        leave_s = here_s + rules.dwell
        if stop.boarding < 0:
            cost += rules.delay_weight * (here_s - stop.time_s)


@inner_kernel
def _rest_cost(fleet: FleetState, taxi: int, position: int, alight_s: int, onward_s: int) -> float:
    """What a drop-off before `position` adds to the rest of the plan; infinite if it breaks it."""
    leave_s = alight_s + fleet.rules[0].dwell
    if position == fleet.taxis[taxi].stop_count:
        return leave_s - free_at(fleet, taxi)
    reached_s = arrival(alight_s, leave_s, widen(onward_s))
    if reached_s > fleet.stops[taxi, position].latest_s:
        return np.inf
    return lateness_cost(fleet, taxi, position, reached_s)
