"""Offers in bulk: each taxi's best for many requests, and the groups that a taxi could take."""

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.offers import find_offer
from taxishare.fleet.kernels.options import list_options, sets_off
from taxishare.fleet.kernels.plans import copy_plan, drop_stops, insert, retime
from taxishare.fleet.kernels.revising import take_out
from taxishare.fleet.kernels.state import (
    ACCEPTED,
    NONE,
    FleetState,
    OfferSearch,
    Record,
    Records,
    widen,
)

LARGEST_GROUP = 3


@kernel
def search_offers(
    fleet: FleetState, search: OfferSearch, request: int, first: int, last: int
) -> float:
    """Search taxis `first` up to `last` for a pending or waiting rider, and change no plan.

    Returns what the rider's present taxi would save without them, or 0 if they have none.
    """
    rider, spare, saved = fleet.riders[request], len(fleet.wake_s), 0.0
    if rider.outcome == ACCEPTED:
        saved = take_out(fleet, widen(rider.taxi), request, spare)
    list_options(fleet, search, request)
    find_offer(fleet, search, first, last, np.inf)
    if rider.outcome == ACCEPTED:
        copy_plan(fleet, spare, widen(rider.taxi))
    return saved


@kernel
def list_offers(
    fleet: FleetState, search: OfferSearch, requests: np.ndarray, offers: Records
) -> np.ndarray:
    """Fill `offers` with what `search` finds for each request in turn, and count them."""
    counts, row = np.zeros(len(requests), np.int64), 0
    for number in range(len(requests)):
        saved = search_offers(fleet, search, requests[number], widen(0), len(fleet.wake_s))
        counts[number] = search.state[0].offer_count
        for found in range(counts[number]):
            offers[row] = search.offers[found]
            offers[row].cost -= saved
            row += 1
    return counts


@kernel
def list_groups(
    fleet: FleetState, search: OfferSearch, taxis: np.ndarray, near: np.ndarray, groups: Records
) -> int:
    """Fill `groups` with each set of up to three pending requests that a taxi could take.

    A taxi tries the requests in its row of `near`, which is padded with NONE. It takes them one
    after another, each at its cheapest place. Returns the number of groups.
    """
    count, width, nobody = widen(0), near.shape[1], widen(NONE)
    for row in range(len(taxis)):
        taxi, own = taxis[row], near[row]
        changed_s = fleet.taxis[taxi].changed_s
        for a in range(width):
            one = _try_adding(fleet, search, taxi, own[a])
            if one == np.inf:
                continue
            _note(groups[count], taxi, one, own[a], nobody, nobody)
            count += 1
            for b in range(a + 1, width):
                two = one + _try_adding(fleet, search, taxi, own[b])
                if two == np.inf:
                    continue
                _note(groups[count], taxi, two, own[a], own[b], nobody)
                count += 1
                for c in range(b + 1, width):
                    three = two + _try_adding(fleet, search, taxi, own[c])
                    if three < np.inf:
                        _note(groups[count], taxi, three, own[a], own[b], own[c])
                        count += 1
                        _remove(fleet, taxi, own[c])
                _remove(fleet, taxi, own[b])
            _remove(fleet, taxi, own[a])
        fleet.taxis[taxi].changed_s = changed_s
    return count


@kernel
def _try_adding(fleet: FleetState, search: OfferSearch, taxi: int, request: int) -> float:
    """Put a request into a plan with no promise made, and give its cost; infinite if it cannot."""
    if request == NONE:
        return np.inf
    list_options(fleet, search, request)
    if not find_offer(fleet, search, taxi, taxi + 1, np.inf):
        return np.inf
    offer = search.offers[0]
    fleet.riders[request].ready_s = sets_off(fleet, fleet.riders[request]) + offer.pickup_walk_s
    insert(fleet, request, offer)
    return offer.cost


@inner_kernel
def _remove(fleet: FleetState, taxi: int, request: int) -> None:
    fleet.riders[request].taxi = NONE
    drop_stops(fleet, taxi, request)
    retime(fleet, taxi)


@inner_kernel
def _note(group: Record, taxi: int, cost: float, first: int, second: int, third: int) -> None:
    group.taxi, group.cost = taxi, cost
    group.first, group.second, group.third = first, second, third
