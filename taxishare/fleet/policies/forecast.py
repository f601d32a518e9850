"""Estimate from recent requests how long a free taxi would stand idle in each part of the city."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from taxishare.city.streets import Streets

# These were tuned on Manhattan's trips from 10:00 to 11:15, which the book does not report on.
CELL_M = 350
MOST_CELLS = 400
MEMORY_S = 900  # a request this old counts for 1/e of a new one
HORIZON_S = 240  # and so does a taxi that is free this much later
LEAST_SUPPLY = 0.5  # taxis, so that a cell with none near does not draw them without bound
LONGEST_IDLE_S = 1800
END_WEIGHT = 1.5  # the cost of a second of expected idling, in seconds of a taxi's time
DRIVE_WEIGHT = 0.25  # an idle taxi drives a second to save this much expected idling
MOST_MOVES = 40  # at one review


class Forecast:
    """Each cell's requests are shared among the free taxis that could reach it in time.

    A taxi's share of all cells is the rate at which it can expect work, and one over that rate is
    its expected idle time. Only requests that have been made are ever looked at.
    """

    def __init__(self, streets: Streets, max_wait: int) -> None:
        self.cell_of, self.centres = _cells(streets)
        drive_s = streets.times(self.centres[:, None], self.centres)
        self.drive_cost = (DRIVE_WEIGHT * drive_s).astype(np.float32)
        # Sparse products add up in one order, however many threads the machine would use.
        self.reach = csr_array(np.clip(1 - drive_s / max(max_wait, 1), 0, 1))
        self.reached_from = csr_array(self.reach.T)
        self.recent, self.supply = np.zeros((2, len(self.centres)))
        self.remembered_s = 0.0

    def update(
        self, origins: np.ndarray, elapsed_s: int, free_nodes: np.ndarray, free_in_s: np.ndarray
    ) -> None:
        """Take in the requests since the last update, and where and when each taxi will be free."""
        fading, cells = np.exp(-elapsed_s / MEMORY_S), len(self.centres)
        self.recent[:] = fading * self.recent + np.bincount(self.cell_of[origins], minlength=cells)
        self.remembered_s = fading * self.remembered_s + elapsed_s
        nearness = np.exp(-free_in_s / HORIZON_S)
        self.supply[:] = np.bincount(self.cell_of[free_nodes], nearness, cells)

    def idle_s(self) -> np.ndarray:
        """For each cell, how long a taxi that is free there can expect to wait for work."""
        share = self.recent / (self.reached_from @ self.supply + LEAST_SUPPLY)
        return 1 / (self.reach @ share / self.remembered_s + 1 / LONGEST_IDLE_S)

    def end_cost(self) -> np.ndarray:
        """For each node, the cost of a taxi's becoming free there, in seconds of its time."""
        return END_WEIGHT * self.idle_s()[self.cell_of]

    def place(self, nodes: np.ndarray) -> dict[int, int]:
        """Where to send some of the idle taxis at these nodes, by their position in `nodes`.

        They go one at a time, the largest gain first, for as long as the drive is worth it.
        """
        cells, targets = self.cell_of[nodes], dict[int, int]()
        unmoved = np.ones(len(nodes), bool)
        while len(targets) < MOST_MOVES and unmoved.any():
            idle_s, sources = self.idle_s().astype(np.float32), np.unique(cells[unmoved])
            gains = idle_s[sources, None] - idle_s - self.drive_cost[sources]
            row, target = np.unravel_index(gains.argmax(), gains.shape)
            if gains[row, target] <= 0:
                break
            taxi = int((unmoved & (cells == sources[row])).argmax())
            unmoved[taxi], targets[taxi] = False, self.centres[target]
            self.supply[sources[row]] -= 1
            self.supply[target] += 1
        return targets


def _cells(streets: Streets) -> tuple[np.ndarray, np.ndarray]:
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
