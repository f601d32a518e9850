"""`batch` beside the other policies, and the speed of a policy in plain Python."""

import taxishare as ts
from tests.benchmarks.harness import Figure
from tests.fleet.real_cases import real_hours


class NearestTaxi(ts.Policy):
    def decide(self, fleet):
        for request in fleet.pending.index:
            offers = fleet.offers([request])
            if offers.empty:
                yield ts.Reject(request)
            else:
                yield ts.Assign(request, offers.taxi[offers.wait_s.idxmin()])


def run():
    study, seconds = real_hours("13:00", "14:00"), {}
    case = {"alternatives": 0, "dwell": 0, "warm_up_minutes": 0}
    case["requests"] = study.requests().assign(passengers=1)
    for policy in ("insertion", "improved", "batch"):
        small, *large = (ts.simulate(study, n, policy=policy, **case) for n in (1500, 2000, 2000))
        seconds[policy] = min(run.seconds for run in large)
        cells = {
            "Served by 1,500 taxis": (100 * small.measures().served_share, "%"),
            "Served by 2,000": (100 * large[0].measures().served_share, "%"),
            "Mean delay with 2,000": (large[0].measures().mean_delay_s, "s"),
            "Run time with 2,000": (seconds[policy], "s"),
        }
        for column, cell in cells.items():
            yield Figure(policy, *cell, table="Policy", column=column)
    ratio = seconds["batch"] / seconds["insertion"]
    yield Figure("Run time of batch, relative to insertion", ratio, "times as long", at_most=30)
    afternoon = ts.load_fleet_study().period("13:00", "14:30")
    nearest = ts.simulate(afternoon, 1600, policy=NearestTaxi())
    yield Figure("Run time of the nearest-taxi policy", nearest.seconds, "s", at_most=30)
