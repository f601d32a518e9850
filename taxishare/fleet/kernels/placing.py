"""Work out where idle taxis would soonest find work, cell by cell."""

from typing import NamedTuple

import numpy as np

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.driving import send
from taxishare.fleet.kernels.plans import is_standing
from taxishare.fleet.kernels.state import NONE, FleetState

HORIZON_S = 1400  # a taxi that is free this much later is no rival
LEAST_SUPPLY = 0.5  # taxis, so that a cell with none near does not draw them without bound
LONGEST_IDLE_S = 1800
MOST_MOVES = 40  # at one review


class Cells(NamedTuple):
    """The city's cells. `reach` falls from 1 to 0 as a drive grows to the longest wait."""

    of_node: np.ndarray
    centre: np.ndarray
    drive_s: np.ndarray  # [from, to]
    reach: np.ndarray  # [from, to]
    reached_from: np.ndarray  # [to, from]


@kernel
def place_taxis(
    fleet: FleetState, cells: Cells, rate: np.ndarray, drive_weight: float, budget_s: float
) -> float:
    """Send standing taxis one at a time, the largest gain first, and give the seconds of driving.

    Each cell's `rate` of requests is shared among the free taxis that could reach it in time. A
    taxi's share of all cells is the rate at which it can expect work, and one over that is its
    expected idle time. A move gains what it saves of that time, less its weighted drive.
    """
    count, spent_s = len(cells.centre), 0.0
    supply, standing = np.zeros(count, np.float32), np.zeros(count, np.int64)
    _count_taxis(fleet, cells, supply, standing)
    rivals, idle_s = np.full(count, LEAST_SUPPLY, np.float32), np.zeros(count, np.float32)
    for cell in range(count):
        _add(rivals, cells.reach[cell], supply[cell])
    for _ in range(MOST_MOVES):
        if spent_s >= budget_s:
            break
        least_s = _expect_idling(cells, rate, rivals, idle_s)
        source, target = _best_move(cells, standing, idle_s, least_s, np.float32(drive_weight))
        if source == target:
            break
        for taxi in range(len(fleet.wake_s)):
            if cells.of_node[fleet.taxis[taxi].node] == source and is_standing(fleet, taxi):
                send(fleet, taxi, cells.centre[target])
                break
        standing[source] -= 1
        spent_s += cells.drive_s[source, target]
        _add(rivals, cells.reach[source], np.float32(-1))
        _add(rivals, cells.reach[target], np.float32(1))
    return spent_s


@inner_kernel
def _count_taxis(fleet: FleetState, cells: Cells, supply: np.ndarray, standing: np.ndarray) -> None:
    """A taxi counts where it will be free, and the later that is, the less."""
    for taxi in range(len(fleet.wake_s)):
        car = fleet.taxis[taxi]
        if car.stop_count:
            nearness = max(0, 1 - (car.last_s - fleet.progress[0].now_s) / HORIZON_S)
            supply[cells.of_node[car.last_node]] += nearness * nearness
        elif car.idle_target != NONE:
            supply[cells.of_node[car.idle_target]] += 1
        elif is_standing(fleet, taxi):
            supply[cells.of_node[car.node]] += 1
            standing[cells.of_node[car.node]] += 1


@inner_kernel
def _expect_idling(cells: Cells, rate: np.ndarray, rivals: np.ndarray, idle_s: np.ndarray) -> float:
    """Fill `idle_s`, and give its least value."""
    idle_s[:] = 1 / LONGEST_IDLE_S
    for cell in range(len(rate)):
        if rate[cell] > 0:
            _add(idle_s, cells.reached_from[cell], rate[cell] / rivals[cell])
    least_s = np.inf
    for cell in range(len(rate)):
        idle_s[cell] = 1 / idle_s[cell]
        least_s = min(least_s, idle_s[cell])
    return least_s


@inner_kernel
def _best_move(
    cells: Cells, standing: np.ndarray, idle_s: np.ndarray, least_s: float, drive_weight: np.float32
) -> tuple[int, int]:
    """From which cell to which. If no move gains, the two are the same."""
    best, best_source, best_target = 0.0, 0, 0
    for source in range(len(standing)):
        if standing[source] > 0 and idle_s[source] - least_s > best:
            for target in range(len(standing)):
                gain = (
                    idle_s[source] - idle_s[target] - drive_weight * cells.drive_s[source, target]
                )
                if gain > best:
                    best, best_source, best_target = gain, source, target
    return best_source, best_target


@inner_kernel
def _add(totals: np.ndarray, row: np.ndarray, times: np.float32) -> None:
    """Row by row, so that the processor takes many cells at once and each sum keeps its order."""
    for cell in range(len(totals)):
        totals[cell] += times * row[cell]
