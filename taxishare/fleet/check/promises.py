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
        due_s = -(-riders.time_s // every_s) * every_s
        rules["was answered later than its policy says"] = riders.answered_s > due_s
    forbid(rules, "Request", riders.index)

    door_s = served.alight_s + served.dropoff_walk_m / served.walk_speed
    delay_s = door_s - served.time_s - log.streets.times(served.origin, served.destination)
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
        "walks beyond its radius": np.isinf(served.pickup_walk_m + served.dropoff_walk_m),
        "waits longer than its limit": served.board_s - served.time_s > served.max_wait,
        "is delayed by more than its limit": delay_s > served.max_delay,
    }
    forbid(rules, "Request", served.index)
    if log.service.private:
        rides = served.sort_values(["taxi", "board_s"])
        shares = rides.board_s < rides.groupby("taxi").alight_s.shift()
        forbid({"shares a private taxi": shares}, "Request", rides.index)
