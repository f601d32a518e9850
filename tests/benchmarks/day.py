"""`taxishare plan` on real trips of 1 December 2015: both systems, with optimal routes."""

import json
import tempfile
from time import perf_counter

import numpy as np
from joblib.externals.loky import get_reusable_executor

import taxishare as ts
from tests.benchmarks.harness import Figure, measure
from tests.shared_data import shared_file

TRIPS_IN_2015 = 146e6
ROUNDS = 3
TENTH = ("13:00", "15:00")


def run():
    afternoon = shared_file("data/yellow_2015-12-01_1300-1530.csv.gz")
    day = shared_file("data/yellow_2015-12-01_day.csv.gz")
    with tempfile.TemporaryDirectory() as cache:
        first, _ = plan(afternoon, environment={"TAXISHARE_CACHE": cache})
    plan(afternoon, "--end", "13:01")  # fills the usual cache
    usage, answer = plan(afternoon)
    what = f"13:00–15:30, {answer['requests']:,} requests, one worker"
    yield Figure(f"{what}: time", usage.seconds, "s", at_most=30)
    yield Figure("The same, with an empty cache", first.seconds, "s")
    yield Figure("The same: peak memory", max(usage.gigabytes, first.gigabytes), "GB", at_most=1.5)

    usage, answer = plan(day, "--workers", 2)
    what = f"The whole day, {answer['rows']:,} rows, two workers"
    yield Figure(f"{what}: time", usage.seconds, "s", at_most=180)
    yield Figure("The same: peak memory of all processes", usage.gigabytes, "GB", at_most=2)
    hours = usage.seconds / answer["rows"] * TRIPS_IN_2015 / 3600
    yield Figure("At that rate, on paper: the 146 million trips of 2015", hours, "h")
    yield from growth(ts.load_study(), day)


def plan(*arguments, environment=None):
    usage = measure("-m", "taxishare", "plan", *arguments, "--json", environment=environment)
    return usage, json.loads(usage.output)


def growth(study, day):
    """Medians within one process, so that starting up does not flatter the larger run."""
    stages(study.with_trips(day, start="13:00", end="13:01"), 1)
    tenth, whole = study.with_trips(day, start=TENTH[0], end=TENTH[1]), study.with_trips(day)
    rounds = [(stages(tenth, 1), stages(whole, 1), stages(whole, 2)) for _ in range(ROUNDS)]
    small, large, shared = np.median(rounds, axis=0)
    share = len(tenth.requests()) / len(whole.requests())
    what = f"Time per request for the day, relative to two hours ({share:.0%} of its requests)"
    yield Figure(what, share * sum(large) / sum(small), "times as long", at_most=1.3)
    what = "Routing the whole day on two workers, against one"
    yield Figure(what, large[1] / shared[1], "times as fast", at_least=1.6)


def stages(study, workers):
    """Seconds to form groups and their options, and seconds to solve both systems."""
    requests = study.requests()
    get_reusable_executor().shutdown()  # so that starting the workers is counted every time
    started = perf_counter()
    groups = study.prematch(requests)
    options = study.meeting_points(groups)
    posed = perf_counter()
    for points in (None, options):
        study.route(groups, points, workers=workers)
    return posed - started, perf_counter() - posed
