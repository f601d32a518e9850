"""Set a search up for one rider: their corners, and lower bounds on the drives to them."""

import math
from typing import NamedTuple

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.reserving import most_cost
from taxishare.fleet.kernels.state import ACCEPTED, FleetState, OfferSearch, Record

# A longer walk counts as this in the 16-bit bounds, which are then still lower bounds.
LONGEST_BOUNDED_WALK_S = 2000
LONGEST_DRIVE_S = 30_000
TO_CORNERS, FROM_CORNERS, TO_DOOR = range(3)


class Bounds(NamedTuple):
    """For every node, at least how many seconds it lies from a rider's corners and last door."""

    to_pickup: np.ndarray
    from_pickup: np.ndarray
    to_dropoff: np.ndarray
    from_dropoff: np.ndarray
    to_door: np.ndarray


@inner_kernel
def walk_seconds(walk_m: float, speed: float) -> int:
    """Rounded up, so that nobody boards before they have reached the corner."""
    return math.ceil(walk_m / speed)


@inner_kernel
def sets_off(fleet: FleetState, rider: Record) -> int:
    """When a rider who is answered now leaves the door."""
    return max(fleet.progress[0].now_s, rider.time_s)


@kernel
def list_options(fleet: FleetState, search: OfferSearch, request: int) -> None:
    """List where a rider can board and alight. One who was accepted keeps their pick-up."""
    rider, state = fleet.riders[request], search.state[0]
    state.rider, state.pickup_count, state.dropoff_count = request, 0, rider.dropoff_count
    state.most_cost = np.inf if rider.outcome == ACCEPTED else most_cost(fleet, rider)
    if rider.outcome == ACCEPTED:
        option = search.pickups[0]
        option.node, option.walk_s, option.ready_s = rider.named_pickup, 0, rider.ready_s
        state.pickup_count = 1
    else:
        for number in range(rider.first_pickup, rider.first_pickup + rider.pickup_count):
            corner, option = fleet.corners[number], search.pickups[state.pickup_count]
            option.node, option.walk_s = corner.node, walk_seconds(corner.walk_m, rider.walk_speed)
            option.ready_s = sets_off(fleet, rider) + option.walk_s
            if option.ready_s <= rider.board_by_s:
                state.pickup_count += 1
        _table_bounds(fleet, rider.origin, rider.first_pickup, rider.pickup_count, rider.walk_speed)

    for number in range(rider.dropoff_count):
        corner, option = fleet.corners[rider.first_dropoff + number], search.dropoffs[number]
        option.node, option.walk_s = corner.node, walk_seconds(corner.walk_m, rider.walk_speed)
    first, count = rider.first_dropoff, rider.dropoff_count
    _table_bounds(fleet, rider.destination, first, count, rider.walk_speed)


@inner_kernel
def find_bounds(fleet: FleetState, search: OfferSearch) -> Bounds:
    """The bounds for the options just listed. For a single corner they are its own times.

    Only an inner kernel may call this: any other would count down references never counted up.
    """
    state = search.state[0]
    rider, pickup, dropoff = fleet.riders[state.rider], search.pickups[0], search.dropoffs[0]
    to_pickup, from_pickup = fleet.drive_to[pickup.node], fleet.drive_from[pickup.node]
    to_dropoff, from_dropoff = fleet.drive_to[dropoff.node], fleet.drive_from[dropoff.node]
    to_door = to_dropoff
    if state.pickup_count > 1:
        rows = fleet.bounds[rider.origin]
        to_pickup, from_pickup = rows[TO_CORNERS], rows[FROM_CORNERS]
    if state.dropoff_count > 1:
        rows = fleet.bounds[rider.destination]
        to_dropoff, from_dropoff, to_door = rows[TO_CORNERS], rows[FROM_CORNERS], rows[TO_DOOR]
    return Bounds(to_pickup, from_pickup, to_dropoff, from_dropoff, to_door)


@inner_kernel
def _table_bounds(fleet: FleetState, door: int, first: int, count: int, speed: float) -> None:
    """Make a door's bounds hold for a run of corners. Those for more corners or faster walks do."""
    held, rows = fleet.bounds_held[door], fleet.bounds[door]
    if count == 1 or (held.first == first and held.corners >= count and held.walk_speed >= speed):
        return
    held.first, held.corners, held.walk_speed = first, count, speed
    rows[:] = LONGEST_DRIVE_S + LONGEST_BOUNDED_WALK_S
    for number in range(first, first + count):
        corner = fleet.corners[number]
        walk_s = np.int16(min(walk_seconds(corner.walk_m, speed), LONGEST_BOUNDED_WALK_S))
        there, back = fleet.drive_to[corner.node], fleet.drive_from[corner.node]
        _lower(rows[TO_CORNERS], there, np.int16(0))
        _lower(rows[FROM_CORNERS], back, np.int16(0))
        _lower(rows[TO_DOOR], there, walk_s)


@inner_kernel
def _lower(bounds: np.ndarray, seconds: np.ndarray, extra_s: np.int16) -> None:
    """All in 16 bits, so that the processor takes many nodes in one step."""
    for node in range(len(bounds)):
        bounds[node] = min(bounds[node], np.int16(seconds[node] + extra_s))
