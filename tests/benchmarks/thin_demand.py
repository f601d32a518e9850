"""`improved` and `batch` beside `insertion`, from very thin demand to all of it, in two cities."""

import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import taxishare as ts
from tests.benchmarks.harness import Figure
from tests.fleet.real_cases import real_hours
from tests.test_docs import porto_study

POLICIES = ("insertion", "improved", "batch")
SEEDS = range(100, 110)  # none of these was used for tuning
PORTO_PER_MINUTE = 100
# By city and thinning: a fleet that is short of taxis, and one with taxis to spare.
FLEETS = {
    ("Manhattan", 200): (50, 200),
    ("Manhattan", 30): (170, 400),
    ("Manhattan", 1): (2000, 3500),
    ("Porto", 200): (7, 20),
    ("Porto", 30): (20, 50),
    ("Porto", 1): (270, 600),
}
EVENING_TAXIS = 2650


def run():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        porto = ts.load_study(porto_study(Path(folder)))
        cities = {"Manhattan": real_hours("13:00", "16:00"), "Porto": porto}
        for (city, thinning), fleets in FLEETS.items():
            seeds = SEEDS if thinning > 1 else SEEDS[:1]
            demands = {seed: thinned(city, cities[city], thinning, seed) for seed in seeds}
            for taxis in fleets:
                share = "all" if thinning == 1 else f"1/{thinning}"
                what, spare = f"{city}, {share}, {taxis:,} taxis", taxis == fleets[1]
                yield from compared(what, cities[city], taxis, demands, spare)
    evening = real_hours("18:30", "20:00")
    what, demands = f"Manhattan, evening, {EVENING_TAXIS:,} taxis", dict.fromkeys(SEEDS[:2])
    yield from compared(what, evening, EVENING_TAXIS, demands, spare=False, least_gain=2)


def thinned(city, study, thinning, seed):
    """Three hours of requests, or 90 minutes at the full rate."""
    requests, minutes = study.requests(), 180 if thinning > 1 else 90
    if city == "Manhattan":
        requests = requests[requests.clock_s < 60 * minutes]
        return requests.sample(frac=1 / thinning, random_state=seed)
    count = PORTO_PER_MINUTE * minutes // thinning
    drawn = requests.sample(count, replace=True, random_state=seed, ignore_index=True)
    return drawn.assign(clock_s=np.random.default_rng(seed).uniform(0, 60 * minutes, count))


def compared(what, study, taxis, demands, spare, least_gain=0):
    def mean(policy):
        settings = {"policy": policy, "alternatives": 0}
        runs = (ts.simulate(study, taxis, demands[seed], seed=seed, **settings) for seed in demands)
        return pd.DataFrame(run.measures() for run in runs).mean()

    means, place = (
        {policy: mean(policy) for policy in POLICIES},
        {"table": "City, demand and fleet"},
    )
    plain = 100 * means["insertion"].served_share
    for policy, measures in means.items():
        least = {"improved": plain + least_gain, "batch": plain}.get(policy)
        served = 100 * measures.served_share
        yield Figure(what, served, "%", at_least=least, column=f"Served, {policy}", **place)
    more = 100 * (means["improved"] / means["insertion"] - 1)
    for column, value, most in (("Driving", more.driving_s, 10), ("Wait", more.mean_wait_s, 5)):
        yield Figure(what, round(value), "%", most if spare else None, column=column, **place)
