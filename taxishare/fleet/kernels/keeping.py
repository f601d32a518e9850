"""Keep the offers that a search is after: the cheapest, all, or the best of each taxi."""

from taxishare.compiled import inner_kernel
from taxishare.fleet.kernels.state import CHEAPEST, EVERY_OFFER, OfferSearch, Record

# Offers this close are a tie, which the first wins, so rounding never decides between them.
ROUNDING = 1e-6


@inner_kernel
def new_offer(search: OfferSearch, taxi: int, cost: float) -> Record:
    """The record for an offer. A list of every offer that outgrows its rows goes on counting."""
    state, rows = search.state[0], len(search.offers)
    if state.keeps == CHEAPEST or state.keeps == EVERY_OFFER:
        state.last_row = min(state.offer_count, rows - 1)
        state.offer_count += 1
    elif state.offer_count == 0 or search.offers[state.last_row].taxi != taxi:
        state.last_row = state.offer_count if state.offer_count < rows else _dearest_row(search)
        state.offer_count = min(state.offer_count + 1, rows)
    offer = search.offers[state.last_row]
    offer.cost = cost
    if state.keeps != EVERY_OFFER:
        state.limit = cost - ROUNDING
    return offer


@inner_kernel
def limit_to_the_dearest(search: OfferSearch) -> None:
    """The next taxi gets a row if one is free, or if it beats the dearest taxi so far."""
    state = search.state[0]
    state.limit = state.most_cost
    if state.offer_count == len(search.offers):
        state.limit = search.offers[_dearest_row(search)].cost - ROUNDING


@inner_kernel
def _dearest_row(search: OfferSearch) -> int:
    """Of equally dear offers, that of the last taxi."""
    dearest = 0
    for row in range(1, len(search.offers)):
        one, other = search.offers[row], search.offers[dearest]
        if one.cost > other.cost or (one.cost == other.cost and one.taxi > other.taxi):
            dearest = row
    return dearest
