"""How soon the solvers and the triangle check stop: after Ctrl-C, and with a refusal."""

import signal
from dataclasses import replace
from functools import partial
from time import process_time

import numpy as np
import pytest

import taxishare as ts
from taxishare import limits
from tests.benchmarks.harness import Figure

TICK_S, WATCH_S = 0.01, 4
CTRL_C = {"table": "Work", "column": "Longest wait after Ctrl-C"}


def run():
    group, many, pool = (nearby_requests(count) for count in (8, limits.GA_REQUESTS, 1000))
    cheapest = ts.GeneticAlgorithm(insertion="cheapest")
    solvers = {
        "Exact solver, 8 requests": (ts.exact, group),
        "GA, 50 requests": (ts.GeneticAlgorithm(population=200_000), many),
        "GA with cheapest insertion, 50 requests": (cheapest, many),
        "Pool solver, 1,000 requests": (ts.PoolSearch(iterations=1000), pool),
    }
    for name, (solver, problem) in solvers.items():
        solver(replace(problem, requests=problem.requests[:1], validate=False))  # compiles
        wait = longest_wait(partial(solver, problem))
        yield Figure(name, wait, "CPU s", at_most=2, **CTRL_C)
    seconds = time_to_refuse(partial(ts.exact, group))
    yield Figure("Exact solver: time to give up on 8 hard requests", seconds, "CPU s", at_most=10)
    yield from triangle_check()


def triangle_check():
    x, y = np.divmod(np.arange(limits.PROBLEM_LOCATIONS, dtype=float), 100)
    times = np.array([30 * (abs(x - a) + abs(y - b)) for a, b in zip(x, y, strict=True)])
    ts.Problem([], times[:200, :200])  # compiles
    check, what = partial(ts.Problem, [], times), f"Triangle check, a grid of {len(x):,} locations"
    started = process_time()
    wait = longest_wait(check, watch_s=np.inf)
    yield Figure(f"{what}: a valid table", process_time() - started, "CPU s")
    yield Figure(what, wait, "CPU s", at_most=2, **CTRL_C)
    times[-1, -500] += 100
    seconds = time_to_refuse(check)
    yield Figure(f"{what}: refusing a fault in the last row", seconds, "CPU s", at_most=10)


def nearby_requests(count):
    """A problem of requests that start close together, with every corner at both ends."""
    study = ts.load_study()
    pools = study.pools(study.requests(5))
    xy = study.streets.xy[pools.origin]
    group = pools.iloc[np.hypot(*(xy - xy[0]).T).argsort()[:count]].assign(group=0, pool=0)
    return study.problems(group, study.meeting_points(group, "all", ends="both"))[0]


def longest_wait(work, watch_s=WATCH_S):
    """The most CPU seconds in a row during which Python could not handle a signal."""
    handled = [process_time()]

    def handle(*_):
        handled.append(process_time())
        if handled[-1] - handled[0] > watch_s:
            signal.setitimer(signal.ITIMER_PROF, 0)
            raise TimeoutError

    signal.signal(signal.SIGPROF, handle)
    signal.setitimer(signal.ITIMER_PROF, TICK_S, TICK_S)
    try:
        work()
    except (TimeoutError, ts.LimitError):
        pass
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return np.diff([*handled, process_time()]).max()


def time_to_refuse(work):
    started = process_time()
    with pytest.raises(ts.InputError):
        work()
    return process_time() - started
