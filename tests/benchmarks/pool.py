"""The whole-pool solver: against the best known plans, OR-Tools and the optimum, and its growth."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from statistics import mean, median
from time import process_time
from timeit import repeat

import numpy as np

from taxishare import load_study
from taxishare.routing.plan import DROPOFF, PICKUP, Stop, check_plan
from taxishare.routing.pool import PoolSearch
from taxishare.routing.problem import LARGEST_VALUE
from taxishare.routing.solution import solve
from tests.benchmarks.harness import Figure
from tests.shared_data import reference_problems

SPARE_VEHICLES = 10
ONE_MINUTE_REQUESTS, ALTERNATIVES = 300, 3
NAMES = {
    "pool-free-flow": "Free-flow",
    "pool-congested": "Congested",
    "five_riders": "five-rider groups",
    "variations": "groups with other corners, speeds or prices",
}


def run(seeds=5, quick_s=1, short_s=10, long_s=60, iterations=100):
    """About 16 minutes with these defaults, at which the bounds apply."""
    for problem, best_known in reference_problems("pools"):
        for seconds, bound in ((quick_s, {}), (short_s, {"at_most": 1}), (long_s, {"below": 0})):
            gaps = [100 * (cost / best_known - 1) for cost in costs(problem, seconds, seeds)]
            what, table = f"{NAMES[problem.name]}, {seconds:g} s", "Cost over the best known"
            yield Figure(what, mean(gaps), "%", table=table, column=f"Mean of {seeds} seeds")
            yield Figure(what, max(gaps), "%", table=table, column="Worst seed", **bound)
        yield against_or_tools(problem.doors_only(), seeds, quick_s, long_s)
    for name in ("five_riders", "variations"):
        found = [solve(p, PoolSearch()).cost <= best + 1e-6 for p, best in reference_problems(name)]
        what = f"Share of {len(found)} {NAMES[name]} in which we find the best plan"
        yield Figure(what, 100 * mean(found), "%", at_least=99)
    yield from growth(iterations)


def growth(iterations):
    """Ten times the requests in one pool, which is then also ten times as dense."""
    small, large = (cpu_seconds(times * ONE_MINUTE_REQUESTS, iterations) for times in (1, 10))
    yield Figure(
        f"{ONE_MINUTE_REQUESTS} requests, {iterations} iterations a request", small, "CPU s"
    )
    yield Figure("Ten times the requests", large / small, "times as long", at_most=15)


def costs(problem, seconds, seeds):
    """The cost that each seed reaches in this time."""
    return [solve(problem, PoolSearch(time_limit=seconds, seed=n)).cost for n in range(seeds)]


def cpu_seconds(count, iterations):
    """The median time to solve the bundled study's first requests as one pool."""
    study = load_study()
    pool = study.pools(study.requests().head(count)).assign(group=0, pool=0)
    (problem,) = study.problems(pool, study.meeting_points(pool, ALTERNATIVES))
    assert len(problem.requests) == count
    search = PoolSearch(iterations=iterations)
    return median(repeat(lambda: search(problem), timer=process_time, repeat=5, number=1))


def against_or_tools(problem, seeds, our_seconds, their_seconds):
    """How much dearer OR-Tools' plan is than that of our worst seed."""
    no_excess = replace(problem.rules, excess_cost=LARGEST_VALUE)
    start = PoolSearch(iterations=0)(replace(problem, rules=no_excess, validate=False)).routes
    # OR-Tools brings a HiGHS of its own, which is kept out of the process that holds highspy's.
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        routes = process.submit(or_tools, problem, start, their_seconds).result()
    ratio = check_plan(problem, routes).cost / max(costs(problem, our_seconds, seeds))
    what = f"{NAMES[problem.name]}, door to door: how much more OR-Tools' plan costs than ours"
    return Figure(what, 100 * (ratio - 1), "%", above=0)


def or_tools(problem, start, seconds):
    """Guided local search from `start`, on the same cost, door to door and in whole seconds.

    The ride limit is hard here: at 1000 a second, good plans have next to no excess anyway.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    rules, vehicles = problem.rules, len(start) + SPARE_VEHICLES
    stops, loads = [], []
    for r in problem.requests:
        stops += [Stop(r.id, PICKUP, r.pickups[0]), Stop(r.id, DROPOFF, r.dropoffs[0])]
        loads += [r.passengers, -r.passengers]
    places, depot = [stop.location for stop in stops], len(stops)
    time = np.pad(problem.travel_time[np.ix_(places, places)], (0, 1)).astype(int)

    nodes = pywrapcp.RoutingIndexManager(depot + 1, vehicles, depot)
    model = pywrapcp.RoutingModel(nodes)
    driving = model.RegisterTransitMatrix(time.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(driving)
    model.SetFixedCostOfAllVehicles(int(rules.vehicle_cost))
    model.AddDimension(
        model.RegisterUnaryTransitVector([*loads, 0]), 0, rules.capacity, True, "load"
    )
    horizon = int(rules.max_wait + rules.ride_factor * time.max())
    model.AddDimension(driving, 0, horizon, True, "clock")
    clock, require = model.GetDimensionOrDie("clock"), model.solver().Add
    for number, request in enumerate(problem.requests):
        on, off = nodes.NodeToIndex(2 * number), nodes.NodeToIndex(2 * number + 1)
        longest = int(rules.ride_factor * problem.direct_time(request))
        model.AddPickupAndDelivery(on, off)
        require(model.VehicleVar(on) == model.VehicleVar(off))
        require(clock.CumulVar(off) <= clock.CumulVar(on) + longest)
        clock.CumulVar(on).SetMax(int(rules.max_wait))
        clock.CumulVar(off).SetMax(int(rules.max_wait) + longest)
        clock.SetCumulVarSoftUpperBound(on, 0, 1)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    methods = routing_enums_pb2.LocalSearchMetaheuristic
    settings.local_search_metaheuristic = methods.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(int(1000 * seconds))
    model.CloseModelWithParameters(settings)
    indices = [[nodes.NodeToIndex(stops.index(stop)) for stop in route] for route in start]
    first = model.ReadAssignmentFromRoutes(indices, True)
    assert first is not None, "OR-Tools refused the starting plan."
    answer = model.SolveFromAssignmentWithParameters(first, settings)

    routes = []
    for vehicle in range(vehicles):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := answer.Value(model.NextVar(index))):
            route.append(stops[nodes.IndexToNode(index)])
        if route:
            routes.append(route)
    assert answer.ObjectiveValue() == check_plan(problem, routes).cost
    return routes
