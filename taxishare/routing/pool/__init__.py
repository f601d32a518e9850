"""The whole-pool solver: ruin and recreate under simulated annealing, then recombination."""

from dataclasses import dataclass
from math import inf
from time import perf_counter

import numpy as np

from taxishare.errors import require_number
from taxishare.routing.packed import Packed, pack, pack_routes, split_routes, unpack_routes
from taxishare.routing.plan import Plan, Routes, check_plan
from taxishare.routing.pool.annealing import anneal, complete_plan
from taxishare.routing.pool.recombination import Archive
from taxishare.routing.pool.routes import record_if_best
from taxishare.routing.pool.state import best_routes, load_routes, new_state, reach_table
from taxishare.routing.problem import Problem

__all__ = ["PoolSearch"]

DEFAULT_ITERATIONS = 100  # per request
FEWEST_DEFAULT_ITERATIONS = 10_000  # in all, so that small groups reach their optimum
BATCH = 50  # iterations at one temperature, and between looks at the clock
BATCH_REQUESTS = 400  # a batch ends with a pass over all routes, so larger pools get longer ones
HOT, COLD = 0.45, 0.02  # temperatures, as shares of the first plan's cost per request
COOLING = 0.88  # the share of the budget that is spent before polishing
SAMPLE_EVERY, SAMPLE_EVERY_AT_LEAST = 3, 500  # iterations per request, and in all
SAMPLES_TO_RECOMBINE = 100  # in a shorter search, the time is better spent on annealing
RECOMBINING = 0.8  # the share of the time left that HiGHS may take
SLICE_OPTION_PAIRS = 20_000  # iterations times pairs of options, between chances to notice Ctrl-C


@dataclass(frozen=True, kw_only=True)
class PoolSearch:
    """A solver for a whole pool of requests.

    If you set both `iterations` and `time_limit`, it stops at whichever it reaches first.

    Attributes:
        iterations: Rounds of ruin and recreate per request. With no time limit, the same seed
            gives the same plan. With neither limit, 300 requests take about a second.
        time_limit: Seconds, not counting compilation. There is always time for a first plan.
        seed: Seeds the search.
    """

    iterations: int | None = None
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_number("iterations", self.iterations, whole=True)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit)
        require_number("seed", self.seed, whole=True)

    def __call__(self, problem: Problem, start: Routes | None = None) -> Plan:
        """Search for a cheap plan, from `start` if given, and never return one that costs more.

        Args:
            problem: The pool.
            start: A feasible plan's routes to begin from.
        """
        start_cost = inf if start is None else check_plan(problem, start).cost
        count = len(problem.requests)
        if not count:
            return Plan([], details={"iterations": 0})
        packed = pack(problem)
        seconds = inf if self.time_limit is None else self.time_limit
        with np.errstate(over="ignore"):  # uncompiled, NumPy warns as the hashes wrap around
            search = Annealing(packed, self.seed, self._total_iterations(count), seconds)
            if start is not None:
                search.resume_from(split_routes(pack_routes(problem, packed, start)))
            routes: Routes = unpack_routes(problem, packed, search.run())
        if start is not None and start_cost <= check_plan(problem, routes).cost:
            routes = start
        return Plan(routes, details={"iterations": search.done // count})

    def _total_iterations(self, count: int) -> float:
        """The iterations allowed for a pool of `count` requests."""
        if self.iterations is not None:
            return self.iterations * count
        if self.time_limit is not None:
            return inf
        return max(DEFAULT_ITERATIONS * count, FEWEST_DEFAULT_ITERATIONS)


class Annealing:
    """The course of one search: cool down, recombine, and polish the best plan.

    Its budget is `iterations` in all, and `seconds`; either may be infinite.
    """

    def __init__(self, packed: Packed, seed: int, iterations: float, seconds: float) -> None:
        self._started, self._iterations, self._seconds = perf_counter(), iterations, seconds
        reach = reach_table(packed)
        self._state = new_state(packed, reach, seed)
        self._tables = self._state, packed.time, reach
        self._count, self._archive = len(packed.direct), Archive(packed)
        option_pairs = np.diff(packed.first).reshape(-1, 2).prod(axis=1).max()
        self._slice = max(1, SLICE_OPTION_PAIRS // int(option_pairs))

        compiling = perf_counter()
        self._complete_plan()
        anneal(*self._tables, 0, 0.0)
        record_if_best(self._state)
        self._started += perf_counter() - compiling
        self._state["cost_per_request"] = self._state["best_cost"] / self._count

    @property
    def done(self) -> int:
        """The iterations so far."""
        return int(self._state["iteration"])

    def resume_from(self, routes: list[list[int]]) -> None:
        """Go on from these routes of options."""
        load_routes(self._state, routes)
        self._complete_plan()

    def run(self) -> list[int]:
        """Spend the budget; returns the options of the best plan, with -1 after each route."""
        interval = max(SAMPLE_EVERY * self._count, SAMPLE_EVERY_AT_LEAST)
        while (progress := self._progress()) < COOLING:
            self._anneal(HOT * (COLD / HOT) ** (progress / COOLING))
            if self.done >= interval * (self._archive.samples + 1):
                self._archive.sample(self._state)
        self.resume_from(best_routes(self._state))
        if self._archive.samples >= SAMPLES_TO_RECOMBINE:
            self.resume_from(self._archive.recombine(self._state, self._recombining_deadline()))
        while (progress := self._progress()) < 1:
            self._anneal(COLD * (1 - progress) / (1 - COOLING))
        return self._state["best"][: 3 * self._count].tolist()

    def _complete_plan(self) -> None:
        while not complete_plan(*self._tables, self._slice):
            pass

    def _anneal(self, heat: float) -> None:
        """Run one batch, at a temperature of `heat` times the cost per request."""
        size = BATCH * max(1, self._count // BATCH_REQUESTS)
        batch = int(min(size, self._iterations - self.done))
        temperature = heat * float(self._state["cost_per_request"])
        for done in range(0, batch, self._slice):
            anneal(*self._tables, min(self._slice, batch - done), temperature)
        record_if_best(self._state)

    def _progress(self) -> float:
        """The share of the budget that is spent."""
        if not self._iterations or not self._seconds:
            return inf
        return max(self.done / self._iterations, (perf_counter() - self._started) / self._seconds)

    def _recombining_deadline(self) -> float:
        """The reading of `perf_counter` at which HiGHS must stop; infinite with no time limit."""
        now = perf_counter()
        return now + RECOMBINING * (self._started + self._seconds - now)
