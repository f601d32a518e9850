"""The genetic algorithm's operators, to call one at a time.

A chromosome is a list of routes, each a list of stops. No operator changes its arguments, and
each draws from the NumPy generator that it is given.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taxishare.errors import InputError
from taxishare.routing.genetic import insertion, operators
from taxishare.routing.genetic.genes import END
from taxishare.routing.genetic.solver import FAITHFUL, GeneticAlgorithm, new_breeding, select
from taxishare.routing.packed import Packed, pack, pack_routes, unpack_routes
from taxishare.routing.plan import Routes, Stop, check_plan
from taxishare.routing.problem import Problem

__all__ = ["crossover", "insert", "mutate", "random_chromosome", "select"]


def insert(
    problem: Problem,
    route: Sequence[Stop],
    request: str,
    random: np.random.Generator,
    settings: GeneticAlgorithm = FAITHFUL,
) -> list[Stop] | None:
    """Insert a request at a randomly drawn pick-up and drop-off. None means that they do not fit.

    Args:
        problem: The requests, times and rules.
        route: A feasible route, which may be empty.
        request: The id of a request that is not in the route.
        random: The generator to draw from.
        settings: Gives the kind of insertion.
    """
    ids, served = [r.id for r in problem.requests], {stop.request for stop in route}
    if request not in ids or request in served:
        raise InputError(f"{request!r} must be a request of the problem, and not in the route.")
    packed, stop = pack(problem), 2 * ids.index(request)
    genes = _encode(problem, packed, [route] if route else [], served)
    pickup, dropoff = (operators.random_option(packed, end, random) for end in (stop, stop + 1))
    if insertion.insert(
        packed, genes, 0, pickup, dropoff, new_breeding(settings, len(ids), random)
    ):
        return unpack_routes(problem, packed, genes.tolist())[0]
    return None


def random_chromosome(
    problem: Problem, random: np.random.Generator, settings: GeneticAlgorithm = FAITHFUL
) -> list[list[Stop]]:
    """A member of the starting population.

    Args:
        problem: The requests, times and rules.
        random: The generator to draw from.
        settings: Gives the kind of insertion.
    """
    packed = pack(problem)
    genes = _encode(problem, packed, [], set())
    operators.randomise(packed, genes, new_breeding(settings, len(problem.requests), random))
    return unpack_routes(problem, packed, genes.tolist())


def crossover(
    problem: Problem,
    parent: Routes,
    other: Routes,
    random: np.random.Generator,
    settings: GeneticAlgorithm = FAITHFUL,
) -> list[list[Stop]]:
    """The parent, with two random requests placed again in the other's pick-up order.

    Args:
        problem: The requests, times and rules.
        parent: The chromosome that the child is copied from.
        other: The chromosome that gives the order.
        random: The generator to draw from.
        settings: Gives the kind of insertion.
    """
    packed = pack(problem)
    genes, order = (_encode(problem, packed, routes) for routes in (parent, other))
    operators.crossover(packed, genes, order, new_breeding(settings, len(problem.requests), random))
    return unpack_routes(problem, packed, genes.tolist())


def mutate(problem: Problem, chromosome: Routes, random: np.random.Generator) -> list[list[Stop]]:
    """The chromosome with one pick-up moved to another option, if that is feasible.

    Args:
        problem: The requests, times and rules.
        chromosome: A feasible plan.
        random: The generator to draw from.
    """
    packed = pack(problem)
    genes = _encode(problem, packed, chromosome)
    if problem.requests:
        operators.mutate(packed, genes, new_breeding(FAITHFUL, len(problem.requests), random))
    return unpack_routes(problem, packed, genes.tolist())


def _encode(
    problem: Problem, packed: Packed, routes: Routes, served: set[str] | None = None
) -> np.ndarray:
    """Compiled code trusts its genes, so the routes go through the checker first."""
    requests = [r for r in problem.requests if served is None or r.id in served]
    check_plan(replace(problem, requests=requests, validate=False), routes)
    options = pack_routes(problem, packed, routes)
    return np.array(options + [END] * (3 * len(problem.requests) + 1 - len(options)), np.int32)
