"""Sum an experiment's table up: means over its seeds, and savings between its services."""

from collections.abc import Hashable

import pandas as pd

from taxishare.demand.checks import plain_numbers
from taxishare.errors import InputError
from taxishare.experiments.intervals import interval


def saving(values: pd.Series, service: Hashable, baseline: Hashable) -> pd.Series:
    """What a service saves, as a share of the baseline that has the same seed and other labels.

    Args:
        values: A column of an experiment's table, such as `taxis`. Its index holds the labels,
            among them `service` and `seed`.
        service: The label of the service.
        baseline: The label of the service that it is compared with.
    """
    _require_levels(values, "service", "seed")
    for label in (service, baseline):
        if label not in values.index.unique("service"):
            raise InputError(f"There is no service {label!r} among these values.")
    values = plain_numbers(values)
    return 1 - values.xs(service, level="service") / values.xs(baseline, level="service")


def mean_over_seeds(values: pd.Series) -> pd.DataFrame | pd.Series:
    """The mean over the seeds as `estimate`, with the `low` and `high` of `interval`.

    Args:
        values: A column of an experiment's table, or a `saving`. Its index holds `seed` and any
            other labels. A NaN for any seed makes the mean NaN.

    Returns:
        A row for each combination of the other labels, or one Series if there are none.
    """
    _require_levels(values, "seed")
    if not (others := [name for name in values.index.names if name != "seed"]):
        return interval(values)
    groups = values.groupby(others[0] if len(others) == 1 else others, sort=False)
    return pd.DataFrame({label: interval(own) for label, own in groups}).T.rename_axis(others)


def _require_levels(values: object, *names: str) -> None:
    if not isinstance(values, pd.Series) or not {*names} <= {*values.index.names}:
        raise InputError(
            f"Give one column, with {' and '.join(names)} in its index, as in "
            'runs.set_index(["service", "seed"]).taxis.'
        )
    if values.index.has_duplicates:
        raise InputError(
            f"Two values have the labels {values.index[values.index.duplicated()][0]}. Put every "
            "label of the experiment into the index, such as window."
        )
