"""Answer requests in the order in which they are made."""

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.driving import advance, send_nearest_idle
from taxishare.fleet.kernels.offers import find_offer
from taxishare.fleet.kernels.options import list_options, sets_off, walk_seconds
from taxishare.fleet.kernels.plans import insert, plans_are_full
from taxishare.fleet.kernels.revising import make_room, take_out
from taxishare.fleet.kernels.state import ACCEPTED, NEVER, FleetState, OfferSearch, widen


@inner_kernel
def has_space(fleet: FleetState, riders: int) -> bool:
    """Whether a plan can take so many more riders, and the log all that the taxis may do next."""
    moves_left = len(fleet.moves) - fleet.progress["move_count"][0]  # quick in Python too
    return not plans_are_full(fleet, riders) and moves_left > fleet.stops.size


@kernel
def answer_requests(
    fleet: FleetState, search: OfferSearch, other: OfferSearch, first: int, last: int
) -> int:
    """Move on to each request's time, and book its best offer. With none, it is rejected.

    Returns the next request, which is before `last` if space has run out.
    """
    rules = fleet.rules[0]
    for request in range(first, last):
        if not has_space(fleet, 1):
            return request
        rider = fleet.riders[request]
        advance(fleet, widen(rider.asked_s))
        if not find_or_make_offer(fleet, search, other, request):
            rider.answered_s = rider.asked_s
            if rules.follow_rejections and rider.time_s == rider.asked_s:
                send_nearest_idle(fleet, rider.origin)
        elif not rules.ask_first:
            book_offer(fleet, request, search.offers, widen(0))
    return last


@kernel
def send_to_rejected(fleet: FleetState, requests: np.ndarray) -> None:
    """Send the nearest idle taxi to the door of each, unless it was booked for later."""
    for request in requests:
        if fleet.riders[request].time_s <= fleet.progress[0].now_s:
            send_nearest_idle(fleet, fleet.riders[request].origin)


@kernel
def find_or_make_offer(
    fleet: FleetState, search: OfferSearch, other: OfferSearch, request: int
) -> bool:
    """Leave a pending request's best offer in `search`. The policy may make room for one."""
    list_options(fleet, search, request)
    if find_offer(fleet, search, widen(0), len(fleet.wake_s), np.inf):
        return True
    return fleet.rules[0].make_room != 0 and make_room(fleet, search, other, request)


@kernel
def book_offer(fleet: FleetState, request: int, offers: np.ndarray, number: int) -> None:
    """Promise an offer to its rider, who starts to walk. One who is waiting only changes taxi."""
    rider, offer, now_s = fleet.riders[request], offers[number], fleet.progress[0].now_s
    if rider.outcome == ACCEPTED:
        take_out(fleet, widen(rider.taxi), request, len(fleet.wake_s))
    else:
        rider.outcome, rider.answered_s, rider.named_pickup = ACCEPTED, now_s, offer.pickup
        off_s = sets_off(fleet, rider)
        rider.ready_s, rider.comes_s = off_s + offer.pickup_walk_s, NEVER
        rider.offered_board_s = offer.board_s
        rider.offered_arrival_s = offer.alight_s + offer.dropoff_walk_s
        for corner in fleet.corners[rider.first_pickup : rider.first_pickup + rider.pickup_count]:
            if corner.node == offer.pickup and not rider.no_show:
                rider.comes_s = off_s + walk_seconds(corner.walk_m, rider.actual_walk_speed)
    insert(fleet, request, offer)
