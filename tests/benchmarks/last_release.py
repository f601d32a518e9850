"""The simulator's speed beside that of an earlier commit, taken in turns on one core."""

import json
import subprocess
import tempfile

import pandas as pd

from tests.benchmarks.harness import Figure, measure
from tests.shared_data import ROOT, SHARED

RELEASE, TURNS = "2bce028", 2
# The commit's own package and test helpers are put first on the path.
RUN = """
import json, sys
sys.path.insert(0, sys.argv[1])
import taxishare as ts
from tests.fleet.real_cases import real_hours
day, afternoon = real_hours(speeds="free-flow"), real_hours("12:30", "14:00")
hour = real_hours("13:00", "14:00")
singles = {"requests": hour.requests().assign(passengers=1), "dwell": 0, "warm_up_minutes": 0}
cases = {
    "insertion, whole day": (day, 2500, {"alternatives": 0}),
    "insertion, doors": (afternoon, 2400, {"alternatives": 0}),
    "insertion, corners": (afternoon, 1750, {}),
    "improved, doors": (afternoon, 2135, {"alternatives": 0}),
    "improved, corners": (afternoon, 1506, {}),
    sys.argv[2] + ", single riders": (hour, 2000, {"alternatives": 0, **singles}),
}
print(json.dumps([
    min(
        ts.simulate(study, taxis, policy=name.split(",")[0], **settings).seconds
        for _ in range(1 if study is day else 3)
    )
    for name, (study, taxis, settings) in cases.items()
]))
"""
MOST_TIMES = {
    "insertion, the whole day at doors and free-flow speeds": 2 / 3,
    "insertion, the afternoon at doors": 1,
    "insertion, the afternoon with meeting points": 1,
    "improved, the afternoon at doors": 0.5,
    "improved, the afternoon with meeting points": 0.5,
    "batch, against the earlier insertion": 30,
}


def run():
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        turns = [(seconds(earlier, "insertion"), seconds(ROOT, "batch")) for _ in range(TURNS)]
    before, now = (pd.DataFrame(times).min() for times in zip(*turns, strict=True))
    for (what, most), old_s, new_s in zip(MOST_TIMES.items(), before, now, strict=True):
        yield Figure(f"{what} ({old_s:.2f} s, now {new_s:.2f} s)", new_s / old_s, "times", most)


def seconds(root, last_policy):
    shared = {"TAXISHARE_SHARED": str(SHARED.resolve())}
    return json.loads(measure("-c", RUN, root, last_policy, environment=shared).output)
