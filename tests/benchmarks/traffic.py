"""What uncertain drives cost in time, and hourly speeds in memory."""

import tempfile

import taxishare as ts
from tests.benchmarks.harness import Figure, measure
from tests.shared_data import ROOT

SERVICES = {"Door to door": (2300, 0), "Meeting points": (1600, "all")}


def run():
    afternoon = ts.load_fleet_study().period("13:00", "14:30")
    for policy in ("insertion", "improved", "batch"):
        for service, (taxis, corners) in SERVICES.items():
            settings = {"policy": policy, "alternatives": corners}
            certain_s, uncertain_s = (
                min(
                    ts.simulate(afternoon, taxis, uncertain=own, **settings).seconds
                    for _ in range(2)
                )
                for own in (False, True)
            )
            cell = {"table": "Policy, with uncertain drives", "column": service}
            yield Figure(policy, uncertain_s / certain_s, "times as long", at_most=2, **cell)
    options = ["--study", ROOT / "data" / "weekday", "--speeds", "hourly", "--taxis", 2500]
    with tempfile.TemporaryDirectory() as cache:
        empty = {"TAXISHARE_CACHE": cache}
        day = measure("-m", "taxishare", "simulate", *options, environment=empty, errors=True)
    yield Figure("The whole day at hourly speeds, from the command line: time", day.seconds, "s")
    yield Figure("The same: peak memory", day.gigabytes, "GB", at_most=2)
