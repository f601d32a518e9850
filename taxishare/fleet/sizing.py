"""Find the fewest taxis that serve a share of the requests."""

import math
from typing import Any

import pandas as pd

from taxishare import limits
from taxishare.errors import InputError, require_number
from taxishare.fleet.result import Simulation
from taxishare.fleet.simulation import simulate
from taxishare.study.study import Study

# A first guess: the requests of a minute keep this many taxis busy for each minute of their drive.
BUSY_SHARE = 0.8
FIRST_STEP, FIRST_STEP_FROM_A_GUESS = 0.1, 0.02  # shares of the fleet; each step doubles
# With a taxi for each request, and at least this many, more taxis would stand in the same places.
AMPLE_TAXIS = 200


def fewest_taxis(
    study: Study,
    share: float,
    requests: pd.DataFrame | None = None,
    *,
    tolerance: float = 0.01,
    guess: int | None = None,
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
        **settings: Any others of `simulate`. `len(run.taxis)` is the size of the fleet.
    """
    require_number("share", share, 0.001, 1)
    require_number("tolerance", tolerance, 0, 0.5)
    if "starts" in settings or not isinstance(settings.get("seats", 4), int | dict):
        raise InputError(
            "The size of the fleet varies here, so no value can be given for each taxi. Leave out "
            "starts, and give seats as one number or as shares, such as {4: 0.8, 6: 0.2}."
        )
    taxis = _first_guess(study, requests, settings) if guess is None else guess
    step = FIRST_STEP if guess is None else max(tolerance, FIRST_STEP_FROM_A_GUESS)
    short, short_share, enough = 0, 0.0, None
    while True:
        run = simulate(study, taxis, requests, **settings)
        if _served(run) >= share:
            enough = run
        else:
            short, short_share = taxis, _served(run)
        if enough is None:
            taxis = _larger(run, step, share)
        else:
            most = len(enough.taxis)
            close = max(1, math.floor(tolerance * most))
            if most - short <= close:
                return enough
            taxis = math.ceil(most * max(0.5, 1 - step))
            if short:
                taxis = short + round(
                    (most - short) * _between(short_share, share, _served(enough))
                )
            taxis = min(max(taxis, short + close), most - close)
        step *= 2


def _served(run: Simulation) -> float:
    return run.riders.served[run.riders.measured].mean()


def _between(low: float, share: float, high: float) -> float:
    """How far `share` lies from low to high. Rejections fall about geometrically with the fleet."""
    low, share, high = (math.log(1.001 - served) for served in (low, share, high))
    return min(max((share - low) / (high - low), 0.1), 0.9)


def _larger(run: Simulation, step: float, share: float) -> int:
    taxis = len(run.taxis)
    most = min(limits.FLEET_TAXIS, max(AMPLE_TAXIS, len(run.riders)))
    if taxis >= most:
        raise InputError(
            f"No fleet was found that serves {share:.1%} of these requests. "
            f"Even {taxis:,} taxis serve {_served(run):.1%}. Ask for less, or loosen the limits."
        )
    return min(most, taxis + max(1, math.floor(taxis * step)))


def _first_guess(study: Study, requests: pd.DataFrame | None, settings: dict[str, Any]) -> int:
    """From the direct drives of the requests, as one taxi's run reports them."""
    quick = {name: settings[name] for name in ("seats", "warm_up_minutes") if name in settings}
    run = simulate(study, 1, requests, alternatives=0, policy="insertion", **quick)
    busy = BUSY_SHARE * run.riders.direct_s.sum() / max(run.end_s, run.riders.direct_s.mean())
    return min(limits.FLEET_TAXIS, math.ceil(busy))
