"""Who agrees to share at a given discount."""

import numpy as np
import pandas as pd

from taxishare.demand.checks import require_columns, with_plain_numbers
from taxishare.errors import require_number


def volunteers(
    groups: pd.DataFrame, discount: float, *, willingness: float = 2, seed: int = 0
) -> pd.DataFrame:
    """Move each request that declines to share into a group of its own.

    Of a group's n requests, min(n, willingness · discount · n + 1) agree, rounded up with a
    probability equal to the fractional part. With one seed, whoever agrees at a discount also
    agrees at every higher one. The new column `volunteer` says who did.

    Args:
        groups: Pre-matched requests.
        discount: A fraction from 0 to 1.
        willingness: How fast a discount wins riders. At 2, each 1% of discount wins 2% of them.
        seed: Decides the rounding and who volunteers.
    """
    require_columns(groups, ["group"], "groups", "study.prematch()")
    require_number("discount", discount, 0, 1)
    require_number("willingness", willingness)
    require_number("seed", seed, whole=True)
    groups, random = with_plain_numbers(groups), np.random.default_rng(seed)
    number, labels = pd.factorize(groups.group)
    size = np.bincount(number)
    agreeing = np.floor(willingness * discount * size + 1 + random.random(len(size)))
    keenness = pd.Series(random.random(len(groups))).groupby(number).rank(method="first")
    agrees = keenness.to_numpy() <= agreeing[number]
    own_group = labels.max() + np.cumsum(~agrees)
    return groups.assign(group=np.where(agrees, groups.group, own_group), volunteer=agrees)
