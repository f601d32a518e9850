"""What was promised: an answer on time, and then the named corner and both limits."""

import numpy as np
import pandas as pd

from taxishare.fleet.check.log import Log, forbid, is_offered


def check_promises(log: Log, served: pd.DataFrame) -> None:
    """Check the log's answers, and the rides of its `served` riders."""
    riders, rows = log.riders, log.riders.index.get_indexer(served.index)
    unreliable = riders.no_show | (riders.actual_walk_speed < riders.walk_speed)
    excused = (riders.outcome == "served") | ((riders.outcome == "missed") & unreliable)
    rules = {"was accepted, but not served": riders.named_pickup.notna() & ~excused}
    if (every_s := log.answering.every_s) is not None:
        due_s = -(-riders.asked_s // every_s) * every_s
        rules["was answered later than its policy says"] = riders.answered_s > due_s
    forbid(rules, "Request", riders.index)

    door_s = served.alight_s + served.dropoff_walk_m / served.walk_speed
    ideal_s = served.time_s + log.traffic.times(served.origin, served.destination, served.time_s)
    last_board_s = served.time_s + served.max_wait - log.service.margin
    last_arrival_s = ideal_s + served.max_delay - 2 * log.service.margin
    held = log.traffic.holds_plans  # if not, a rider may be late, but was not planned to be
    rules = {
        "boarded at another corner than the one first named": (
            served.pickup != served.named_pickup
        ).fillna(True),
        "boards and alights at one corner": served.pickup == served.dropoff,
        **{
            f"has a {end} corner that is not open to it": ~is_offered(
                log.corners, rows, column, served[end].to_numpy()
            )
            for column, end in enumerate(("pickup", "dropoff"))
        },
        "has a wheelchair, and is not served at its doors": (served.wheelchairs > 0)
        & ((served.pickup != served.origin) | (served.dropoff != served.destination)),
        "walks beyond its radius": np.isinf(served.pickup_walk_m + served.dropoff_walk_m),
        "waits longer than its limit": held & (served.board_s > last_board_s),
        "is delayed by more than its limit": held & (door_s > last_arrival_s),
        "was offered a ride that was planned to be late": (
            (served.offered_board_s > last_board_s) | (served.offered_arrival_s > last_arrival_s)
        ).fillna(True),
    }
    forbid(rules, "Request", served.index)
    if log.service.private:
        rides = served.sort_values(["taxi", "board_s"])
        shares = rides.board_s < rides.groupby("taxi").alight_s.shift()
        forbid({"shares a private taxi": shares}, "Request", rides.index)
