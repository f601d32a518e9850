"""`insertion` beside RidePy, on the same requests, streets and starting places, in one process."""

from time import process_time

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

import taxishare as ts
from tests.benchmarks.harness import Figure
from tests.fleet.real_cases import ridepy_case

ROUNDS = 7


def run():
    pytest.importorskip("ridepy", reason="RidePy is not installed; it needs Boost's headers")
    study, settings = ridepy_case()
    count = len(settings["requests"])
    ours = ts.simulate(study, **settings)
    whole_calls, simulating = [], []
    for _ in range(ROUNDS):
        started = process_time()
        simulating.append(ts.simulate(study, **settings).seconds)
        whole_calls.append(process_time() - started)
    theirs, their_s = with_ridepy(study.streets, ours.riders, settings["starts"])

    simulators = {
        "RidePy": (theirs, their_s),
        "taxishare": (ours.riders[ours.riders.served], np.median(simulating)),
    }
    for name, (riders, seconds) in simulators.items():
        place = {"table": "Result", "column": name}
        yield Figure(f"Requests served, of {count:,}", len(riders), "", **place)
        yield Figure("Mean wait", riders.wait_s.mean(), "s", **place)
        yield Figure("Mean delay", riders.delay_s.mean(), "s", **place)
        yield Figure("Requests simulated in a second", count / seconds, "", **place)
    what = "Our speed over RidePy's"
    yield Figure(what, their_s / np.median(simulating), "times", at_least=250)
    what = "The same, counting our time to set up and to check the run"
    yield Figure(what, their_s / np.median(whole_calls), "times")


def with_ridepy(streets, riders, starts):
    """The served riders' wait and delay, and the CPU seconds that simulating took."""
    from ridepy.data_structures import TransportationRequest
    from ridepy.fleet_state import SlowSimpleFleetState
    from ridepy.util.dispatchers import BruteForceTotalTravelTimeMinimizingDispatcher
    from ridepy.vehicle_state import VehicleState

    space = tabled_space(streets)
    fleet = SlowSimpleFleetState(
        initial_locations=dict(enumerate(starts)),
        vehicle_state_class=VehicleState,
        space=space,
        dispatcher=BruteForceTotalTravelTimeMinimizingDispatcher(space.loc_type),
        seat_capacities=4,
    )
    requests = [
        TransportationRequest(
            request_id=rider.Index,
            creation_timestamp=rider.time_s,
            origin=rider.origin,
            destination=rider.destination,
            pickup_timewindow_min=rider.time_s,
            pickup_timewindow_max=rider.time_s + rider.max_wait,
            delivery_timewindow_max=rider.time_s + rider.direct_s + rider.max_delay,
        )
        for rider in riders.itertuples()
    ]
    started = process_time()
    events = list(fleet.simulate(requests))
    seconds = process_time() - started
    times = pd.DataFrame(events).groupby(["event_type", "request_id"]).timestamp.first()
    wait_s = times["PickupEvent"] - riders.time_s
    delay_s = times["DeliveryEvent"] - riders.time_s - riders.direct_s
    return pd.DataFrame({"wait_s": wait_s, "delay_s": delay_s}).dropna(), seconds


def tabled_space(streets):
    """RidePy's directed graph, reading our table of times as quickly as Python can.

    Its compiled graph is undirected, and so cannot hold one-way streets.
    """
    from ridepy.util.spaces import DiGraph

    seconds = [memoryview(row) for row in streets.table]
    previous = [memoryview(row) for row in dijkstra(streets._roads, return_predecessors=True)[1]]

    class Tabled(DiGraph):
        def __init__(self):
            self.velocity = 1

        def t(self, u, v):
            return seconds[u][v]

        d = t

        def interp_time(self, u, v, time_to_dest):
            """The next intersection on the way from u to v, and the seconds until it."""
            node = v
            while node != u and seconds[previous[u][node]][v] <= time_to_dest:
                node = previous[u][node]
            return node, time_to_dest - seconds[node][v]

    return Tabled()
