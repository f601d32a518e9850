"""What is physically possible: everyone is in one place at a time, and nothing is too fast."""

import numpy as np
import pandas as pd

from taxishare.fleet.check.log import TAXI_KEY, Log, forbid
from taxishare.fleet.rules import WHEELCHAIR_DWELL_S


def check_physical(log: Log, served: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Check the driving and the rides, and give the taxis' stands and the riders' stops."""
    stands = _check_moves(log)
    walk_s = served.pickup_walk_m / served.actual_walk_speed
    _check_shifts(log, served)
    sets_off_s = np.maximum(served.answered_s, served.time_s)
    rules = {
        "never came, but boarded": served.no_show,
        "boards before its rider is ready": served.board_s < served.time_s,
        "boards before it can have walked there": served.board_s - sets_off_s < walk_s,
        "alights before it boards": served.alight_s <= served.board_s,
    }
    forbid(rules, "Request", served.index)
    early = log.riders.answered_s < log.riders.asked_s
    forbid({"was answered before it was made": early}, "Request", log.riders.index)
    return stands, _check_stops(log, served, stands)


def _check_moves(log: Log) -> pd.DataFrame:
    """Check the driving, and give the stands between: each `taxi`, `node`, `from_s`, `until_s`."""
    moves = log.moves.sort_values(["taxi", "depart_s"])
    traffic, taken_s = log.traffic, moves.arrive_s - moves.depart_s
    quickest_s = traffic.times(moves["from"], moves["to"], moves.depart_s)
    rules = {
        "is not in the fleet": ~moves.taxi.isin(log.taxis.index),
        "does not take the time of a quickest path": (
            taken_s < 1 if traffic.uncertainty else taken_s != quickest_s
        ),
    }
    if traffic.hourly is not None and not traffic.uncertainty:
        over_s = moves.arrive_s - traffic.end_s(traffic.period(moves.depart_s))
        rules["drives on at the speeds of an hour that has ended"] = over_s > np.ceil(
            traffic.hourly.max().groupby(traffic.streets.target).max()[moves["to"]].to_numpy()
        )
    forbid(rules, "Taxi", moves.taxi)
    arrivals = {"taxi": moves.taxi, "node": moves["to"], "from_s": moves.arrive_s}
    starts = {"taxi": log.taxis.index, "node": log.taxis.start, "from_s": 0}
    stands = pd.concat(map(pd.DataFrame, (starts, arrivals)), ignore_index=True)
    stands = stands.sort_values("taxi", kind="stable", ignore_index=True)
    ended = stands.taxi.duplicated(keep="last")
    rules = {
        "sets off from a place where it is not": stands.node[ended].to_numpy() != moves["from"],
        "sets off before it has arrived": stands.from_s[ended].to_numpy() > moves.depart_s,
    }
    forbid(rules, "Taxi", moves.taxi)
    forbid({"did not plan a quickest path": moves.planned_s != quickest_s}, "Taxi", moves.taxi)
    stands["until_s"] = TAXI_KEY - 1
    stands.loc[ended, "until_s"] = moves.depart_s.to_numpy()
    return stands


def _check_shifts(log: Log, served: pd.DataFrame) -> None:
    """Where drives may take longer than planned, a taxi can be home late."""
    taxis, moves = log.taxis, log.moves.sort_values("depart_s").groupby("taxi")
    rides, ends = served.groupby("taxi"), taxis.end_s.notna()
    first_s = pd.concat([moves.depart_s.min(), rides.board_s.min()], axis=1).min(axis=1)
    last_s = pd.concat([moves.arrive_s.max(), rides.alight_s.max()], axis=1).max(axis=1)
    last_node = moves["to"].last().reindex(taxis.index).fillna(taxis.start)
    overtime = last_s.reindex(taxis.index) > taxis.end_s.astype(float)
    rules = {
        "works before its shift starts": first_s.reindex(taxis.index) < taxis.start_s,
        "works after its shift ends": overtime & log.traffic.holds_plans,
        "does not return to its depot": ends & taxis.depot.notna() & (last_node != taxis.start),
    }
    forbid(rules, "Taxi", taxis.index)


def _check_stops(log: Log, served: pd.DataFrame, stands: pd.DataFrame) -> pd.DataFrame:
    """Check each boarding and alighting, and give its `stand` and its earliest `leave_s`."""
    stops = pd.concat(
        served[["taxi"]].assign(
            node=served[end],
            time_s=served[time],
            seats=sign * (served.passengers - served.wheelchairs),
            wheelchairs=sign * served.wheelchairs,
        )
        for end, time, sign in (("dropoff", "alight_s", -1), ("pickup", "board_s", 1))
    )
    key = (stops.taxi * TAXI_KEY + stops.time_s).to_numpy()
    order = np.argsort(key, kind="stable")  # within a second, riders alight first
    stops = stops.iloc[order]
    stand = np.searchsorted(stands.taxi * TAXI_KEY + stands.from_s, key[order], "right") - 1
    node, until_s = stands.node.to_numpy()[stand], stands.until_s.to_numpy()[stand]
    seats, places = (log.taxis[name].to_numpy()[stops.taxi] for name in ("seats", "wheelchairs"))
    dwell = np.maximum(log.service.dwell, WHEELCHAIR_DWELL_S * (stops.wheelchairs != 0))
    rules = {
        "boards or alights where its taxi is not": (node != stops.node) | (until_s < stops.time_s),
        "has a taxi that leaves before the dwell is over": until_s < stops.time_s + dwell,
        "boards a taxi that has too few seats left": stops.seats.cumsum() > seats,
        "boards a taxi that has no wheelchair place left": stops.wheelchairs.cumsum() > places,
    }
    forbid(rules, "Request", stops.index)
    return stops.assign(stand=stand, leave_s=stops.time_s + dwell)
