"""Observed speeds: slow each zone's streets until trips take as long as they really did."""

import warnings
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear
from scipy.sparse import csr_array

from taxishare.city.streets import Streets
from taxishare.city.zones import Zones
from taxishare.errors import InputError, Notice
from taxishare.inputs.advice import set_text

MOST_TRIPS = 20_000
FEWEST_TRIPS = 10
CREDIBLE_SLOWDOWN = (0.5, 15)
# A zone that few trips cross keeps near the city's mean, as if a trip inside it had shown that.
PRIOR_TRIPS = 1


def table_durations(requests: pd.DataFrame, zones: Zones, speeds: pd.DataFrame) -> np.ndarray:
    """Seconds for each request's quickest path at its zone pair's speed; NaN if none is given."""
    zones._check_join({*speeds.origin_zone, *speeds.destination_zone})
    by_pair = speeds.groupby(["origin_zone", "destination_zone"]).speed_kmh.mean()
    ends = [zones.ids[zones.of_node[requests[end]]] for end in ("origin", "destination")]
    kmh = by_pair.reindex(pd.MultiIndex.from_arrays(ends)).to_numpy()
    metres = zones.streets.driven_metres(requests.origin, requests.destination)
    return 3.6 * metres / np.where(kmh > 0, kmh, np.nan)


def slowed_streets(zones: Zones, slowdowns: np.ndarray) -> Streets:
    """The zones' streets, each slowed by the factor of the zone in which it starts."""
    return replace(zones.streets, slowdown=slowdowns[zones.of_node[zones.streets.source]])


def with_link_seconds(streets: Streets, seconds: np.ndarray, passing: bool = False) -> Streets:
    """The streets with these times on their links. The last few are kept, with their tables."""
    seconds = np.rint(seconds, dtype=float)
    return _timed(streets, seconds, passing=True) if passing else _kept(streets, seconds.tobytes())


def _timed(streets: Streets, seconds: np.ndarray, **changes: Any) -> Streets:
    free_flow_s = np.where(streets.free_flow_s > 0, streets.free_flow_s, 1)  # 0 cannot be slowed
    return replace(streets, free_flow_s=free_flow_s, slowdown=seconds / free_flow_s, **changes)


@lru_cache(maxsize=4)
def _kept(streets: Streets, seconds: bytes) -> Streets:
    return _timed(streets, np.frombuffer(seconds))


def zone_slowdowns(requests: pd.DataFrame, zones: Zones) -> np.ndarray:
    """Fit one slowdown of at least 1 to each zone, by least squares on the `duration_s` column.

    Slower streets change the quickest paths, so the fit is repeated once on the new paths.
    """
    free = streets = zones.streets
    sample = requests.iloc[:: 1 + len(requests) // MOST_TRIPS]
    trips = credible_trips(sample, free)
    durations = trips.duration_s.to_numpy()
    link_zone = zones.of_node[free.source]
    links = np.arange(len(link_zone))
    by_zone = csr_array((free.free_flow_s, (links, link_zone)), shape=(len(links), len(zones)))
    for _ in range(2):
        seconds = streets.links_used(trips.origin, trips.destination) @ by_zone
        # These weights make the fitted durations add up to the recorded ones.
        weights = 1 / seconds.sum(axis=1)
        prior = PRIOR_TRIPS / weights.mean() * np.eye(len(zones))
        normal = (seconds.T @ (seconds * weights[:, None])).toarray() + prior
        city_mean = durations.sum() / seconds.sum()
        moments = seconds.T @ (durations * weights) + prior.diagonal() * city_mean
        root = np.linalg.cholesky(normal)
        slowdown = lsq_linear(root.T, np.linalg.solve(root, moments), bounds=(1, np.inf)).x
        streets = replace(slowed_streets(zones, slowdown.round(3)), passing=True)
    return slowdown.round(3)


def credible_trips(sample: pd.DataFrame, streets: Streets) -> pd.DataFrame:
    """Meters left running and clocks never started would pull a fit far off."""
    slowdown = sample.duration_s / streets.times(sample.origin, sample.destination)
    trips = sample[slowdown.between(*CREDIBLE_SLOWDOWN)]
    if len(trips) < FEWEST_TRIPS:
        raise InputError(
            f"Observed speeds need at least {FEWEST_TRIPS} trips with a credible duration, and "
            f"there are {len(trips)}. Give trips with drop-off times, name a table of speeds "
            f"whose zones match with {set_text('zone_speeds', 'speeds.csv')}, or use free-flow "
            "speeds."
        )
    if len(trips) < 0.9 * len(sample):
        message = (
            f"Speeds rest on the {len(trips) / len(sample):.0%} of trips with a credible duration."
        )
        warnings.warn(message, Notice, stacklevel=1)
    return trips
