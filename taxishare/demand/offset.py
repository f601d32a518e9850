"""Notice trips that all lie to one side of the streets, as they do on another datum."""

from collections.abc import Callable

import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from taxishare.city.streets import Streets
from taxishare.errors import give_notices
from taxishare.inputs.layouts import COORDINATES
from taxishare.inputs.trips import Trips

FEWEST_ENDS, MOST_ENDS, SEARCHED_ENDS = 40, 400, 40
AREA_M = 3000  # around the middle of the trips; a datum's offset is steady over this
SMALLEST_M, LARGEST_M, STEP_M = 50, 1500, 20  # Baidu's BD-09 is over a kilometre off
SHIFTS_REFINED = 30
OFF_STREET_M = 40  # an end farther than this from a street counts as this far
CLEARLY_NEARER = 0.6

Misfit = Callable[[np.ndarray, np.ndarray], np.ndarray]


def mention_offset(trips: Trips, streets: Streets) -> None:
    """Say so if one shift of all the trips' ends would put them clearly nearer to the streets."""
    project = streets._to_metres
    ends = _sample_ends(trips, project)
    if len(ends) < FEWEST_ENDS:
        return
    misfit = _misfit_near(ends, streets, project)
    (as_given,) = misfit(ends, np.zeros((1, 2)))
    by_chance = misfit(ends, np.random.default_rng(0).uniform(-200, 200, (15, 2)))
    if as_given < CLEARLY_NEARER * np.median(by_chance):  # ordinary trips are spared the search
        return
    # Some shift suits any few points, so it is found on one half and judged on the other.
    shift, others = _best_shift(ends[::2], misfit), ends[1::2]
    shifted, unshifted = misfit(others, np.array([shift, (0, 0)]))
    limit = CLEARLY_NEARER * min(unshifted, np.median(misfit(others, shift + _square(100, 50))))
    if np.hypot(*shift) >= SMALLEST_M and shifted < limit:
        east, north = shift.round(-1)
        message = (
            f"{trips.name}: the trips are offset from the streets. They fit much better when moved "
            f"about {abs(east):.0f} m {'east' if east > 0 else 'west'} and {abs(north):.0f} m "
            f"{'north' if north > 0 else 'south'}, so riders are put at the wrong corners. Their "
            "coordinates may be on another datum, such as China's GCJ-02. Convert them to WGS-84."
        )
        give_notices([message])


def _sample_ends(trips: Trips, project: Transformer) -> np.ndarray:
    """Distinct ends near the middle of the trips, in metres and in a fixed random order."""
    some = trips.table[list(COORDINATES)].iloc[:: 1 + len(trips.table) // (5 * MOST_ENDS)]
    ends = np.column_stack(project.transform(*some.to_numpy().reshape(-1, 2).T))
    ends = np.unique(ends[np.isfinite(ends).all(axis=1)].round(), axis=0)
    if len(ends):
        ends = ends[np.abs(ends - np.median(ends, axis=0)).max(axis=1) < AREA_M]
    return np.random.default_rng(0).permutation(ends)[:MOST_ENDS]


def _misfit_near(ends: np.ndarray, streets: Streets, project: Transformer) -> Misfit:
    """A function that gives, for each shift of some points, their mean metres from a street."""
    link = np.repeat(np.arange(len(streets.source)), np.diff(streets.shape_start))
    near = np.abs(streets.xy - np.median(ends, axis=0)).max(axis=1) < AREA_M + LARGEST_M
    kept = (near[streets.source] | near[streets.target])[link]
    corners = np.column_stack(project.transform(*streets.shape_points[kept].T))
    lines = shapely.linestrings(corners, indices=np.unique(link[kept], return_inverse=True)[1])
    tree = KDTree(shapely.get_coordinates(shapely.segmentize(lines, 10)), balanced_tree=False)

    def misfit(points: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        metres = tree.query(points + shifts[:, None], distance_upper_bound=OFF_STREET_M)[0]
        return np.minimum(metres, OFF_STREET_M).mean(axis=1)

    return misfit


def _best_shift(ends: np.ndarray, misfit: Misfit) -> np.ndarray:
    """A coarse search with a few ends, and then a fine one with all around its best shifts."""
    coarse = _square(LARGEST_M, STEP_M)
    best = coarse[np.argsort(misfit(ends[:SEARCHED_ENDS], coarse))[:SHIFTS_REFINED]]
    fine = (best[:, None] + _square(STEP_M / 2, STEP_M / 4)).reshape(-1, 2)
    return fine[misfit(ends, fine).argmin()]


def _square(reach_m: float, step_m: float) -> np.ndarray:
    """Shifts east and north, on a grid around no shift."""
    steps = np.arange(-reach_m, reach_m + 1, step_m)
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
