"""Find the fewest taxis that serve a share of the requests."""

import math
from typing import Any

import pandas as pd

from taxishare import limits
from taxishare.errors import InputError, OutOfReachError, require_choice, require_number
from taxishare.fleet.result import Simulation
from taxishare.fleet.simulation import simulate
from taxishare.study.study import Study

# These only save runs. The first guess is a share of the taxis that direct drives would keep busy,
# less a part for a walk of the usual radius, plus spare taxis that matter where demand is thin.
PRIVATE_SHARE, SHARED_SHARE, USUAL_WALK_M = 1.03, 0.52, 300
PRIVATE_WALK_SAVES, SHARED_WALK_SAVES, SPARE_TAXIS = 0.16, 0.3, 7
# The square root of the unserved share falls by about this much as the fleet grows by a factor e.
USUAL_SLOPE, FLATTEST_SLOPE = 1.3, 0.15
# With a taxi for each request, and at least this many, more taxis would stand in the same places.
AMPLE_TAXIS = 200


def fewest_taxis(
    study: Study,
    share: float,
    requests: pd.DataFrame | None = None,
    *,
    tolerance: float = 0.01,
    guess: int | None = None,
    count: str = "served",
    **settings: Any,
) -> Simulation:
    """The run of the smallest fleet found that serves a share of the measured requests.

    The search ends when a fleet that is smaller by the tolerance, or by one taxi, falls short. By
    chance, a larger fleet can serve slightly fewer, so repeat the search with several seeds.
    If the share is not reached even with a taxi for each request, that is an `InputError`.

    Args:
        study: As for `simulate`.
        share: The share to serve, such as 0.98.
        requests: As for `simulate`.
        tolerance: How closely to search, as a share of the fleet.
        guess: The fleet to try first. A good one saves runs.
        count: The requests that count toward the share: those "served", or all that were
            "offered" a taxi, also if the rider then declined or missed it.
        **settings: Any others of `simulate`. `len(run.taxis)` is the size of the fleet.
    """
    require_number("share", share, 0.001, 1)
    require_number("tolerance", tolerance, 0, 0.5)
    require_choice("count", count, ("served", "offered"))
    if "starts" in settings or not isinstance(settings.get("seats", 4), int | dict):
        raise InputError(
            "The size of the fleet varies here, so no value can be given for each taxi. Leave out "
            "starts, and give seats as one number or as shares, such as {4: 0.8, 6: 0.2}."
        )
    taxis = _first_guess(study, requests, settings) if guess is None else guess
    reached: dict[int, float] = {}
    short, enough = 0, None
    while True:
        run = simulate(study, taxis, requests, **settings)
        outcomes = run.riders.outcome[run.riders.measured]
        counted = outcomes == "served" if count == "served" else outcomes != "rejected"
        reached[taxis] = counted.mean()
        if reached[taxis] >= share:
            enough = run
        else:
            short = taxis
        ample = min(limits.FLEET_TAXIS, max(AMPLE_TAXIS, len(run.riders)))
        if enough is None and taxis >= ample:
            error = OutOfReachError(
                f"No fleet was found that serves {share:.1%} of these requests. Even {taxis:,} "
                f"taxis serve {reached[taxis]:.1%}. Ask for less, or loosen the limits."
            )
            error.largest_run = run
            raise error
        if enough and len(enough.taxis) - short <= _step(len(enough.taxis), tolerance):
            return enough
        most = len(enough.taxis) if enough else 0
        taxis = min(_next_size(reached, share, short, most, tolerance), most or ample)


def _step(taxis: float, tolerance: float) -> int:
    return max(1, math.floor(tolerance * taxis))


def _next_size(
    reached: dict[int, float], share: float, short: int, most: int, tolerance: float
) -> int:
    """The fleet to try next, between one that falls `short` and the `most` needed; 0 if unknown.

    The square root of the unserved share falls almost in a straight line as the fleet grows.
    """
    gap = {taxis: math.sqrt(1 - part) - math.sqrt(1 - share) for taxis, part in reached.items()}
    if short and most:
        # A search that is taking long stays away from both ends, and so halves its range instead.
        edge = min(0.5, 0.1 * max(0, len(gap) - 3))
        along = min(max(gap[short] / (gap[short] - gap[most]), edge), 1 - edge)
        aim = round(short + along * (most - short))
        return min(max(aim, short + _step(short, tolerance)), most - _step(most, tolerance))
    *others, last = gap
    slope = USUAL_SLOPE
    if others:
        slope = (gap[others[-1]] - gap[last]) / math.log(last / others[-1])
        slope = min(max(slope, FLATTEST_SLOPE), 2 * USUAL_SLOPE)
    # The least move doubles, so that a flat stretch is soon crossed.
    least = _step(last, tolerance) * 2 ** max(0, len(gap) - 2)
    aim = round(last * math.exp(min(max(gap[last] / slope, -0.7), 0.7)))
    return max(aim, last + least) if short else max(min(aim, last - least), last // 2, 1)


def _first_guess(study: Study, requests: pd.DataFrame | None, settings: dict[str, Any]) -> int:
    """From the direct drives of the requests, as one taxi's run reports them."""
    quick = {name: settings[name] for name in ("seats", "warm_up_minutes") if name in settings}
    run = simulate(study, 1, requests, alternatives=0, policy="insertion", **quick)
    busy = run.riders.direct_s.sum() / max(run.end_s, run.riders.direct_s.mean())
    walk = min(1, run.riders.walk_radius_m.mean() / USUAL_WALK_M)
    if settings.get("alternatives") == 0:
        walk = 0
    elif settings.get("options") is not None or settings.get("ends", "both") != "both":
        walk /= 2
    private = settings.get("private")
    share = PRIVATE_SHARE if private else SHARED_SHARE
    saved = walk * (PRIVATE_WALK_SAVES if private else SHARED_WALK_SAVES)
    taxis = (share * busy + SPARE_TAXIS * math.sqrt(busy)) * (1 - saved)
    return min(limits.FLEET_TAXIS, math.ceil(taxis))
