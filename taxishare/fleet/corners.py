"""The corners at which each rider may board and alight."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.demand.checks import require_columns
from taxishare.errors import InputError, require_choice, require_number
from taxishare.fleet.riders import require_values
from taxishare.fleet.walks import all_walks, walk_metres
from taxishare.meeting.candidates import DOOR_COLUMNS


class Corners(NamedTuple):
    """Runs of corners, nearest first. `first` and `size` are by rider and then by end."""

    node: np.ndarray
    walk_m: np.ndarray
    first: np.ndarray
    size: np.ndarray

    def of(self, riders: np.ndarray) -> "Corners":
        """Those of some riders."""
        return self._replace(first=self.first[riders], size=self.size[riders])

    def allow_a_ride(self) -> np.ndarray:
        """Whether each rider has one corner at which to board, and another at which to alight."""
        nodes = self.node.take(self.first, mode="clip")
        same = (self.size == 1).all(axis=1) & (nodes[:, 0] == nodes[:, 1])
        return self.size.all(axis=1) & ~same


def nearest_corners(
    riders: pd.DataFrame,
    streets: Streets,
    alternatives: int | str,
    ends: str,
    stops: pd.Index | None = None,
    stops_only: bool = False,
) -> Corners:
    """Each door, and its nearest corners or `stops`. Riders with the same door share one run.

    With `stops_only`, a rider who can walk is not offered the door, and so may have no corner.
    """
    if alternatives != "all":
        require_number('alternatives, unless "all",', alternatives, whole=True)
    require_choice("ends", ends, (*DOOR_COLUMNS, "both"))
    most = len(streets) if alternatives == "all" else 1 + int(alternatives)
    doors = riders[list(DOOR_COLUMNS.values())].to_numpy()
    radius_m = riders.walk_radius_m.to_numpy()[:, None]
    if most == 1:
        return Corners(np.arange(len(streets)), np.zeros(len(streets)), doors, np.ones_like(doors))
    walks = all_walks(streets, radius_m.max())
    if stops is not None:
        walks = walks[walks.node.isin(stops) | (walks.node == walks.door)]
    first = np.searchsorted(walks.door, doors)
    # Complex numbers sort by their real part first: here by door, and then by walk.
    last = np.searchsorted(walks.door + 1j * walks.walk_m, doors + 1j * radius_m, "right")
    moves = np.array([ends in (end, "both") for end in DOOR_COLUMNS])
    count = np.minimum(last - first, np.where(moves, most, 1))
    if stops_only and stops is not None:
        no_door = moves & (radius_m > 0) & ~np.isin(doors, stops)
        first, count = first + no_door, count - no_door
    return Corners(walks.node.to_numpy(), walks.walk_m.to_numpy(), first, count)


def given_corners(
    riders: pd.DataFrame, streets: Streets, options: pd.DataFrame, keep_doors: bool
) -> Corners:
    """The corners that a table offers each request, which must be within their walk."""
    require_columns(options, ("request", "end", "node"), "options", "study.meeting_points()")
    for end in options.end.unique():
        require_choice("An option's end", end, tuple(DOOR_COLUMNS))
    rider = riders.index.get_indexer(options.request)
    if (rider < 0).any():
        raise InputError(
            f"There are options for request {options.request[rider < 0].tolist()[0]!r}, which is "
            "not in the index of the requests. Make the options from these requests, or keep only "
            "the rows with options.request.isin(requests.index)."
        )
    walks = riders.wheelchairs.to_numpy()[rider] == 0  # the others stay at their doors
    options, rider = options[walks], rider[walks]
    require_values(options.node.set_axis(options.request), 0, len(streets) - 1, whole=True)
    doors = riders[list(DOOR_COLUMNS.values())].to_numpy().ravel()
    trip_end = 2 * rider + (options.end == "dropoff").to_numpy()
    at_door = np.flatnonzero(keep_doors | (np.bincount(trip_end, minlength=len(doors)) == 0))
    trip_end = np.append(trip_end, at_door)
    node = np.append(options.node.to_numpy(int), doors[at_door])
    radius_m = riders.walk_radius_m.to_numpy()[trip_end // 2]
    walk_m = walk_metres(streets, doors[trip_end], node, radius_m)
    for row in np.flatnonzero(np.isinf(walk_m))[:1]:
        raise InputError(
            f"Request {riders.index[trip_end[row] // 2]} is offered node {node[row]}, which is not "
            f"within its walk of {radius_m[row]:g} m. Make the options with the same walk_radius_m."
        )
    offered = pd.DataFrame(
        {"trip_end": trip_end, "walk_m": walk_m, "away": node != doors[trip_end], "node": node}
    )
    offered = offered.drop_duplicates().sort_values(list(offered))
    count = np.bincount(offered.trip_end)
    first = (count.cumsum() - count).reshape(-1, 2)
    return Corners(offered.node.to_numpy(), offered.walk_m.to_numpy(), first, count.reshape(-1, 2))
