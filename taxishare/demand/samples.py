"""Pick groups of one size for an experiment."""

import pandas as pd

from taxishare.demand.checks import require_columns
from taxishare.errors import give_notices, require_number


def take_groups(groups: pd.DataFrame, size: int, count: int) -> pd.DataFrame:
    """The requests of the first `count` groups with `size` requests.

    Where there are fewer, a notice says so. Where there are none, the nearest size stands in.

    Args:
        groups: Requests with their groups.
        size: The number of requests in each group taken.
        count: The number of groups to take.
    """
    require_columns(groups, ["group"], "groups", "study.prematch()")
    require_number("size", size, 1, whole=True)
    require_number("count", count, 1, whole=True)
    sizes = groups.groupby("group").size()
    nearest = min(sizes.unique(), key=lambda other: (abs(other - size), -other), default=size)
    taken = sizes.index[sizes == nearest][:count]
    if nearest != size or len(taken) < count:
        noun = "group" if count == 1 else "groups"
        wanted = f"This experiment is meant for {count} {noun} of {size} requests"
        other_size = "" if nearest == size else f" of {nearest} instead"
        give_notices([f"{wanted}. The data gives {len(taken)}{other_size}."])
    return groups[groups.group.isin(taken)]
