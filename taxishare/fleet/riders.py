"""Prepare requests for a fleet: each rider's own limits."""

import math
from difflib import get_close_matches

import numpy as np
import pandas as pd

from taxishare.errors import InputError, give_notices, require_number
from taxishare.fleet.rules import LONGEST_LIMIT_S, Service
from taxishare.fleet.taxis import MOST_SEATS
from taxishare.fleet.traffic import Traffic
from taxishare.inputs.layouts import FLEET_COLUMNS
from taxishare.meeting.candidates import DOOR_COLUMNS
from taxishare.study.settings import Walking

SLOWEST_WALK = 0.1
USUAL_WAIT_S = 300  # a limit that nobody has raised needs no notice
ALIKE = 0.8  # a column whose name is this close to a known one was probably meant as it


def describe_riders(
    requests: pd.DataFrame, traffic: Traffic, service: Service, walking: Walking
) -> pd.DataFrame:
    """The requests in the order of asking, with their times and each rule that may be their own."""
    _mention_misnamed(requests)
    for name, low, high, whole in (
        ("passengers", 1, 2**30, True),
        *((door, 0, len(traffic.streets) - 1, True) for door in DOOR_COLUMNS.values()),
    ):
        require_values(requests[name], low, high, whole)
    riders = requests.astype(dict.fromkeys(["passengers", *DOOR_COLUMNS.values()], int))
    riders = riders.set_axis(riders.index.to_flat_index().rename("request"))
    riders = riders.sort_values("clock_s", kind="stable")
    if (same := riders.index[riders.origin == riders.destination]).size:
        raise InputError(f"Request {same[0]} starts and ends at the same door. Leave it out.")

    def own(name: str, usual: object, low: float, high: float, whole: bool = False) -> None:
        given = riders.get(name, pd.Series(np.nan, riders.index, name=name))
        require_values(known := given.dropna(), low, high, whole)
        values = pd.Series(np.nan, riders.index)
        values[given.notna().to_numpy()] = known.to_numpy(float)
        riders[name] = values.fillna(usual).astype(int if whole else float)

    own("max_wait", service.max_wait, 0, LONGEST_LIMIT_S, whole=True)
    own("max_delay", service.max_delay, 0, LONGEST_LIMIT_S, whole=True)
    own("walk_radius_m", walking.walk_radius_m, 0, 2000)
    own("walk_speed", walking.walk_speed, SLOWEST_WALK, math.inf)
    own("actual_walk_speed", riders.walk_speed, SLOWEST_WALK, math.inf)
    own("no_show", 0, 0, 1, whole=True)
    own("wheelchairs", 0, 0, MOST_SEATS, whole=True)
    for request in riders.index[riders.wheelchairs > riders.passengers][:1]:
        raise InputError(
            f"Request {request} has more wheelchairs than passengers, who include them."
        )
    riders.loc[riders.wheelchairs > 0, "walk_radius_m"] = 0
    if "booked_time" in riders:
        riders["booked_ahead_s"] = _booked_ahead(riders).fillna(riders.get("booked_ahead_s", 0))
    own("booked_ahead_s", 0, 0, math.inf)
    _mention_undercut_wait(riders)
    service.require_room(riders.max_wait.min(), riders.max_delay.min(), "a request's own ")
    riders = riders.assign(
        no_show=riders.no_show.astype(bool),
        time_s=riders.clock_s.astype(int),
        direct_s=traffic.times(riders.origin, riders.destination, riders.clock_s),
        booked=riders.booked_ahead_s > 0,
        asked_s=(riders.clock_s - riders.booked_ahead_s).clip(lower=0).astype(int),
    )
    return riders.sort_values("asked_s", kind="stable")


def _booked_ahead(riders: pd.DataFrame) -> pd.Series:
    try:
        ahead_s = (riders["time"] - pd.to_datetime(riders.booked_time)).dt.total_seconds()
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "The requests' booked_time must hold dates and times like their column time. Or give "
            "booked_ahead_s, the seconds from each booking to its pick-up."
        ) from None
    for request in riders.index[ahead_s < 0][:1]:
        raise InputError(f"Request {request} is booked after its pick-up. Mend its booked_time.")
    return ahead_s


def _mention_misnamed(requests: pd.DataFrame) -> None:
    for column in map(
        str, requests.columns.difference([*FLEET_COLUMNS, "booked_time"], sort=False)
    ):
        for name in get_close_matches(column.lower(), FLEET_COLUMNS, 1, ALIKE):
            if name not in requests:
                give_notices([f"The requests' column {column} is not read. Is it meant as {name}?"])


def _mention_undercut_wait(riders: pd.DataFrame) -> None:
    if (riders.max_wait > riders.max_delay.clip(lower=USUAL_WAIT_S)).any():
        message = (
            "A max_wait is longer than its max_delay. The delay includes the wait, so such a rider "
            "can hardly ever wait that long. Raise max_delay too."
        )
        give_notices([message])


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
