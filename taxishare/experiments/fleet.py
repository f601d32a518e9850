"""Assign routes to taxis, minute by minute."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from taxishare.errors import require_number
from taxishare.experiments.journeys import start_delays
from taxishare.experiments.result import Result

DISPATCH_S = 60


@dataclass(frozen=True, eq=False, repr=False)
class Fleet:
    """Which taxi drives each route, and when.

    Attributes:
        duties: A row for each route. Its `taxi` sets off at `depart_s`, and drives empty for
            `approach_s` to the stop `first`, which it leaves at `start_s`. It is free at `end_s`,
            at the stop `last`.
            `loaded_s` and `empty_s` split all that driving, and `passenger_s` is time aboard.
    """

    duties: pd.DataFrame

    def measures(self) -> pd.Series:
        """Taxis, seconds driven loaded and empty, and mean passengers aboard while driving."""
        sums = self.duties[["loaded_s", "empty_s", "passenger_s"]].sum()
        return pd.Series(
            {
                "taxis": self.duties.taxi.nunique(),
                "loaded_s": sums.loaded_s,
                "empty_s": sums.empty_s,
                "occupancy": sums.passenger_s / (sums.loaded_s + sums.empty_s),
            }
        )


def assign_fleet(result: Result, max_approach_s: float = 300) -> Fleet:
    """Assign as many of each minute's routes to taxis as possible, with the least total approach.

    A taxi sets off once it is free and the route is released, and must reach the first stop within
    `max_approach_s` of that release. Where none can, a new taxi enters service at the stop. Idle
    taxis stay where they are, and never leave service.

    Args:
        result: The routes.
        max_approach_s: The most seconds from a route's release until its taxi is at the first stop.
    """
    require_number("max_approach_s", max_approach_s)
    duties = _describe_routes(result)
    first, last = duties["first"].to_numpy(), duties["last"].to_numpy()
    release, ready = duties.release_s.to_numpy(), duties.ready_s.to_numpy()
    driving = duties.driving_s.to_numpy()
    taxi = np.full(len(duties), -1)
    depart, approach, start = release.copy(), np.zeros(len(duties)), np.zeros(len(duties))
    place, free_at, taxis = np.zeros(len(duties), int), np.zeros(len(duties)), 0

    minutes = duties.groupby(np.ceil(release / DISPATCH_S)).indices
    for due in (minutes[minute] for minute in sorted(minutes)):
        near = np.flatnonzero(free_at[:taxis] <= release[due].max() + max_approach_s)
        drive = result.streets.times(place[near], first[due, None])
        sets_off = np.maximum(free_at[near], release[due, None])
        lead = sets_off + drive - release[due, None]
        in_time = lead <= max_approach_s
        new_taxi_price = (max_approach_s + 1) * len(due)
        rows, columns = linear_sum_assignment(np.where(in_time, lead, new_taxi_price))
        rows, columns = rows[in_time[rows, columns]], columns[in_time[rows, columns]]
        taxi[due[rows]] = near[columns]
        depart[due[rows]], approach[due[rows]] = sets_off[rows, columns], drive[rows, columns]

        unserved = due[taxi[due] < 0]
        taxi[unserved] = taxis + np.arange(len(unserved))
        taxis += len(unserved)
        start[due] = np.maximum(depart[due] + approach[due], ready[due])
        place[taxi[due]], free_at[taxi[due]] = last[due], start[due] + driving[due]

    timed = duties.assign(
        taxi=taxi,
        depart_s=depart,
        approach_s=approach,
        start_s=start,
        end_s=start + driving,
        empty_s=approach + driving - duties.loaded_s,
    )
    return Fleet(timed)


def _describe_routes(result: Result) -> pd.DataFrame:
    stops = result.stops()
    leg = stops.groupby("route").clock_s.diff().shift(-1).fillna(0)
    stops = stops.assign(loaded_s=leg.where(stops.load > 0, 0), passenger_s=leg * stops.load)
    by_route = stops.groupby("route")
    release = result.riders.groupby("route").release_s.max()
    return result.routes[["pool", "driving_s"]].assign(
        first=by_route.node.first(),
        last=by_route.node.last(),
        release_s=release,
        ready_s=release + start_delays(result),
        **by_route[["loaded_s", "passenger_s"]].sum(),
    )
