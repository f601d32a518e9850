"""The genetic algorithm as a solver."""

from dataclasses import dataclass
from itertools import pairwise
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from taxishare import limits
from taxishare.errors import InputError, require_choice, require_number
from taxishare.routing.genetic.evolution import ELITES, breed, populate
from taxishare.routing.genetic.genes import Breeding
from taxishare.routing.packed import pack, unpack_routes
from taxishare.routing.plan import Plan
from taxishare.routing.problem import Problem

# A cheapest insertion does more and takes longer, so fewer chromosomes fill the same time.
CHROMOSOMES_PER_REQUEST = {"greedy": 250, "random": 250, "cheapest": 80}
SLICE_WORK = 2_000_000  # roughly, stops looked at


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm:
    """The dissertation's genetic algorithm; the defaults are faithful to it.

    A plan's `details` list the `best` and the `mean` cost of each generation, from the start.

    Attributes:
        population: Chromosomes in a generation. By default there are 250 for each request, or 80
            for each with `insertion="cheapest"`.
        generations: Generations bred after the random start.
        crossover_rate: The chance that a child comes from crossover, and is not a copy.
        survival_rate: The fittest share of a generation that may be parents.
        mutation_rate: The chance that a child is mutated.
        insertion: A drop-off goes to a "random" feasible place, or to the "greedy" one that ends
            the route soonest. "cheapest", which is not in the dissertation, gives both stops the
            places that cost least, and then moves each stop of the route to its best option.
        selection: "roulette", or "tournament": the fitter of two random survivors.
        time_limit: Seconds after which no further generation is bred.
        seed: With no time limit, the same seed gives the same plan.
    """

    population: int | None = None
    generations: int = 10
    crossover_rate: float = 0.5
    survival_rate: float = 0.3
    mutation_rate: float = 0.1
    insertion: str = "greedy"
    selection: str = "roulette"
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.population is not None:
            require_number("population", self.population, ELITES, limits.GA_POPULATION, whole=True)
        require_number("generations", self.generations, 0, limits.GA_GENERATIONS, whole=True)
        for rate in ("crossover_rate", "survival_rate", "mutation_rate"):
            require_number(rate, getattr(self, rate), 0, 1)
        if not self.survival_rate:
            raise InputError("survival_rate must be more than 0, or there are no parents.")
        require_choice("insertion", self.insertion, tuple(CHROMOSOMES_PER_REQUEST))
        require_choice("selection", self.selection, ("roulette", "tournament"))
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit)
        require_number("seed", self.seed, whole=True)

    def __call__(self, problem: Problem) -> Plan:
        """Evolve a plan. It is never proven optimal."""
        count, started = len(problem.requests), perf_counter()
        limits.require_within(
            count, limits.GA_REQUESTS, "requests for the genetic algorithm", "Use the pool solver."
        )
        if not count:
            return Plan([], details={"best": [0.0], "mean": [0.0]})
        packed = pack(problem)
        size = int(self.population or CHROMOSOMES_PER_REQUEST[self.insertion] * count)
        random = np.random.default_rng(self.seed)
        breeding = new_breeding(self, count, random)
        rates = float(self.crossover_rate), float(self.mutation_rate)
        population, costs = np.empty((size, 3 * count + 1), np.int32), np.empty(size)
        slices = self._slices(size, count, len(packed.stop))
        for first, end in slices:
            populate(packed, population[first:end], costs[first:end], random, breeding[1:])
        history = [(costs.min(), costs.mean())]
        for _ in range(self.generations):
            if self.time_limit is not None and perf_counter() - started >= self.time_limit:
                break
            parents, mates = select(costs, 2 * size, random, self).reshape(2, size)
            parents[:ELITES] = costs.argmin()
            population, others, costs = population[parents], population[mates], costs[parents]
            for first, end in slices:
                breed(packed, population, costs, others, first, end, *rates, random, breeding[1:])
            history.append((costs.min(), costs.mean()))
        best, mean = np.transpose(history).tolist()
        routes = unpack_routes(problem, packed, population[costs.argmin()].tolist())
        return Plan(routes, details={"best": best, "mean": mean})

    def _slices(self, size: int, requests: int, options: int) -> list[tuple[int, int]]:
        """Cut a generation's rows into runs, between which Python can notice Ctrl-C."""
        work = requests**2 * (requests**2 + options if self.insertion == "cheapest" else 1)
        return list(pairwise([*range(0, size, max(1, SLICE_WORK // work)), size]))


FAITHFUL = GeneticAlgorithm()


def select(
    costs: ArrayLike,
    count: int,
    random: np.random.Generator,
    settings: GeneticAlgorithm = FAITHFUL,
) -> np.ndarray:
    """The positions of `count` parents, drawn from the survivors of a generation's costs.

    Args:
        costs: The cost of each chromosome.
        count: How many parents to draw; one may be drawn several times.
        random: The generator to draw from.
        settings: Gives the survival rate and the kind of selection.
    """
    costs = np.asarray(costs, float)
    if costs.ndim != 1 or not len(costs) or not (costs >= 0).all():
        raise InputError("costs must be a list of at least one number, and none negative.")
    survivors = costs.argsort(kind="stable")[: max(1, round(settings.survival_rate * len(costs)))]
    if settings.selection == "tournament":
        return survivors[random.integers(len(survivors), size=(2, count)).min(axis=0)]
    weights = 1 - costs[survivors] / (costs.sum() or 1) if len(costs) > 1 else np.ones(1)
    return random.permutation(survivors.repeat(random.multinomial(count, weights / weights.sum())))


def new_breeding(
    settings: GeneticAlgorithm, requests: int, random: np.random.Generator
) -> Breeding:
    """What the compiled operators need of these settings."""
    kinds = settings.insertion == "greedy", settings.insertion == "cheapest"
    scratch = [
        np.zeros(size, kind) for size in (requests, 3 * requests + 1) for kind in (float, int)
    ]
    return Breeding(random, *kinds, *scratch)
