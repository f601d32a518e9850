"""What a greedy policy owes: it rejects no request that a taxi could take."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from taxishare.fleet.check.log import TAXI_KEY, Log, forbid, is_offered
from taxishare.fleet.rules import WHEELCHAIR_DWELL_S, is_scheduled

STANDS_AT_ONCE = 2000
TAXI_COLUMNS = ("seats", "wheelchairs", "end_s")
RIDER_COLUMNS = (
    *("time_s", "answered_s", "direct_s", "max_wait", "max_delay"),
    *("origin", "destination", "passengers", "wheelchairs"),
)


def check_rejections(log: Log, stands: pd.DataFrame, stops: pd.DataFrame) -> None:
    """A log does not hold plans. But no request may be rejected that an idle taxi could serve."""
    if _hides_plans(log):
        return
    riders = log.riders
    rows = np.flatnonzero(riders.outcome == "rejected")
    for column, door in enumerate(("origin", "destination")):
        rows = rows[is_offered(log.corners, rows, column, riders[door].to_numpy()[rows])]
    if (rejected := riders.iloc[rows].sort_values("answered_s", kind="stable")).empty:
        return
    free_s = stops.groupby("stand").leave_s.max().reindex(stands.index, fill_value=0)
    on_shift_s = log.taxis.start_s.to_numpy()[stands.taxi]
    first = np.searchsorted(rejected.answered_s, np.max([stands.from_s, free_s, on_shift_s], 0) + 1)
    count = np.searchsorted(rejected.answered_s, stands.until_s) - first
    idle = np.flatnonzero(count > 0)
    for some in np.split(idle, range(STANDS_AT_ONCE, len(idle), STANDS_AT_ONCE)):
        stand = np.repeat(some, count[some])
        request = first[stand] + np.arange(len(stand)) - np.searchsorted(stand, stand)
        able = _could_serve(log, rejected, request, stands.iloc[stand])
        node = stands.node.to_numpy()[stand[able]]
        suspects = rejected.iloc[request[able]][["answered_s"]].assign(node=node)
        rule = {"was rejected, though an idle taxi was near": ~_awaits_walker(riders, suspects)}
        forbid(rule, "Request", suspects.index)


def _could_serve(log: Log, rejected: pd.DataFrame, rows: np.ndarray, stands: pd.DataFrame) -> Any:
    """Whether each standing taxi could have taken a request from door to door."""
    rider = SimpleNamespace(**{name: rejected[name].to_numpy()[rows] for name in RIDER_COLUMNS})
    taxi = {
        name: log.taxis[name].to_numpy(float, na_value=np.inf)[stands.taxi] for name in TAXI_COLUMNS
    }
    drive, margin = partial(log.traffic.times, at_s=rider.answered_s), log.service.margin
    dwell = np.maximum(log.service.dwell, WHEELCHAIR_DWELL_S * (rider.wheelchairs > 0))
    board_s = np.maximum(rider.answered_s + drive(stands.node, rider.origin), rider.time_s)
    alight_s = board_s + dwell + drive(rider.origin, rider.destination)
    able = board_s - rider.time_s <= rider.max_wait - margin
    able &= alight_s - rider.time_s - rider.direct_s <= rider.max_delay - 2 * margin
    able &= taxi["seats"] >= rider.passengers - rider.wheelchairs
    able &= taxi["wheelchairs"] >= rider.wheelchairs
    if is_scheduled(log.taxis, log.riders):  # it may be due elsewhere, so it must be back in time
        back_s = alight_s + dwell + drive(rider.destination, stands.node)
        able &= back_s <= np.minimum(stands.until_s.to_numpy(), taxi["end_s"])
    return able


def _hides_plans(log: Log) -> bool:
    """Whether a taxi that stood may have been due somewhere, with no trace of that in the log."""
    riders = log.riders
    if not is_scheduled(log.taxis, riders):
        return False
    booked = riders.named_pickup.notna() & (riders.answered_s < riders.time_s)
    changed = booked & (log.answering.moves_riders | (riders.outcome == "missed"))
    return changed.any() or not log.traffic.holds_plans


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
