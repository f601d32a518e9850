"""The exact solver and the genetic algorithm on 193 five-rider groups, on one core."""

from dataclasses import replace
from statistics import mean
from time import perf_counter

from taxishare import GeneticAlgorithm, exact, solve
from tests.benchmarks.harness import Figure
from tests.shared_data import reference_problems

SEEDS = range(3)


def run():
    yield from row("Exact solver", attempt([exact] * len(SEEDS)), 0, 2)
    published = [GeneticAlgorithm(seed=n) for n in SEEDS]
    yield from row("GA, as published", attempt(published), 1.88, 25)
    cheapest = [GeneticAlgorithm(insertion="cheapest", seed=n) for n in SEEDS]
    yield from row("GA with cheapest insertion", attempt(cheapest), 0.1, 25)
    for name, change in (("times × 1.35", slower), ("no empty legs", without_empty_legs)):
        problems = [change(problem) for problem, _ in reference_problems("five_riders")]
        pairs = [(problem, solve(problem).cost) for problem in problems]
        yield from row(f"GA, as published, with {name}", attempt(published, pairs))


def row(solver, measured, most_gap=None, most_ms=None):
    gap, milliseconds = measured
    yield Figure(solver, gap, "%", most_gap, table="Solver", column="Mean gap")
    yield Figure(solver, milliseconds, "ms", most_ms, table="Solver", column="Time for a group")


def slower(problem):
    return replace(problem, travel_time=1.35 * problem.travel_time)


def without_empty_legs(problem):
    return replace(problem, rules=replace(problem.rules, empty_legs=False))


def attempt(solvers, pairs=None):
    """The mean gap in percent, and the mean milliseconds with the checker but without compiling."""
    pairs = pairs or reference_problems("five_riders")
    solve(pairs[0][0], solvers[0])
    started = perf_counter()
    gaps = [solve(problem, solver).cost / best - 1 for solver in solvers for problem, best in pairs]
    return 100 * mean(gaps), 1000 * (perf_counter() - started) / len(gaps)
