"""Turn streets, taxis and riders into the arrays that the compiled loops work on."""

import threading
from dataclasses import astuple
from functools import lru_cache

import numpy as np
import pandas as pd

from taxishare import limits
from taxishare.city.streets import Streets
from taxishare.fleet.corners import Corners
from taxishare.fleet.kernels import state
from taxishare.fleet.kernels.state import NEVER, NONE, WHEELCHAIR, Records
from taxishare.fleet.rules import WHEELCHAIR_DWELL_S, Service, is_scheduled
from taxishare.fleet.traffic import Traffic, street_arrays
from taxishare.storage import digest
from taxishare.study.study import Study

FIRST_PLAN_STOPS = 16
MOVES_AT_ONCE = 100_000
ANSWER_COLUMNS = (
    *("taxi", "named_pickup", "offered_board_s", "offered_arrival_s"),
    *("pickup", "dropoff", "board_s", "alight_s"),
)


def require_table(study: Study) -> None:
    """Refuse streets whose driving times the engine cannot hold, before trips are read."""
    way_out = "Cut the graph to the area that the taxis serve."
    limits.require_within(
        study._node_count, limits.FLEET_NODES, "intersections for a fleet", way_out
    )


@lru_cache(maxsize=2)
def _bounds(streets: Streets, corners_key: str, thread: int) -> tuple[np.ndarray, Records]:
    """Runs fill these in as they go, and the next run with the same corners carries on."""
    nodes = len(streets)
    return np.zeros((nodes, 3, nodes), np.int16), np.zeros(nodes, state.BOUNDS_HELD)


def expected_arrays(streets: Streets, corners: Corners) -> dict[str, np.ndarray]:
    """The part of a `FleetState` that changes with the expected driving times."""
    bounds, held = _bounds(streets, digest(corners.node, corners.walk_m), threading.get_ident())
    return street_arrays(streets) | {"bounds": bounds, "bounds_held": held}


def new_moves(stops: Records) -> Records:
    """Space for the log, with enough to spare for every plan to be finished."""
    return np.zeros(stops.size + MOVES_AT_ONCE, state.MOVE)


def _filled(kind: np.dtype, count: int, **fields: object) -> Records:
    rows = np.zeros(count, kind)
    for name, values in fields.items():
        rows[name] = values
    return rows


def new_state(
    traffic: Traffic, taxis: pd.DataFrame, riders: pd.DataFrame, corners: Corners, service: Service
) -> state.FleetState:
    """The state at second 0: every taxi idle, and no request answered."""
    ideal_s = riders.time_s + riders.direct_s
    as_given = (
        "time_s",
        "asked_s",
        "passengers",
        "wheelchairs",
        "origin",
        "destination",
        "no_show",
        "walk_speed",
        "actual_walk_speed",
    )
    rider_rows = _filled(
        state.RIDER,
        len(riders),
        **{name: riders[name] for name in as_given},
        **dict.fromkeys((*ANSWER_COLUMNS, "answered_s"), NONE),
        can_walk=riders.walk_radius_m > 0,
        places=1 if service.private else riders.passengers + (WHEELCHAIR - 1) * riders.wheelchairs,
        extra_s=max(0, WHEELCHAIR_DWELL_S - service.dwell) * (riders.wheelchairs > 0),
        board_by_s=riders.time_s + riders.max_wait - service.margin,
        ideal_s=ideal_s,
        arrive_by_s=ideal_s + riders.max_delay - 2 * service.margin,
        first_pickup=corners.first[:, 0],
        pickup_count=corners.size[:, 0],
        first_dropoff=corners.first[:, 1],
        dropoff_count=corners.size[:, 1],
    )
    taxi_rows = _filled(state.TAXI, len(taxis) + 1, idle_target=NONE, heading=NONE)
    taxi_rows["node"][:-1], taxi_rows["seats"][:-1] = taxis.start, taxis.seats
    shifts = _filled(
        state.SHIFT,
        len(taxis),
        start_s=taxis.start_s.clip(lower=0),
        end_s=taxis.end_s.fillna(NEVER),
        depot=taxis.start.where(taxis.depot.notna(), NONE),
        wheelchairs=taxis.wheelchairs,
    )
    taxi_rows["at_s"][:-1] = shifts["start_s"]
    stops = np.zeros((len(taxi_rows), FIRST_PLAN_STOPS), state.STOP)
    rules = _filled(state.RULES, 1, dwell=service.dwell, private=service.private)
    rules["scheduled"] = is_scheduled(taxis, riders)
    if traffic.uncertainty:
        rules["pace_spread"], rules["link_variance_s"] = astuple(traffic.uncertainty)
        rules["seed"] = traffic.seed % 2**31
    return state.FleetState(
        rules=rules,
        progress=np.zeros(1, state.PROGRESS),
        **expected_arrays(traffic.expected(0), corners),
        wake_s=np.full(len(taxis), NEVER, np.int32),
        taxis=taxi_rows,
        shifts=shifts,
        stops=stops,
        riders=rider_rows,
        corners=_filled(state.CORNER, len(corners.node), node=corners.node, walk_m=corners.walk_m),
        moves=new_moves(stops),
    )
