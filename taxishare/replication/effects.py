"""The experiments behind the scorecard. Each yields a claim's key and what was measured."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.demand.samples import take_groups
from taxishare.demand.volunteers import volunteers
from taxishare.experiments.intervals import RESAMPLES, ratio
from taxishare.parallel.workers import Workers
from taxishare.replication.claims import CLAIMS, verdict
from taxishare.replication.readings import CHAPTER_4_WAIT_S, DEFAULT, Reading, drop_unmatched
from taxishare.routing.genetic.solver import GeneticAlgorithm
from taxishare.study.study import Study

Effects = Iterator[tuple[str, pd.Series]]

SAMPLES = {"five_rider_groups": 193, "pricing_groups": 355}  # the dissertation's own
PUBLISHED_MINUTES = {"Table 4.1": 1, "Table 4.2": 1, "Table 4.3": 1, "Table 4.4": 4}
DISCOUNTS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
COMPENSATION_PER_DISCOUNT = 250
MEASURED = ["estimate", "low", "high", "sample", "short_low", "short_high"]


def measure_mean(above: ArrayLike, below: ArrayLike = 1, less: float = 0) -> pd.Series:
    """A ratio of sums with its interval, and the number of pools or groups as `sample`."""
    return pd.Series({**(ratio(above, below) - less), "sample": np.size(above)})


def measure_change(after: ArrayLike, before: ArrayLike) -> pd.Series:
    """The same for a relative change."""
    return measure_mean(after, before, less=1)


def city_scale(study: Study, workers: Workers, reading: Reading = DEFAULT) -> Effects:
    """The whole test window, door to door and with four random alternatives."""
    requests = study.requests()
    discrete = study.replace(windows="discrete")
    alone = pd.Series(~requests.index.isin(discrete.sharing_pairs(requests)["first"]))
    by_pool = alone.groupby(discrete.pools(requests).pool.to_numpy())
    yield "no_candidate", measure_mean(by_pool.sum(), by_pool.size())

    groups = study.prematch(requests)
    if not reading.count_unmatched:
        groups = drop_unmatched(groups)
    doors, points = (
        study.route(groups, options, workers=workers).measures_by("pool")
        for options in (None, study.meeting_points(groups))
    )
    for name in ("vehicles", "solo_vehicles", "travel_s", "wait_s"):
        yield name, measure_change(points[name], doors[name])


def strategies(study: Study, workers: Workers) -> Effects:
    """The whole test window, under the wait limit of the dissertation's chapter 4."""
    study = study.replace(max_wait=CHAPTER_4_WAIT_S)
    groups = study.prematch(study.requests())

    def totals(options: pd.DataFrame | None, **rules: float) -> pd.DataFrame:
        return study.replace(**rules).route(groups, options, workers=workers).measures_by("pool")

    def effect(key: str, after: pd.Series, before: pd.Series) -> tuple[str, pd.Series]:
        seconds = 60 * PUBLISHED_MINUTES[CLAIMS[key].source]
        pools = max(1, round(seconds / study.matching.window_s))
        return key, pd.concat([measure_change(after, before), _short_runs(after, before, pools)])

    four = study.meeting_points(groups)
    cheap_doors, cheap_points = totals(None, vehicle_cost=1000), totals(four, vehicle_cost=1000)
    yield effect("cheap_wait", cheap_points.wait_s, cheap_doors.wait_s)
    yield effect("routes_4_1", cheap_points.vehicles, cheap_doors.vehicles)
    doors, points = totals(None), totals(four)
    for key in ("routes_4_2", "routes_4_3", "routes_4_4"):
        yield effect(key, points.vehicles, doors.vehicles)

    names = [name for name in study.strategies if name in CLAIMS]
    three = {name: totals(study.meeting_points(groups, 3, name)).cost for name in names}
    for name, cost in three.items():
        yield effect(name, cost, doors.cost)
    yield effect("ratio_lead", three["distance-ratio"], three["random"])
    if "heatmap" in three:
        yield effect("heatmap_lead", three["heatmap"], three["random"])
        with_fourth = totals(study.meeting_points(groups, 4, "heatmap"))
        yield effect("fourth_point", with_fourth.cost, three["heatmap"])


def _short_runs(after: pd.Series, before: pd.Series, pools: int) -> pd.Series:
    """The middle 95% of the changes over every run of so many pools, as in the dissertation."""
    changes = after.rolling(pools).sum() / before.rolling(pools).sum() - 1
    low, high = changes[np.isfinite(changes)].quantile([0.025, 0.975])
    return pd.Series({"short_low": low, "short_high": high})


def five_riders(study: Study, count: int = SAMPLES["five_rider_groups"]) -> pd.DataFrame:
    """The test window's first groups of five requests."""
    return take_groups(study.prematch(study.requests()), 5, count)


def genetic_algorithm(study: Study, workers: Workers) -> Effects:
    """Five-rider groups, one run of each setting."""
    groups = five_riders(study)
    route = partial(study.route, groups, study.meeting_points(groups), workers=workers)

    def costs(**settings: Any) -> np.ndarray:
        return route(GeneticAlgorithm(seed=study.seed, **settings)).groups.cost.to_numpy()

    optimum, usual = route().groups.cost.to_numpy(), costs()
    yield "ga_gap", measure_mean(usual / optimum - 1)
    yield "crossover", measure_change(usual, costs(crossover_rate=0.1))
    yield "survival", measure_change(costs(survival_rate=0.4), costs(survival_rate=0.1))
    yield "population", measure_mean((usual - costs(population=250)) / optimum)
    yield "generations", measure_mean((usual - costs(generations=3)) / optimum)
    yield "greedy", measure_mean((usual - costs(insertion="random")) / optimum)


def rules(study: Study, workers: Workers) -> Effects:
    """Five-rider groups, with one rule at each of two values."""
    groups = five_riders(study)
    options = study.meeting_points(groups)
    pairs = {"vehicle_cost": (1000, 4000), "ride_factor": (1.2, 2), "max_wait": (360, 480)}
    for rule, values in pairs.items():
        before, after = (
            study.replace(**{rule: v}).route(groups, options, workers=workers).measures_by("group")
            for v in values
        )
        yield rule, measure_change(after.vehicles, before.vehicles)


def pricing(study: Study, workers: Workers) -> Effects:
    """Five-rider groups of single passengers, under each discount."""
    groups = five_riders(study, SAMPLES["pricing_groups"]).assign(passengers=1)
    doors: dict[float, pd.DataFrame] = {}
    points: dict[float, pd.DataFrame] = {}
    for discount in DISCOUNTS:
        priced = study.replace(compensation=COMPENSATION_PER_DISCOUNT * discount)
        split = volunteers(groups, discount, seed=study.seed)
        first_group = groups.group.groupby(split.group).first()
        for totals, options in ((doors, None), (points, study.meeting_points(split))):
            result = priced.route(split, options, workers=workers)
            totals[discount] = result.measures_by("group").groupby(first_group).sum()
    savings = [measure_change(points[discount].cost, doors[discount].cost) for discount in doors]
    yield "discounts", max(savings, key=lambda saving: saving.estimate)

    # The dissertation's mean wait leaves out each route's first request (its Table 4.1).
    low, high = (
        points[discount].eval("later = requests - vehicles")
        for discount in (DISCOUNTS[0], DISCOUNTS[-1])
    )
    yield "discount_wait", _change_of_mean(high, low, "wait_s", "later")
    yield "discount_delay", _change_of_mean(high, low, "delay_s", "shared_requests")
    yield "discount_shared", measure_change(high.shared_vehicles, low.shared_vehicles)


def _change_of_mean(after: pd.DataFrame, before: pd.DataFrame, total: str, count: str) -> pd.Series:
    """The relative change in `total` ÷ `count`, with a bootstrap interval over the rows."""
    size = len(after)
    weights = np.random.default_rng(0).multinomial(size, np.full(size, 1 / size), RESAMPLES)
    weights = np.vstack([np.ones(size), weights])
    with np.errstate(divide="ignore", invalid="ignore"):
        new, old = (
            weights @ t[total].to_numpy() / (weights @ t[count].to_numpy()) for t in (after, before)
        )
        changes = pd.Series(new / old - 1).replace(np.inf, np.nan)
    low, high = changes[1:].quantile([0.025, 0.975]) if size > 1 else (np.nan, np.nan)
    return pd.Series({"estimate": changes[0], "low": low, "high": high, "sample": size})


def score(study: Study, workers: Workers, reading: Reading = DEFAULT) -> pd.DataFrame:
    """Every claim, with its measurement under a reading and its verdict."""
    study = study.replace(**reading.settings)
    effects = dict(city_scale(study, workers, reading))
    for experiment in (strategies, genetic_algorithm, rules, pricing):
        effects.update(experiment(study, workers))
    measured = pd.DataFrame(effects).T.reindex(index=list(CLAIMS), columns=MEASURED)
    claims = pd.DataFrame(CLAIMS.values(), list(CLAIMS)).rename(columns={"text": "claim"})
    table = claims[["claim", "source", "published"]].join(measured[MEASURED[:3]]).round(6)
    table["verdict"] = list(map(verdict, CLAIMS.values(), table.low, table.high))
    return table.join([claims.kind, measured[MEASURED[3:]].round(6)]).rename_axis("key")
