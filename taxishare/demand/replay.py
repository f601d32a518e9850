"""Repeat a short sample of requests until it is long enough for a fleet."""

import math

import numpy as np
import pandas as pd

from taxishare.demand.checks import require_fleet_requests
from taxishare.errors import require_number

LONGEST_RUN_S = 10**8


def replay(requests: pd.DataFrame, minutes: float) -> pd.DataFrame:
    """Repeat requests, one round after another, until they fill so many minutes.

    This gives a short sample the length that a warm-up needs. It adds no new trips, so intervals
    from a replay are narrower than those from as many different minutes.

    Args:
        requests: As from `Study.requests`. If they are long enough already, they are only cut.
        minutes: The length of the result, from the minute of the first request, which becomes
            second 0 of `clock_s`.

    Returns:
        The requests, numbered afresh, with each one's former number as `original`.
    """
    require_number("minutes", minutes, 1 / 60, LONGEST_RUN_S / 60)
    require_fleet_requests(requests)
    clock_s = requests.clock_s.to_numpy(float)
    clock_s = clock_s - clock_s.min() // 60 * 60  # a later slice would repeat its empty lead too
    period_s = max(60.0, clock_s.max() + np.ptp(clock_s) / max(1, len(clock_s) - 1))
    rounds = np.arange(math.ceil(60 * minutes / period_s))
    clock_s = (clock_s + period_s * rounds[:, None]).ravel()
    repeated = requests.assign(original=requests.index).iloc[
        np.tile(np.arange(len(requests)), len(rounds))
    ]
    repeated = repeated.assign(clock_s=clock_s)[clock_s < 60 * minutes]
    return repeated.set_axis(pd.RangeIndex(len(repeated), name="request"))
