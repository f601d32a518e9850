"""A day of a small service with bookings, ten times that, and a district of a very large graph."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import taxishare as ts
from tests.benchmarks.harness import Figure, measure
from tests.benchmarks.large_graph import BLOCK_DEGREES, CORNER, write_graph, write_trips

DISTRICT = shapely.box(-73.99, 40.765, -73.93, 40.82)
CUT = """
import sys, shapely, taxishare as ts
study = ts.load_study(sys.argv[1]).with_area(shapely.from_wkt(sys.argv[2]))
study.requests(), study.streets.table
print(study._data.area.holds(*study.streets.lon_lat.T).sum())
"""


def day(study, times, policy):
    requests = study.requests().sample(3000 * times, random_state=0)
    booked = np.arange(len(requests)) % 2
    vans = pd.DataFrame({"count": [40 * times], "seats": 8, "lon": -73.96, "lat": 40.8})
    requests = requests.assign(booked_ahead_s=86_400 * booked)
    limits = {"max_wait": 900, "max_delay": 1500, "warm_up_minutes": 0}
    return ts.simulate(
        study, vans.assign(start="00:00", end="24:00"), requests, policy=policy, **limits
    )


def run():
    study = ts.load_fleet_study().with_area(DISTRICT)
    for policy in ("insertion", "improved", "batch"):
        small_s, large = (
            min(day(study, 1, policy).seconds for _ in range(2)),
            day(study, 10, policy),
        )
        cell = {"table": "Policy", "what": policy}
        yield Figure(value=small_s, unit="s", at_most=5, column="3,000 requests", **cell)
        ratio = large.seconds / small_s
        yield Figure(value=ratio, unit="times as long", at_most=30, column="Ten times that", **cell)
    with tempfile.TemporaryDirectory() as folder:
        write_graph(Path(folder, "streets.graphml"))
        write_trips(Path(folder, "trips.csv"), 90, 144)
        (file := Path(folder, "study.toml")).write_text(
            'trips = "trips.csv"\nstreets = "streets.graphml"'
        )
        area = shapely.box(*CORNER + 89.5 * BLOCK_DEGREES, *CORNER + 144.5 * BLOCK_DEGREES)
        usage = measure(
            "-c", CUT, file, area.wkt, environment={"TAXISHARE_CACHE": f"{folder}/cache"}
        )
    what = f"A district of {int(usage.output):,} intersections, with an empty cache"
    yield Figure(f"{what}: time", usage.seconds, "s", at_most=60)
    yield Figure("The same: peak memory", usage.gigabytes, "GB", at_most=2)
