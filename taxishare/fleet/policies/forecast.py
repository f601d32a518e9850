"""Estimate from recent requests how busy the fleet is, and where idle taxis will be needed."""

from functools import lru_cache

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels.placing import Cells, place_taxis
from taxishare.fleet.kernels.state import NONE

CELL_M = 350
MOST_CELLS = 400
# The rest were tuned on Porto, and on Manhattan from 09:30 to 12:30 and from 20:15 to 21:30.
MEMORY_S, LEAST_REMEMBERED = 900, 500  # requests fade this slowly, once so many are known
TIGHT_LOAD, SPARE_LOAD = 0.92, 0.6
# In a tight fleet, and in one with taxis to spare: the expected idling that a second's drive must
# save, and the driving that is allowed for that, as a share of the time spent on riders.
TIGHT_DRIVE_WEIGHT, SPARE_DRIVE_WEIGHT = 0.03, 1.5
TIGHT_DRIVING, SPARE_DRIVING = 1.0, 0.04


class Forecast:
    """What recent requests say. Only those that have been made are ever looked at.

    Attributes:
        ease: From 0 in a fleet that is short of taxis, to 1 in a fleet that has many to spare. It
            follows the *load*, which is the work booked in a second, for each taxi.
    """

    def __init__(self, engine: Engine, max_wait: int) -> None:
        self.engine, self.ease = engine, 1.0
        self._max_wait = max_wait
        self._requests, self._seen = np.zeros(len(self._cells.centre)), 0
        self._remembered_s = self._booked_s = self._backlog_s = self._budget_s = 0.0
        self.place()  # with no budget, this only loads or compiles the loop

    @property
    def _cells(self) -> Cells:
        return _timed_cells(self.engine.streets, self._max_wait)

    def update(self, made: int, elapsed_s: int) -> None:
        """Take in the requests before position `made`, and the work booked since the last time."""
        taxis = self.engine.fleet.taxis[:-1]
        fading = 1 - elapsed_s / MEMORY_S if self._requests.sum() > LEAST_REMEMBERED else 1
        new, self._seen = self.engine.fleet.riders[self._seen : made], made
        cells = self._cells.of_node[new["origin"][new["asked_s"] == new["time_s"]]]
        self._requests = fading * self._requests + np.bincount(cells, minlength=len(self._requests))
        self._remembered_s = fading * self._remembered_s + elapsed_s

        left_s = taxis["last_s"][taxis["stop_count"] > 0] - self.engine.now_s
        backlog_s, worked_s = left_s.sum(dtype=np.int64), len(left_s) * elapsed_s
        count = len(taxis)
        if self.engine.scheduled:  # a plan may stand still for hours, so only work in hand counts
            working = (taxis["stop_count"] > 0) & ((taxis["heading"] != NONE) | (taxis["load"] > 0))
            backlog_s, worked_s = 0, working.sum() * elapsed_s
            count = max(1, self.engine.on_shift().sum())
        self._booked_s = fading * self._booked_s + worked_s + backlog_s - self._backlog_s
        self._backlog_s = backlog_s
        load = self._booked_s / self._remembered_s / count
        self.ease = min(1, max(0, (TIGHT_LOAD - load) / (TIGHT_LOAD - SPARE_LOAD)))
        # A move may overdraw the budget, and that debt is carried over. Savings are not.
        allowed = SPARE_DRIVING + TIGHT_DRIVING * _cubed(1 - self.ease)
        self._budget_s = min(self._budget_s, 0) + allowed * worked_s

    def place(self) -> None:
        """Send standing taxis to where they will sooner find work, as far as the budget allows."""
        rate = (self._requests / max(1, self._remembered_s)).astype(np.float32)
        weight = TIGHT_DRIVE_WEIGHT + SPARE_DRIVE_WEIGHT * _cubed(self.ease)
        fleet, budget_s = self.engine.fleet, float(self._budget_s)
        self._budget_s -= place_taxis(fleet, self._cells, rate, weight, budget_s)


def _cubed(share: float) -> float:
    """By multiplying, which rounds alike on every system."""
    return float(share * share * share)


@lru_cache(maxsize=2)
def _timed_cells(streets: Streets, max_wait: int) -> Cells:
    of_node, centre = _square_cells(streets)
    drive_s = streets.times(centre[:, None], centre).astype(np.float32)
    reach = np.clip(1 - drive_s / max(max_wait, 1), 0, 1)
    return Cells(of_node, centre, drive_s, reach, reach.T.copy())


def _square_cells(streets: Streets) -> tuple[np.ndarray, np.ndarray]:
    """Each node's square cell, and each cell's most central door."""
    size_m = CELL_M
    while True:
        cell_of = np.unique(streets.xy // size_m, axis=0, return_inverse=True)[1].ravel()
        if cell_of.max() < MOST_CELLS:
            break
        size_m += CELL_M // 4
    middle = pd.DataFrame(streets.xy).groupby(cell_of).transform("mean").to_numpy()
    off_centre_m = np.hypot(*(streets.xy - middle).T) + size_m
    off_centre_m[streets.doors] -= size_m
    return cell_of, pd.Series(off_centre_m).groupby(cell_of).idxmin().to_numpy()
