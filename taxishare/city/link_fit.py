"""Fit a time to each link in each hour, where `speeds.py` fits one factor to a whole zone."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from taxishare.city.speeds import with_link_seconds
from taxishare.city.zones import Zones

# How far the logarithm of each factor is expected to stray. One that few trips show stays near 1.
LINK_SPREAD, ZONE_SPREAD, ZONE_HOUR_SPREAD, HOUR_SPREAD = 0.27, 0.3, 0.15, 1.0
TRIP_ERROR_S = 40  # the variance of a trip's duration, for each second of it
ROUNDS, STEP = 4, 0.7  # a whole step would send every path from one street over to the next


def fit_link_seconds(trips: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    """Whole seconds, with a row for each `hour` of some credible trips and a column for each link.

    A link takes its free-flow time, times factors for itself, its zone, the hour, and its zone in
    that hour. Each round finds the quickest paths, and takes a step of least squares along them.
    """
    streets, hours = zones.streets, dict(list(trips.groupby("hour")))
    effects = _effects(zones, len(hours))
    recorded = [own.duration_s.to_numpy() for own in hours.values()]

    def paths(seconds: np.ndarray) -> list[sparse.csr_array]:
        return [
            with_link_seconds(streets, row, passing=True).links_used(own.origin, own.destination)
            for row, own in zip(seconds, hours.values(), strict=True)
        ]

    def levelled(seconds: np.ndarray, used: list[sparse.csr_array]) -> np.ndarray:
        """Scaled so that each hour's drives add up to its recorded durations."""
        each = zip(seconds, used, recorded, strict=True)
        return np.array([row * real.sum() / (links @ row).sum() for row, links, real in each])

    used = [streets.links_used(own.origin, own.destination) for own in hours.values()]
    seconds = start = levelled(np.tile(streets.seconds, (len(hours), 1)), used)
    factors = np.zeros(effects.shape[1])
    for _ in range(ROUNDS):
        times = sparse.block_diag(used, "csr") @ sparse.diags_array(seconds.ravel())
        fitted = times.sum(axis=1)
        weights = 1 / np.sqrt(TRIP_ERROR_S * fitted)
        slopes = sparse.diags_array(weights) @ times @ effects
        aim = weights * (np.concatenate(recorded) - fitted) + slopes @ factors
        factors += STEP * (lsqr(slopes, aim, damp=1, iter_lim=150)[0] - factors)
        seconds = start * np.exp(effects @ factors).reshape(start.shape)
        used = paths(seconds)
    return pd.DataFrame(np.rint(levelled(seconds, used)).clip(min=1), [*hours])


def _effects(zones: Zones, hours: int) -> sparse.csr_array:
    """A row for each hour and link, with the spread of each factor that applies to it."""
    links = len(zones.streets.source)
    hour, link = np.divmod(np.arange(hours * links), links)
    zone = zones.of_node[zones.streets.source][link]
    kinds = (
        (link, LINK_SPREAD),
        (zone, ZONE_SPREAD),
        (hour * len(zones) + zone, ZONE_HOUR_SPREAD),
        (hour, HOUR_SPREAD),
    )
    rows = np.arange(len(link))
    return sparse.hstack(
        [sparse.csr_array((np.full(len(rows), spread), (rows, own))) for own, spread in kinds],
        "csr",
    )
