"""Intervals for means, ratios and paired changes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.errors import InputError, give_notices, require_choice
from taxishare.experiments.pairing import paired_measures
from taxishare.experiments.result import Result
from taxishare.fleet.result import Simulation

RESAMPLES = 2000
# A mean over pools is a ratio of two totals, so its change cannot come from adding up pools.
MEANS = ("mean_wait_s", "mean_trip_s", "walk_share", "together_share")
ROUTE_MEASURES = ("vehicles", "travel_s", "wait_s", "cost")


def interval(values: ArrayLike) -> pd.Series:
    """The mean of a few independent runs as `estimate`, with Student's 95% interval.

    A bootstrap over three or four runs would be much too narrow. To compare two services in pairs,
    give each pair's difference or ratio. `low` and `high` are NaN for a single value.

    Args:
        values: A number for each run, such as one for each seed or each hour.
    """
    from scipy.special import stdtrit

    values = _as_numbers(values)
    if values.ndim != 1 or not len(values):
        raise InputError(f"An interval needs one number for each run, not shape {values.shape}.")
    mean, count, margin = values.mean(), len(values), np.nan
    if count > 1:
        margin = stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count)
    return pd.Series({"estimate": mean, "low": mean - margin, "high": mean + margin})


def ratio(numerators: ArrayLike, denominators: ArrayLike = 1) -> pd.Series:
    """The ratio of two sums (by default, a mean) as `estimate`, with a 95% interval.

    Each numerator and its denominator belong to one independent unit, such as a pool. The
    percentile bootstrap resamples them together. `low` and `high` are NaN for a single unit. If
    the denominators sum to 0, `estimate` is NaN too.

    Args:
        numerators: A number for each unit.
        denominators: A number for each unit, or one for all. Two Series are paired by their labels.
    """
    from scipy.stats import bootstrap  # slow to import, and most workers never need it

    above, below = _pair_up(numerators, denominators)
    estimate = above.sum() / below.sum() if below.sum() else np.nan
    low = high = np.nan
    if len(above) > 1 and np.isfinite(estimate):
        draws = bootstrap(
            (above, below),
            _ratio_of_sums,
            paired=True,
            n_resamples=RESAMPLES,
            batch=200,
            method="percentile",
            rng=np.random.default_rng(0),
        )
        low, high = draws.confidence_interval
    return pd.Series({"estimate": estimate, "low": low, "high": high})


def _as_numbers(values: object) -> np.ndarray:
    """Floats from any collection, or from a dictionary's values. A blank is NaN."""
    if isinstance(values, Mapping):
        values = values.values()
    if isinstance(values, Iterable) and not hasattr(values, "shape"):
        values = list(values)
    try:
        cells = np.asarray(values)
        return np.where(pd.isna(cells), np.nan, cells).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Give one number for each run or unit: {error}.") from None


def _pair_up(numerators: ArrayLike, denominators: ArrayLike) -> tuple[np.ndarray, ...]:
    numerators, denominators = (
        pd.Series(dict(own)) if isinstance(own, Mapping) else own
        for own in (numerators, denominators)
    )
    above, below = _as_numbers(numerators), _as_numbers(denominators)
    if max(above.ndim, below.ndim) != 1 or len({above.size, below.size} - {1}) > 1:
        raise InputError(
            "A ratio needs one numerator and one denominator for each unit, but their shapes are "
            f"{above.shape} and {below.shape}."
        )
    if isinstance(numerators, pd.Series) and isinstance(denominators, pd.Series):
        labels, others = numerators.index, denominators.index
        if set(labels) != set(others):
            give_notices(
                ["The two Series of a ratio have different labels. They pair by position."]
            )
        elif others.is_unique:
            below = _as_numbers(denominators.loc[labels])
    return np.broadcast_arrays(above, below)


def _ratio_of_sums(above: np.ndarray, below: np.ndarray, axis: int) -> np.ndarray:
    """A resample with nothing below has no ratio, so it takes the others' median."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = above.sum(axis) / below.sum(axis)
    finite = np.isfinite(ratios)
    return np.where(finite, ratios, np.median(ratios[finite]) if finite.any() else np.nan)


def change(
    result: Result | Simulation,
    baseline: Result | Simulation,
    measures: Sequence[str] = ROUTE_MEASURES,
    unit: str = "pool",
) -> pd.DataFrame:
    """The relative change of each total from the baseline, with a 95% interval over pools.

    Two runs of a fleet are compared on any of `Simulation.measures`, by default all. One pair of
    runs shows no spread, so `low` and `high` are NaN. Repeat it over seeds, and use `interval`.

    Args:
        result: The routes, or the fleet's run, to judge.
        baseline: Other routes, or another run, for the same requests.
        measures: Names of totals in `Result.measures`.
        unit: What the bootstrap resamples, "pool" or "group". If their `window_s` differs, both
            results are divided into pools of the longer length. If their groups differ, the groups
            that have a request in common are resampled together.

    Returns:
        A row for each measure, with `estimate`, `low` and `high` as fractions of the baseline's
        total: −0.05 is 5% less.
    """
    measures = [measures] if isinstance(measures, str) else measures
    if isinstance(result, Simulation) and isinstance(baseline, Simulation):
        return _change_of_runs(result, baseline, None if measures is ROUTE_MEASURES else measures)
    if not (isinstance(result, Result) and isinstance(baseline, Result)):
        raise InputError(
            "A change needs two results of route, or two of simulate, not a "
            f"{type(result).__name__} and a {type(baseline).__name__}."
        )
    if means := set(measures).intersection(MEANS):
        raise InputError(f"{means.pop()} is a mean. Ask for the change of a total, such as wait_s.")
    after, before = paired_measures(result, baseline, unit)
    for name in measures:
        require_choice("A measure", name, tuple(total for total in before if total not in MEANS))
    rows = {name: ratio(after[name], before[name]) - 1 for name in measures}
    return pd.DataFrame(rows).T.rename_axis("measure")


def _change_of_runs(
    run: Simulation, baseline: Simulation, measures: Sequence[str] | None
) -> pd.DataFrame:
    """The relative change of each measure, which is NaN where the baseline has 0."""
    asked = [
        own.riders.loc[own.riders.measured, ["origin", "destination"]].sort_index()
        for own in (run, baseline)
    ]
    if not np.array_equal(*asked):
        give_notices(["The two runs measure different requests, which is part of their change."])
    after, before = run.measures().align(baseline.measures(), join="inner")
    names = list(after.index if measures is None else measures)
    for name in names:
        require_choice("A measure", name, tuple(after.index))
    estimate = (after / before.where(before != 0) - 1)[names]
    return pd.DataFrame({"estimate": estimate, "low": np.nan, "high": np.nan}).rename_axis(
        "measure"
    )
