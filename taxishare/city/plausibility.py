"""Signs that a graph's links would give wrong driving times."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from taxishare.errors import InputError, give_notices

# Of a typical link's length to that of its shape. Beyond the second pair, the unit is another.
USUAL_RATIOS, POSSIBLE_RATIOS = (0.8, 1.2), (0.12, 2.5)
NOTABLE_ROUNDING_SHARE, NOTABLE_ROUNDING_S = 0.03, 10


def check_lengths(length: pd.Series, drawn_m: np.ndarray, path: Path) -> None:
    """Refuse lengths that are not metres, and mention any that fit the coordinates badly."""
    ratios = (length / drawn_m)[(length > 0) & (drawn_m > 0)]
    if ratios.empty:
        return
    # A winding street with no shape is longer than it is drawn, so the straighter ones decide.
    ratio = ratios.median() if ratios.median() < 1 else max(1, ratios.quantile(0.25))
    message = (
        f"{path.name}: the links' lengths do not fit the coordinates. A typical length is "
        f"{ratio:.3g} times the metres between its ends. Give length in metres and check the crs, "
        "or remove length to have the links measured. Mend any travel_time that came from it."
    )
    if not POSSIBLE_RATIOS[0] <= ratio <= POSSIBLE_RATIOS[1]:
        raise InputError(message)
    if not USUAL_RATIOS[0] <= ratio <= USUAL_RATIOS[1]:
        give_notices([message])


def mention_short_links(edges: pd.DataFrame, seconds: np.ndarray, path: Path) -> None:
    """Say so if streets are cut into so many links that whole seconds on each distort them."""
    source, target = edges.source.to_numpy(), edges.target.to_numpy()
    size = source.max() + 1
    links = coo_array((np.ones(len(edges)), (source, target)), shape=(size, size)).tocsr()
    is_bend = np.diff((links + links.T).indptr) == 2  # a node with only two neighbours
    bends = np.flatnonzero(is_bend)
    street = np.full(size, -1)
    street[bends] = connected_components(links[bends][:, bends], directed=False)[1]
    street_of = np.maximum(street[source], street[target])
    errors = pd.Series(np.maximum(1, np.rint(seconds)) - seconds).groupby(street_of).sum()
    error_s = errors.drop(-1, errors="ignore").abs().sum()
    if error_s > max(NOTABLE_ROUNDING_S, NOTABLE_ROUNDING_SHARE * seconds.sum()):
        message = (
            f"{path.name} cuts its streets into short links. Each link takes whole seconds, which "
            f"puts the streets' times off by {error_s / max(1, seconds.sum()):.0%}. Simplify the "
            "graph with osmnx.simplify_graph."
        )
        give_notices([message])
