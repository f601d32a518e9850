"""The exact solver: label setting for each subset's best route, then the best split."""

from time import perf_counter, thread_time

import numpy as np

from taxishare import limits
from taxishare.errors import LimitError, OutOfTimeError, require_number
from taxishare.routing.exact.labels import (
    FINISHED,
    STEPS,
    WANTED,
    LabelSearch,
    extend_labels,
    start_search,
)
from taxishare.routing.exact.partition import best_partition
from taxishare.routing.packed import pack, unpack_routes
from taxishare.routing.plan import Plan
from taxishare.routing.problem import Problem

FIRST_LABELS = 8192
SLICE_STEPS = 10_000_000  # between chances to notice Ctrl-C
WAY_OUT = "Use smaller groups, fewer options or the pool solver."


def exact(problem: Problem, *, time_limit: float | None = None) -> Plan:
    """Find a proven optimum for a group of up to eight requests.

    Args:
        problem: The group.
        time_limit: Seconds to search for. With None, the search gives up after a fixed number of
            steps, which is about five seconds' work. The same groups therefore reach the limit on
            most computers. On a slow one, it gives up after nine seconds of processor time.

    Raises:
        LimitError: The group is too large, in requests, in steps or in memory.
        SolverError: The search did not end within `time_limit`.
    """
    limits.require_within(
        len(problem.requests), limits.EXACT_REQUESTS, "requests for the exact solver", WAY_OUT
    )
    if time_limit is not None:
        require_number("time_limit", time_limit)
    packed, started = pack(problem), perf_counter()
    search = LabelSearch(*start_search(packed, FIRST_LABELS))
    steps_allowed, first_pause = SLICE_STEPS, None
    while True:
        extend_labels(packed, search, steps_allowed)
        if search.progress[FINISHED]:
            options = best_partition(search, len(problem.requests))
            return Plan(unpack_routes(problem, packed, options.tolist()), optimal=True)
        wanted, steps = search.progress[[WANTED, STEPS]].tolist()
        first_pause = first_pause or thread_time()  # by now, the search is compiled
        seconds = thread_time() - first_pause if time_limit is None else perf_counter() - started
        _refuse_long_search(wanted, steps, time_limit, seconds)
        steps_allowed = steps + SLICE_STEPS
        if wanted > len(search.labels):
            rows = min(8 * wanted, limits.EXACT_LABELS)
            search = search._replace(
                labels=_with_rows(search.labels, rows), links=_with_rows(search.links, rows)
            )


def _refuse_long_search(labels: int, steps: int, time_limit: float | None, seconds: float) -> None:
    if labels > limits.EXACT_LABELS:
        raise LimitError(
            f"The search is over the limit of {limits.EXACT_LABELS:,} partial routes for the "
            f"exact solver. {WAY_OUT}"
        )
    if time_limit is None and (steps > limits.EXACT_STEPS or seconds > limits.EXACT_SECONDS):
        raise LimitError(
            f"The search is over the limit of {limits.EXACT_STEPS:,} steps or "
            f"{limits.EXACT_SECONDS} s for the exact solver. {WAY_OUT} To search for longer, give "
            "a time limit: `taxishare solve --time-limit`, or `ts.exact(problem, time_limit=60)`."
        )
    if time_limit is not None and steps > SLICE_STEPS and seconds > time_limit:
        raise OutOfTimeError(f"The exact solver did not finish in {time_limit:g} s. {WAY_OUT}")


def _with_rows(table: np.ndarray, rows: int) -> np.ndarray:
    """A longer copy of a table, whose new rows are not yet set."""
    longer = np.empty((rows, table.shape[1]), table.dtype)
    longer[: len(table)] = table
    return longer
