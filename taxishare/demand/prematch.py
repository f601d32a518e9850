"""Pools, candidates for sharing, and pre-matched groups."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from taxishare import limits
from taxishare.demand.grouping import form_groups
from taxishare.errors import InputError, require_choice, require_number

RoughTimes = Callable[[np.ndarray, np.ndarray], np.ndarray]
REQUESTS_AT_ONCE = 10_000


@dataclass(frozen=True, kw_only=True)
class Matching:
    """How requests are pooled and pre-matched.

    Attributes:
        windows: "discrete" windows follow one another without overlap. A "sliding" window opens at
            the earliest request that is still unmatched.
        window_s: A window's length in seconds.
        pickup_radius_m: The straight-line metres within which two pick-ups may share.
        detour_factor: The first rider's longest ride, as a multiple of the direct time.
        group_size: The most requests in a group.
        estimate: Where rough times come from: "grid", "zones" or "exact" street times.
        grid_m: The side of a grid cell in metres.
        detour_test: "either" lets a candidate alight before or after the first rider. "nested"
            requires the candidate to alight first, within the first rider's trip.
        within_zone: The rough time between two places in one zone or grid cell: the zone's "mean"
            time, or "zero". Exact street times do not use it.
    """

    windows: str = "sliding"
    window_s: float = 60
    pickup_radius_m: float = 440
    detour_factor: float = 1.5
    group_size: int = 5
    estimate: str = "grid"
    grid_m: float = 250
    detour_test: str = "either"
    within_zone: str = "mean"

    def __post_init__(self) -> None:
        require_choice("windows", self.windows, ("sliding", "discrete"))
        require_choice("estimate", self.estimate, ("grid", "zones", "exact"))
        require_choice("detour_test", self.detour_test, ("either", "nested"))
        require_choice("within_zone", self.within_zone, ("mean", "zero"))
        require_number("window_s", self.window_s, 1)
        require_number("pickup_radius_m", self.pickup_radius_m, 1)
        require_number("detour_factor", self.detour_factor, 1)
        require_number("group_size", self.group_size, 1, limits.POOL_REQUESTS, whole=True)
        require_number("grid_m", self.grid_m, 1)


def pool_numbers(requests: pd.DataFrame, matching: Matching) -> np.ndarray:
    """The discrete window of each request."""
    if requests.empty:
        raise InputError("There are no requests to match. Select at least one.")
    if not requests.clock_s.is_monotonic_increasing or not requests.index.is_unique:
        raise InputError("Requests must be distinct and in time order. Sort them by clock_s.")
    pools = (requests.clock_s.to_numpy() // matching.window_s).astype(np.int64)
    limits.require_within(
        np.unique(pools, return_counts=True)[1].max(),
        limits.POOL_REQUESTS,
        "requests in a pool",
        "Shorten window_s. If the file's times are rounded to hours or days, replay the trips.",
    )
    return pools


def candidate_pairs(
    requests: pd.DataFrame, xy: np.ndarray, times: RoughTimes, matching: Matching
) -> pd.DataFrame:
    """Each `first` rider's `candidate`s by position, those with the least `added_s` first."""
    pools = pool_numbers(requests, matching)
    clock, origin = requests.clock_s.to_numpy(), requests.origin.to_numpy()
    destination = requests.destination.to_numpy()
    # Time becomes a third axis, so that one tree finds the pairs that are near in both.
    radius = matching.pickup_radius_m
    points = np.column_stack([xy[origin], clock * radius / matching.window_s])
    found = []
    for start in range(0, len(requests), REQUESTS_AT_ONCE):
        stop = min(start + REQUESTS_AT_ONCE, len(requests))
        end = np.searchsorted(clock, clock[stop - 1] + matching.window_s)
        near = start + KDTree(points[start:end]).query_pairs(radius, np.inf, output_type="ndarray")
        a, b = near[near[:, 0] < stop].T
        in_window = (
            clock[b] < clock[a] + matching.window_s
            if matching.windows == "sliding"
            else pools[a] == pools[b]
        )
        keep = in_window & (np.hypot(*(points[a, :2] - points[b, :2]).T) <= radius)
        a, b = np.append(a[keep], b[keep]), np.append(b[keep], a[keep])
        added = _added_driving(
            origin[a], destination[a], origin[b], destination[b], times, matching
        )
        pairs = pd.DataFrame({"first": a, "candidate": b, "added_s": added})
        found.append(pairs[np.isfinite(added)])
    return pd.concat(found).sort_values(["first", "added_s", "candidate"], ignore_index=True)


def _added_driving(
    a_from: np.ndarray,
    a_to: np.ndarray,
    b_from: np.ndarray,
    b_to: np.ndarray,
    times: RoughTimes,
    matching: Matching,
) -> np.ndarray:
    """Seconds that b adds to a's trip in the best allowed order; infinite if none suits a."""
    direct, fetch = times(a_from, a_to), times(a_from, b_from)
    longest = matching.detour_factor * direct
    a_out_last = fetch + times(b_from, b_to) + times(b_to, a_to)
    driving = np.where(a_out_last <= longest, a_out_last, np.inf)
    if matching.detour_test == "either":
        a_out_first = fetch + times(b_from, a_to)
        onward = np.where(a_out_first <= longest, a_out_first + times(a_to, b_to), np.inf)
        driving = np.minimum(driving, onward)
    return driving - direct


def prematch(
    requests: pd.DataFrame, xy: np.ndarray, times: RoughTimes, matching: Matching
) -> pd.DataFrame:
    """The requests with their `group`, its `pool` and its `release_s`, when its window closed."""
    pairs = candidate_pairs(requests, xy, times, matching)
    leader, release = form_groups(
        np.array(requests.clock_s, float),
        np.searchsorted(pairs["first"], np.arange(len(requests) + 1)),
        np.array(pairs.candidate, np.int64),
        float(matching.window_s),
        matching.windows == "sliding",
        matching.group_size,
    )
    group = pd.factorize(leader)[0]
    earliest = np.unique(group, return_index=True)[1]
    pool = pool_numbers(requests, matching)[earliest][group]
    return requests.assign(pool=pool, group=group, release_s=release)
