"""Keep taxis back for riders who cannot walk, by refusing costly offers to those who can."""

import numpy as np

from taxishare.compiled import inner_kernel
from taxishare.fleet.kernels.state import NEVER, NONE, REJECTED, FleetState, Record

# Tuned on Manhattan from 10:00 to 11:30, so that short and long trips are refused about as often.
DIRECT_SHARE = 0.85
WIDEST_ALLOWANCE = 3  # times the sum of the rider's limits on wait and delay


@inner_kernel
def most_cost(fleet: FleetState, rider: Record) -> float:
    """What an offer to a pending rider may cost: a share of their direct drive, and an allowance.

    The allowance shrinks as the gap between the two rates of rejection grows toward `max_gap`.
    """
    max_gap, seen = fleet.rules[0].max_gap, fleet.progress[0]
    if max_gap == 0 or not rider.can_walk:
        return np.inf
    while fleet.riders[seen.walkers + seen.others].answered_s != NONE:
        answered = fleet.riders[seen.walkers + seen.others]
        if answered.can_walk:
            seen.walkers += 1
            seen.walkers_rejected += answered.outcome == REJECTED
        else:
            seen.others += 1
            seen.others_rejected += answered.outcome == REJECTED
    gap = seen.others_rejected / max(1, seen.others) - seen.walkers_rejected / max(1, seen.walkers)
    if not 0 < gap < max_gap:
        return np.inf if gap <= 0 else -NEVER
    limits_s, left = (
        rider.board_by_s - rider.time_s + rider.arrive_by_s - rider.ideal_s,
        1 - gap / max_gap,
    )
    allowance_s = WIDEST_ALLOWANCE * limits_s * left * left * left
    return DIRECT_SHARE * (rider.ideal_s - rider.time_s) + allowance_s
