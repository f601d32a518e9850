"""A simulated run's taxis, riders and rejections, as tracks that a map can play."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.fleet.result import Simulation
from taxishare.maps.geometry import metres_along
from taxishare.maps.riders import Names
from taxishare.maps.tracks import Track

REJECTION_SHOWN_S = 60


def taxi_tracks(run: Simulation, start_s: int, end_s: int, named: bool) -> dict[int, Track]:
    """Each taxi's places and loads from one second to another, standing still included."""
    riders = run.riders[run.riders.served]
    riders = riders[(riders.board_s <= end_s) & (riders.alight_s > start_s)]
    rides = riders[["board_s", "alight_s", "passengers"]].to_numpy(int)
    rows_of, tracks = riders.groupby("taxi").indices, {}
    for taxi, nodes, seconds in _passings(run, start_s, end_s):
        board_s, alight_s, party = rides[rows_of.get(taxi, [])].T
        # Riders may board or alight while the taxi stands, so each such moment becomes a point.
        moments = np.union1d(seconds, np.clip([*board_s, *alight_s], seconds[0], seconds[-1]))
        places = run.streets.lon_lat[nodes[np.searchsorted(seconds, moments, side="right") - 1]]
        loads = ((moments[:, None] > board_s) & (moments[:, None] <= alight_s)) @ party
        tracks[taxi] = Track("Taxis", f"Taxi {taxi}", places, moments, loads, str(taxi) * named)
    return tracks


def _passings(
    run: Simulation, start_s: int, end_s: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each taxi, the intersections that it passes or stands at, and when."""
    moves = run.moves.sort_values("depart_s", kind="stable")
    arrived = moves[moves.arrive_s <= start_s].groupby("taxi").to.last()
    moves = moves[(moves.arrive_s > start_s) & (moves.depart_s <= end_s)]
    legs, rows_of = _legs(run, moves), moves.groupby("taxi").indices
    for taxi, node in (run.taxis.start.to_dict() | arrived.to_dict()).items():
        nodes, seconds = [node], [start_s]
        for row in rows_of.get(taxi, ()):
            nodes += legs[row][0]
            seconds += legs[row][1]
        seconds[0] = min(seconds)  # a move may have begun before start_s
        yield taxi, np.array([*nodes, nodes[-1]]), np.array([*seconds, max(seconds[-1], end_s) + 1])


def _legs(run: Simulation, moves: pd.DataFrame) -> dict[int, tuple[list[int], list[int]]]:
    """The nodes and times of each move, by its position. Any lost time is spread along it."""
    legs, values = {}, moves[["from", "to", "depart_s", "arrive_s"]].to_numpy(int)
    for streets, rows in run._traffic.by_period(moves.depart_s):
        used = streets.links_used(*values[rows, :2].T)
        for number, row in enumerate(rows):
            links = used.indices[used.indptr[number] : used.indptr[number + 1]][::-1]
            (origin, _, depart_s, arrive_s), planned_s = (
                values[row],
                streets.seconds[links].cumsum(),
            )
            seconds = depart_s + planned_s * (arrive_s - depart_s) // planned_s[-1]
            legs[row] = [origin, *streets.target[links]], [depart_s, *seconds]
    return legs


def times_on_foot(riders: pd.DataFrame) -> pd.DataFrame:
    """A row for each served rider's time outside the taxi, before the ride and after it."""
    riders = riders.assign(request=riders.index)[riders.served].reset_index(drop=True)
    after = riders.alight_s + riders.dropoff_walk_s
    ends = [
        riders[["request", "taxi"]].assign(
            action=action,
            node=riders[action].astype(int),
            door=riders[door].astype(int),
            walk_s=riders[f"{action}_walk_s"].astype(float),
            start_s=start_s.astype(float),
            end_s=end_s.astype(float),
        )
        for action, door, start_s, end_s in (
            ("pickup", "origin", np.maximum(riders.time_s, riders.answered_s), riders.board_s),
            ("dropoff", "destination", riders.alight_s, after),
        )
    ]
    return pd.concat(ends, ignore_index=True)


def rider_tracks(streets: Streets, walks: pd.DataFrame, names: Names) -> Iterator[Track]:
    """Riders who walk to their pick-up and wait there, or walk on from their drop-off."""
    for walk in walks[walks.end_s > walks.start_s].itertuples():
        path = streets.lon_lat[[walk.door]]
        if walk.node != walk.door:
            path = streets.walk_line(walk.door, walk.node)[:: 1 if walk.action == "pickup" else -1]
        metres = metres_along(path)
        seconds = np.append(walk.start_s + walk.walk_s * metres / (metres[-1] or 1), walk.end_s)
        label = f"Rider {names.get(walk.request, walk.request)}"
        yield Track("Riders", label, np.vstack([path, path[-1]]), seconds)


def rejection_tracks(streets: Streets, rejected: pd.DataFrame, names: Names) -> Iterator[Track]:
    """Requests that were not served, which stay at their doors for a minute."""
    for rider in rejected.itertuples():
        label = f"Rider {names.get(rider.Index, rider.Index)}: {rider.outcome}"
        seconds = rider.time_s + np.array([0, REJECTION_SHOWN_S])
        yield Track("Rejections", label, streets.lon_lat[[rider.origin] * 2], seconds)
