"""Could a MILP stopped at a time limit have produced the dissertation's ranking of strategies?

Each group is solved once on HiGHS, and every better plan is logged with its CPU time. One search
then gives the answer at any shorter limit. Times vary from run to run, and so do these results.
"""

import math
from pathlib import Path
from tempfile import TemporaryDirectory
from time import thread_time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.replication.effects import PUBLISHED_MINUTES, measure_change
from taxishare.replication.readings import CHAPTER_4_WAIT_S, CLOSEST, drop_unmatched
from taxishare.routing.milp import Milp
from taxishare.routing.problem import Problem
from taxishare.study.study import Study

LONGEST_S = 1.5
# Each limit leaves this share of the groups with four random points unproven. Table 4.4 has 31 of
# about 390: its total time divided by its time a group.
UNPROVEN_SHARES = (0.08, 0.25, 0.5)
OFFERS = [("random", 4), ("random", 3), ("heatmap", 3), ("heatmap", 4)]


class SolverProgress(NamedTuple):
    """The CPU seconds and objective of each better plan, and the seconds to the proof."""

    plans: list[tuple[float, float]]
    proven_s: float

    def cost_at(self, limit_s: float) -> float:
        """The best objective within the limit, which is infinite if there was no plan yet."""
        return min((cost for seconds, cost in self.plans if seconds <= limit_s), default=math.inf)


def watch_search(problem: Problem, limit_s: float) -> SolverProgress:
    """Solve the compact model on HiGHS for at most so many CPU seconds."""
    import highspy

    highs, plans = highspy.Highs(), []
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        Milp().model(problem).write(path)
        highs.readModel(str(path))

    def log_plan(event: Any) -> None:
        plans.append((thread_time() - start, event.data_out.objective_function_value))

    def stop_if_late(event: Any) -> None:
        event.interrupt(thread_time() - start > limit_s)

    highs.cbMipImprovingSolution.subscribe(log_plan)
    highs.cbMipInterrupt.subscribe(stop_if_late)
    start = thread_time()
    highs.run()  # in this thread, whose CPU time is the clock
    seconds = thread_time() - start
    if highs.getModelStatus().name != "kOptimal":
        return SolverProgress(plans, math.inf)
    return SolverProgress([*plans, (seconds, highs.getObjectiveValue())], seconds)


def stop_early(study: Study) -> pd.DataFrame:
    """Table 4.4's comparisons at each time limit, and with none. A group with no plan rides alone.

    The windows are discrete because a limit bites on large groups, and those windows come nearest
    to the dissertation's group sizes.
    """
    study = study.replace(
        **CLOSEST.settings | {"windows": "discrete", "max_wait": CHAPTER_4_WAIT_S}
    )
    groups = study.prematch(study.requests(PUBLISHED_MINUTES["Table 4.4"]))
    searches, optima, longest = {}, {}, LONGEST_S
    for strategy, k in OFFERS:
        options, name = study.meeting_points(groups, k, strategy), f"{strategy}_{k}"
        optima[name] = study.route(groups, options).groups.cost
        problems = study.problems(drop_unmatched(groups), options)
        searches[name] = [watch_search(problem, longest) for problem in problems]
        proofs = np.minimum([search.proven_s for search in searches["random_4"]], LONGEST_S)
        limits = np.quantile(proofs, 1 - np.array(UNPROVEN_SHARES))
        longest = limits.max()

    alone = study.route(study.unshared(groups)).routes.cost
    alone = alone.groupby(groups.group.to_numpy()).sum()
    searched = np.unique(drop_unmatched(groups).group)
    rows = _compare(optima, {"limit_s": math.nan})
    for limit_s in limits:
        costs, facts = {}, {"limit_s": limit_s, "groups": len(searched)}
        for name, own in searches.items():
            found = pd.Series([search.cost_at(limit_s) for search in own], searched)
            costs[name] = found[np.isfinite(found)].reindex(alone.index).fillna(alone)
            facts[f"unproven_{name}"] = sum(search.proven_s > limit_s for search in own)
        rows += _compare(costs, facts)
    return pd.DataFrame(rows)


def _compare(costs: dict[str, pd.Series], facts: dict[str, float]) -> list[dict[str, Any]]:
    pairs = {
        "heatmap_lead": ("heatmap_3", "random_3"),
        "fourth_point": ("heatmap_4", "heatmap_3"),
        "fourth_random": ("random_4", "random_3"),
    }
    return [
        {"key": key, **measure_change(costs[after], costs[before]), **facts}
        for key, (after, before) in pairs.items()
    ]
