"""Each rider's whole journey, from the request to the final door."""

import pandas as pd

from taxishare.errors import InputError, give_notices
from taxishare.experiments.result import Result


def start_delays(result: Result) -> pd.Series:
    """By route: the seconds that it must start late for every rider to reach their corner."""
    riders = result.riders
    return (riders.pickup_walk_s - riders.wait_s).groupby(riders.route).max().clip(lower=0)


def journeys(result: Result, start_s: pd.Series | None = None) -> pd.DataFrame:
    """A row for each request, with times in seconds. Riders set off when their window closes.

    `journey_s` adds up `held_s` (in the pool), `walk_s` (at both ends), `stand_s` (at the corner)
    and `ride_s`. A rider counts as `late` if they would miss a route that started at once.
    `delay_s` is how long the route holds back for its late riders. `Result.measures` and a
    simulated fleet use that name for other things.

    Args:
        result: The routes.
        start_s: By route, when its taxi really leaves the first stop, as `Fleet.duties` has it. By
            default a taxi is already there.
    """
    riders = result.riders
    delay = riders.route.map(start_delays(result))
    start = riders.release_s + delay
    if start_s is not None:
        start = _given_starts(riders.route, start_s, earliest=start)
    parts = pd.DataFrame(
        {
            "held_s": riders.release_s - riders.clock_s,
            "walk_s": riders.pickup_walk_s + riders.dropoff_walk_s,
            "stand_s": start - riders.release_s + riders.wait_s - riders.pickup_walk_s,
            "ride_s": riders.ride_s,
        }
    )
    return riders[["pool", "group", "route", "direct_s"]].assign(
        **parts,
        journey_s=parts.sum(axis="columns"),
        late=riders.pickup_walk_s > riders.wait_s,
        delay_s=delay,
    )


def _given_starts(routes: pd.Series, start_s: pd.Series, earliest: pd.Series) -> pd.Series:
    """Each rider's start time, checked for signs that it belongs to another result."""
    advice = "Take start_s from assign_fleet(result).duties, for this same result."
    start = routes.map(start_s)
    if missing := routes[start.isna()].nunique():
        raise InputError(f"start_s has no time for {missing:,} of the routes. {advice}")
    if early := routes[start < earliest - 1e-6].nunique():
        give_notices([f"{early:,} routes start before their riders can be there. {advice}"])
    return start
