"""A run's log, as the three parts of the checker read it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.errors import PlanError
from taxishare.fleet.corners import Corners
from taxishare.fleet.rules import Answering, Service
from taxishare.fleet.traffic import Traffic
from taxishare.fleet.walks import walk_metres

RIDE_COLUMNS = ["taxi", "pickup", "dropoff", "board_s", "alight_s"]
# A taxi's number and a time make one key, which sorts by taxi and then by time.
TAXI_KEY = 2**32


class Log(NamedTuple):
    """What a run was asked, and what it did."""

    traffic: Traffic
    service: Service
    answering: Answering
    corners: Corners
    taxis: pd.DataFrame
    riders: pd.DataFrame
    moves: pd.DataFrame


def forbid(rules: Mapping[str, ArrayLike], who: str, names: ArrayLike) -> None:
    """Raise a `PlanError` for the first of the `names` that breaks the first broken rule."""
    for what, broken in rules.items():
        if (broken := np.asarray(broken, bool)).any():
            raise PlanError(f"{who} {np.asarray(names)[broken][0]} {what}.")


def served_riders(log: Log) -> pd.DataFrame:
    """The served riders, each with a whole ride, and the metres of its two walks."""
    riders, is_served = log.riders, log.riders.outcome == "served"
    rules = {
        "was served, but its ride is not logged": is_served
        & riders[RIDE_COLUMNS].isna().any(axis=1),
        "was not served, but has a ride": ~is_served & riders[RIDE_COLUMNS].notna().any(axis=1),
        "has a taxi that is not in the fleet": is_served & ~riders.taxi.isin(log.taxis.index),
    }
    forbid(rules, "Request", riders.index)
    served = riders[is_served].astype(dict.fromkeys(RIDE_COLUMNS, int))
    streets = log.traffic.streets
    walks = {
        f"{end}_walk_m": walk_metres(streets, served[door], served[end], served.walk_radius_m)
        for door, end in (("origin", "pickup"), ("destination", "dropoff"))
    }
    return served.assign(**walks)


def is_offered(corners: Corners, rows: np.ndarray, column: int, nodes: np.ndarray) -> np.ndarray:
    """Whether each rider may use its node: to board for `column` 0, and to alight for 1."""
    first, count = corners.first[rows, column], corners.size[rows, column]
    found = np.zeros(len(rows), bool)
    for rank in range(count.max(initial=0)):
        found |= corners.node[first + np.minimum(rank, count - 1)] == nodes
    return found
