"""Say which rule keeps a taxi from taking a request. A search says only that one does."""

import math
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels.plans import extra_seconds
from taxishare.fleet.kernels.state import ACCEPTED, WHEELCHAIR

# Of all ways to take a request, the one that comes nearest to working is reported.
SEATS, WAIT, DELAY, OTHERS, SHIFT = range(5)


class _Stop(NamedTuple):
    rider: int
    node: int
    boarding: int
    ready_s: int
    promised_s: int


def why_not(
    engine: Engine, request: int, taxi: int, pickup: int | None, dropoff: int | None
) -> str:
    """The rule that is broken, as a clause. A corner of None stands for any that is open."""
    fleet, rider = engine.fleet, engine.fleet.riders[request]
    pickups = _walks(engine, request, rider.first_pickup, rider.pickup_count)
    ready_s = {node: max(engine.now_s, rider.time_s) + walk_s for node, walk_s in pickups.items()}
    if rider.outcome == ACCEPTED:
        if pickup not in (None, rider.named_pickup):
            return f"the rider was told to board at node {rider.named_pickup}, and that holds"
        ready_s = {rider.named_pickup: rider.ready_s}
    dropoffs = _walks(engine, request, rider.first_dropoff, rider.dropoff_count)
    for kind, node, open_nodes in (("pick-up", pickup, ready_s), ("drop-off", dropoff, dropoffs)):
        if node is not None and node not in open_nodes:
            return f"node {node} is not one of the {kind} corners that are open to the rider"
    shift = fleet.shifts[taxi]
    if shift.start_s > rider.board_by_s or shift.end_s <= max(engine.now_s, rider.time_s):
        return "it is not on its shift then"
    if rider.wheelchairs > shift.wheelchairs:
        return "it has too few wheelchair places"
    if rider.passengers - rider.wheelchairs > fleet.taxis[taxi].seats:
        return f"it has too few seats for a party of {rider.passengers}"
    stops = fleet.stops[taxi, : fleet.taxis[taxi].stop_count][list(_Stop._fields)].tolist()
    plan = [_Stop(*stop) for stop in stops if stop[0] != request]
    faults = [(-1, "a rider cannot board and alight at one corner")]
    for start, end in product(ready_s, dropoffs):
        if start != end and pickup in (None, start) and dropoff in (None, end):
            boards = _Stop(request, start, rider.places, ready_s[start], rider.board_by_s)
            alights = _Stop(request, end, -rider.places, 0, rider.arrive_by_s - dropoffs[end])
            for on, off in combinations_with_replacement(range(len(plan) + 1), 2):
                tried = [*plan[:on], boards, *plan[on:off], alights, *plan[off:]]
                faults.append(_worst_fault(engine, request, taxi, tried))
    return max(faults)[1]


def _walks(engine: Engine, request: int, first: int, count: int) -> dict[int, int]:
    speed, corners = engine.fleet.riders[request].walk_speed, engine.fleet.corners
    return {int(c.node): math.ceil(c.walk_m / speed) for c in corners[first : first + count]}


def _worst_fault(engine: Engine, request: int, taxi: int, plan: list[_Stop]) -> tuple[int, str]:
    car, rules = engine.fleet.taxis[taxi], engine.fleet.rules[0]
    node, load, here_s, leave_s = car.node, car.load, max(car.at_s, engine.now_s), car.leave_s
    faults = []
    for stop in plan:
        if stop.node != node:
            here_s = max(here_s, leave_s) + int(engine.fleet.drive_from[node, stop.node])
        node, load, here_s = stop.node, load + stop.boarding, max(here_s, stop.ready_s)
        if load // WHEELCHAIR > engine.fleet.shifts[taxi].wheelchairs:
            faults.append((SEATS, "it has too few wheelchair places"))
        if load % WHEELCHAIR > (1 if rules.private else car.seats):
            full = "a private taxi carries one request" if rules.private else "it has too few seats"
            faults.append((SEATS, full))
        if here_s > stop.promised_s:
            kind, limit = (WAIT, "wait") if stop.boarding > 0 else (DELAY, "delay")
            label = engine.riders.index[stop.rider]
            rule = f"the {limit} of request {label} would be over its limit"
            faults.append((kind if stop.rider == request else OTHERS, rule))
        here_s += extra_seconds(engine.fleet, stop)
        leave_s = here_s + rules.dwell
    return min(faults, default=(SHIFT, "it could not be done before its shift ends"))
