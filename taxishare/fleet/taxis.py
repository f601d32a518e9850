"""Make up a fleet: each taxi's seats and its starting place."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from taxishare import limits
from taxishare.errors import InputError, give_notices, require_number

USUAL_SEATS, MOST_SEATS = 4, 1000
SHORTEST_DRAW_S = 600

Seats = int | Sequence[int] | Mapping[int, float]


def count_seats(taxis: int, seats: Seats) -> np.ndarray:
    """Each taxi's seats, from one number, a number for each taxi, or shares by number of seats."""
    require_number("taxis", taxis, 1, whole=True)
    limits.require_within(taxis, limits.FLEET_TAXIS, "taxis in a fleet", "Simulate fewer.")
    if not isinstance(seats, Mapping):
        return _for_each(taxis, "seats", seats, 1, MOST_SEATS)
    for size, share in seats.items():
        require_number("seats", size, 1, MOST_SEATS, whole=True)
        require_number(f"The share of taxis with {size} seats", share, 0, 1)
    if not np.isclose(total := sum(seats.values()), 1):
        raise InputError(f"The shares of taxis by their seats add up to {total:g}, and not to 1.")
    return np.array([*seats])[deal(np.array([*seats.values()]), taxis)]


def deal(shares: np.ndarray, taxis: int) -> np.ndarray:
    """Each taxi's kind. They are dealt in turn, so one more taxi leaves the others as they were."""
    kinds = np.flatnonzero(shares)
    most = np.ceil(taxis * shares[kinds] / shares.sum()).astype(int) + len(kinds)
    turns = [(np.arange(n) + 0.5) / shares[kind] for kind, n in zip(kinds, most, strict=True)]
    return kinds.repeat(most)[np.argsort(np.concatenate(turns), kind="stable")[:taxis]]


def most_seats(taxis: int, seats: Seats) -> int:
    """The seats of the largest taxi. One with a share counts, even in a fleet too small for it."""
    counted = count_seats(taxis, seats)
    return int(max([s for s in seats if seats[s]] if isinstance(seats, Mapping) else counted))


def starting_places(
    taxis: int,
    starts: Sequence[int] | None,
    riders: pd.DataFrame,
    warm_up_s: int,
    nodes: int,
    seed: int,
) -> np.ndarray:
    """The nodes given, or else the destinations of requests drawn from the warm-up."""
    if starts is not None:
        return _for_each(taxis, "starts", starts, 0, nodes - 1)
    until_s, first_s = max(warm_up_s, SHORTEST_DRAW_S), riders.time_s.min()
    if first_s >= until_s:
        until_s = first_s + SHORTEST_DRAW_S
        give_notices(
            ["The warm-up has no requests, so the taxis start where the first trips after it end."]
        )
    early = riders.destination[riders.time_s < until_s].to_numpy()
    # One draw a taxi, so that a larger fleet starts as a smaller one does, with more added.
    return early[(np.random.default_rng(seed).random(taxis) * len(early)).astype(int)]


def _for_each(taxis: int, name: str, given: object, low: int, high: int) -> np.ndarray:
    values = np.asarray(given, object)
    if values.ndim and values.shape != (taxis,):
        raise InputError(f"{name} has {values.size} values for {taxis} taxis. Give one for each.")
    for value in values.ravel():
        require_number(name, value, low, high, whole=True)
    return np.broadcast_to(values, taxis).astype(int)
