"""What a greedy policy owes: it rejects no request that a taxi could take."""

import numpy as np
import pandas as pd

from taxishare.fleet.check.log import TAXI_KEY, Log, forbid, is_offered

STANDS_AT_ONCE = 2000


def check_rejections(log: Log, stands: pd.DataFrame, stops: pd.DataFrame) -> None:
    """A log does not hold plans. But no request may be rejected that an idle taxi could serve."""
    riders, dwell = log.riders, log.service.dwell
    rows = np.flatnonzero(riders.outcome == "rejected")
    for column, door in enumerate(("origin", "destination")):
        rows = rows[is_offered(log.corners, rows, column, riders[door].to_numpy()[rows])]
    if (rejected := riders.iloc[rows].sort_values("answered_s", kind="stable")).empty:
        return
    last_stop_s = stops.groupby("stand").time_s.max().reindex(stands.index, fill_value=-dwell)
    first = np.searchsorted(rejected.answered_s, np.maximum(stands.from_s, last_stop_s + dwell) + 1)
    count = np.searchsorted(rejected.answered_s, stands.until_s) - first
    origin, passengers = rejected.origin.to_numpy(), rejected.passengers.to_numpy()
    answered_s, margin = rejected.answered_s.to_numpy(), log.service.margin
    slower_s = log.traffic.times(origin, rejected.destination, answered_s) - rejected.direct_s
    longest_s = np.minimum(
        rejected.max_wait - margin, rejected.max_delay - 2 * margin - dwell - slower_s
    )
    longest_s = (longest_s - (rejected.answered_s - rejected.time_s)).to_numpy()
    node, seats = stands.node.to_numpy(), log.taxis.seats.to_numpy()[stands.taxi]
    idle = np.flatnonzero(count > 0)
    for some in np.split(idle, range(STANDS_AT_ONCE, len(idle), STANDS_AT_ONCE)):
        stand = np.repeat(some, count[some])
        request = first[stand] + np.arange(len(stand)) - np.searchsorted(stand, stand)
        able = (
            log.traffic.times(node[stand], origin[request], answered_s[request])
            <= longest_s[request]
        )
        able &= seats[stand] >= passengers[request]
        suspects = rejected.iloc[request[able]][["answered_s"]].assign(node=node[stand[able]])
        rule = {"was rejected, though an idle taxi was near": ~_awaits_walker(riders, suspects)}
        forbid(rule, "Request", suspects.index)


def _awaits_walker(riders: pd.DataFrame, stands: pd.DataFrame) -> np.ndarray:
    """Whether a rider may be walking to each `node` at `answered_s`, for whom its taxi stands."""
    if stands.empty:
        return np.zeros(0, bool)
    walkers = riders[riders.named_pickup.notna()]
    start = np.append(-1, walkers.named_pickup.to_numpy(int) * TAXI_KEY + walkers.time_s)
    order = np.argsort(start)
    covered = np.maximum.accumulate((start + np.append(0, walkers.max_wait))[order])
    key = (stands.node * TAXI_KEY + stands.answered_s).to_numpy()
    return covered[np.searchsorted(start[order], key, "right") - 1] >= key
