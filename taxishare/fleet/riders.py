"""Prepare requests for a fleet: each rider's own limits."""

import math

import numpy as np
import pandas as pd

from taxishare.demand.replay import LONGEST_RUN_S
from taxishare.errors import InputError, require_number
from taxishare.fleet.rules import LONGEST_LIMIT_S, Service
from taxishare.fleet.traffic import Traffic
from taxishare.meeting.candidates import DOOR_COLUMNS
from taxishare.study.settings import Walking

SLOWEST_WALK = 0.1


def describe_riders(
    requests: pd.DataFrame, traffic: Traffic, service: Service, walking: Walking
) -> pd.DataFrame:
    """The requests in time order, with `time_s`, `direct_s` and each rule that may be their own."""
    for name, low, high, whole in (
        ("clock_s", 0, LONGEST_RUN_S, False),
        ("passengers", 1, 2**30, True),
        *((door, 0, len(traffic.streets) - 1, True) for door in DOOR_COLUMNS.values()),
    ):
        require_values(requests[name], low, high, whole)
    riders = requests.astype(dict.fromkeys(["passengers", *DOOR_COLUMNS.values()], int))
    riders = riders.sort_values("clock_s", kind="stable").rename_axis("request")
    if (same := riders.index[riders.origin == riders.destination]).size:
        raise InputError(f"Request {same[0]} starts and ends at the same door. Leave it out.")

    def own(name: str, usual: object, low: float, high: float, whole: bool = False) -> None:
        given = riders.get(name, pd.Series(np.nan, riders.index, name=name))
        require_values(given.dropna(), low, high, whole)
        riders[name] = given.astype(float).fillna(usual).astype(int if whole else float)

    own("max_wait", service.max_wait, 0, LONGEST_LIMIT_S, whole=True)
    own("max_delay", service.max_delay, 0, LONGEST_LIMIT_S, whole=True)
    own("walk_radius_m", walking.walk_radius_m, 0, 2000)
    own("walk_speed", walking.walk_speed, SLOWEST_WALK, math.inf)
    own("actual_walk_speed", riders.walk_speed, SLOWEST_WALK, math.inf)
    own("no_show", 0, 0, 1, whole=True)
    service.require_room(riders.max_wait.min(), riders.max_delay.min(), "a request's own ")
    return riders.assign(
        no_show=riders.no_show.astype(bool),
        time_s=riders.clock_s.astype(int),
        direct_s=traffic.times(riders.origin, riders.destination, riders.clock_s),
    )


def require_values(column: pd.Series, low: float, high: float, whole: bool) -> None:
    """Refuse a column, indexed by request, unless all its values are numbers in a range."""
    values = np.full(len(column), np.nan)
    if pd.api.types.is_numeric_dtype(column := column.infer_objects()):
        values = column.to_numpy(float, na_value=np.nan)
    good = np.isfinite(values) & (values >= low) & (values <= high)
    if not (good := good & ((np.floor(values) == values) | (not whole))).all():
        request, value = next(column[~good].items())
        require_number(f"{column.name} of request {request}", value, low, high, whole=whole)
        raise InputError(f"The requests' {column.name} must hold numbers only.")
