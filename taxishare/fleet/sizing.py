"""Find the fewest taxis that serve a share of the requests."""

import math
from collections.abc import Mapping
from inspect import signature
from numbers import Integral
from typing import Any

import pandas as pd

from taxishare import limits
from taxishare.errors import (
    InputError,
    OutOfReachError,
    plain_value,
    require_choice,
    require_number,
)
from taxishare.fleet.result import Simulation
from taxishare.fleet.setup import Setup, Table
from taxishare.fleet.simulation import simulate
from taxishare.fleet.taxis import USUAL_SEATS
from taxishare.study.study import Study

# These only save runs. The first guess is a share of the taxis that direct drives would keep busy,
# less a part for a walk of the usual radius, plus spare taxis that matter where demand is thin.
PRIVATE_SHARE, SHARED_SHARE, USUAL_WALK_M = 1.03, 0.52, 300
PRIVATE_WALK_SAVES, SHARED_WALK_SAVES, SPARE_TAXIS = 0.16, 0.3, 7
# The square root of the unserved share falls by about this much as the fleet grows by a factor e.
USUAL_SLOPE, FLATTEST_SLOPE = 1.3, 0.15
LATE_WEIGHT = 5  # that of the late share falls about this many times more slowly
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
    late_share: float | None = None,
    fleet: Table | None = None,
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
        late_share: If given, at most this share of the served requests may be late. More taxis
            do little for that, so choose a `margin` first.
        fleet: A fleet table, as `simulate` takes for its `taxis`; by default the study's, if it
            has one. Its counts are scaled in proportion, and its depots and shifts stay.
        **settings: Any others of `simulate`. `len(run.taxis)` is the size of the fleet.
    """
    require_number("share", share, 0.001, 1)
    require_number("tolerance", tolerance, 0, 0.5)
    require_choice("count", count, ("served", "offered"))
    if late_share is not None:
        require_number("late_share", late_share, 0, 1)
    if "starts" in settings or not isinstance(
        settings.get("seats", USUAL_SEATS), Integral | Mapping
    ):
        raise InputError(
            "The size of the fleet varies here, so no value can be given for each taxi. Leave out "
            "starts, and give seats as one number or as shares, such as {4: 0.8, 6: 0.2}."
        )
    if fleet is not None and not isinstance(fleet, Table):
        raise InputError(
            f"fleet must be a fleet table, as a DataFrame or a file, not {fleet!r:.40}."
        )
    taxis: Any = study._data.service_files.get("fleet", 1) if fleet is None else fleet
    given = signature(simulate).bind(study, taxis, requests, **settings)
    given.apply_defaults()
    setup = Setup(given.arguments)
    taxis = _first_guess(setup) if guess is None else plain_value(guess)
    ample = min(limits.FLEET_TAXIS, max(AMPLE_TAXIS, len(setup.riders)))
    gaps: dict[int, float] = {}
    short, enough = 0, None
    while True:
        run = setup.run(taxis)
        served, late = _shares(run, count)
        gaps[taxis] = math.sqrt(1 - served) - math.sqrt(1 - share)
        if late_share is not None and late > late_share:
            gaps[taxis] = max(gaps[taxis], LATE_WEIGHT * (math.sqrt(late) - math.sqrt(late_share)))
        if served >= share and (late_share is None or late <= late_share):
            enough = run
        else:
            short = taxis
        if enough is None and taxis >= ample:
            raise _out_of_reach(run, share, late_share, served, late)
        if enough and len(enough.taxis) - short <= _step(len(enough.taxis), tolerance):
            enough.check()  # the other runs only steer the search
            return enough
        most = len(enough.taxis) if enough else 0
        taxis = min(_next_size(gaps, short, most, tolerance), most or ample)


def _shares(run: Simulation, count: str) -> tuple[float, float]:
    """The share of the requests that counts toward the target, and the late share."""
    riders = run.riders[run.riders.measured]
    counted = riders.served if count == "served" else riders.outcome != "rejected"
    return counted.mean(), riders.late.sum() / max(1, riders.served.sum())


def _out_of_reach(
    run: Simulation, share: float, late_share: float | None, served: float, late: float
) -> OutOfReachError:
    run.check()
    aim, found, way_out = f"{share:.1%} of these requests", f"{served:.1%}", "loosen the limits"
    if served >= share:
        aim += f" with at most {late_share:.1%} of them late"
        found, way_out = f"{found}, with {late:.1%} late", "use a larger margin"
    error = OutOfReachError(
        f"No fleet was found that serves {aim}. Even {len(run.taxis):,} taxis serve {found}. "
        f"Ask for less, or {way_out}."
    )
    error.largest_run = run
    return error


def _step(taxis: float, tolerance: float) -> int:
    return max(1, math.floor(tolerance * taxis))


def _next_size(gap: dict[int, float], short: int, most: int, tolerance: float) -> int:
    """The fleet to try next, between one that falls `short` and the `most` needed; 0 if unknown.

    `gap` says how far each fleet was from the target, in square roots of shares. Those fall almost
    in a straight line as the fleet grows.
    """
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


def _first_guess(setup: Setup) -> int:
    """A fleet table's own count, or else a guess from the direct drives of the requests."""
    riders, given = setup.riders, setup.given
    if setup.kinds is not None:
        return setup.taxis
    busy = riders.direct_s.sum() / max(setup.end_s, riders.direct_s.mean())
    walk = min(1, riders.walk_radius_m.mean() / USUAL_WALK_M)
    if given["alternatives"] == 0:
        walk = 0
    elif given["options"] is not None or given["ends"] != "both":
        walk /= 2
    share = PRIVATE_SHARE if given["private"] else SHARED_SHARE
    saved = walk * (PRIVATE_WALK_SAVES if given["private"] else SHARED_WALK_SAVES)
    taxis = (share * busy + SPARE_TAXIS * math.sqrt(busy)) * (1 - saved)
    return min(limits.FLEET_TAXIS, math.ceil(taxis))
