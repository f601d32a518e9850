"""The MILPs: every reference optimum, the size of five-rider models, speed, and stopping.

Gurobi's size-limited licence forbids publishing its times, so it gives counts only. The literal
model is timed with its two aids (`tighten`), without which it is slower still.
"""

import math
import signal
import subprocess
import sys
from contextlib import suppress
from time import perf_counter, process_time, sleep

from taxishare.errors import SolverError
from taxishare.routing.exact import exact
from taxishare.routing.milp import Milp, gurobi_available
from taxishare.routing.milp.gurobi import FREE_LICENCE_SIZE
from taxishare.routing.solution import solve
from tests.benchmarks.harness import Figure
from tests.milp_problems import scattered
from tests.shared_data import ROOT, reference_problems

NAMES = {"highs": "HiGHS", "gurobi": "Gurobi"}
TIME_LIMIT_S = 120
COMPACT = Milp(backend="highs", time_limit=TIME_LIMIT_S)
LITERAL_RIDERS = 3
LITERAL_LIMIT_S = 10  # of the timed runs only, which keeps the benchmark to a few minutes
THREE_RIDER_SAMPLE, FIVE_RIDER_SAMPLE = 5, 10
EXACT_REPEATS = 20
# As (formulation, riders, pick-up options): the largest that the limits allow, and one that is
# built within the time limit but is then hard for HiGHS.
LARGE = [("compact", 12, 57), ("literal", 12, 16), ("literal", 5, 5)]
INTERRUPTED = """
from taxishare import Milp
from tests.milp_problems import scattered
problem, milp = scattered({}, {}), Milp({!r}, backend={!r}, tighten=False)
print(flush=True)
try:
    milp(problem)
finally:
    print(flush=True)
"""


def run():
    yield from optima()
    yield from compact_against_literal()
    yield from exact_against_compact()
    yield from sizes()
    yield from stopping()


def optima():
    """How many reference optima each model proves."""
    every = [*reference_problems("small_groups"), *reference_problems("corner_cases")]
    small = [pair for pair in every if len(pair[0].requests) <= LITERAL_RIDERS]
    runs = [("compact", "highs", every)]
    if gurobi_available():
        runs += [("compact", "gurobi", every), ("literal", "gurobi", small)]
    else:
        print("Gurobi cannot start, so its rows are left out.", file=sys.stderr)
    for formulation, backend, pairs in runs:
        proven, _ = attempt(Milp(formulation, backend=backend, time_limit=TIME_LIMIT_S), pairs)
        what = f"{formulation.capitalize()} model on {NAMES[backend]}"
        place = {"table": "Model and solver", "column": "Reference problems solved to proof"}
        yield Figure(what, proven, f"of {len(pairs)}", at_least=len(pairs), **place)


def sizes():
    """The largest compact model of a five-rider group."""
    models = (Milp().model(problem) for problem, _ in reference_problems("five_riders"))
    counts = zip(*((model.variables, model.constraints) for model in models), strict=True)
    for unit, count in zip(("variables", "constraints"), counts, strict=True):
        what = f"Most {unit} in the compact models of {len(count)} five-rider groups"
        yield Figure(what, max(count), "", at_most=FREE_LICENCE_SIZE)


def compact_against_literal():
    """Both models on HiGHS. A literal run that is cut short makes the ratio a lower bound."""
    groups = [pair for pair in reference_problems("small_groups") if len(pair[0].requests) == 3]
    pairs = groups[:THREE_RIDER_SAMPLE]
    compact = yield from timed("Three riders, compact model", COMPACT, pairs)
    solver = Milp("literal", backend="highs", time_limit=LITERAL_LIMIT_S)
    what = f"Three riders, literal model, stopped at {LITERAL_LIMIT_S} s"
    literal = yield from timed(what, solver, pairs, must_prove=False)
    what = "The compact model's speed over the literal model's, at least"
    yield Figure(what, literal / compact, "times", at_least=10)


def exact_against_compact():
    """The exact solver, once compiled, beside the compact model on HiGHS."""
    pairs = reference_problems("five_riders")[:FIVE_RIDER_SAMPLE]
    compact = yield from timed("Five riders, compact model", COMPACT, pairs)
    attempt(exact, pairs)
    seconds = yield from timed("Five riders, exact solver", exact, pairs, EXACT_REPEATS)
    what = "The exact solver's speed over the compact model's"
    yield Figure(what, compact / seconds, "times", at_least=1000)


def stopping():
    """How soon a time limit and Ctrl-C take effect. Gurobi's row is a count, not a time."""
    longest = 0.0
    for formulation, riders, options in LARGE:
        problem, started = scattered(riders, options), perf_counter()
        with suppress(SolverError):
            Milp(formulation, backend="highs", time_limit=1)(problem)
        longest = max(longest, perf_counter() - started)
    yield Figure("Longest run with a time limit of 1 s, on HiGHS", longest, "s", at_most=2)
    cases = [(*case, "highs", after) for case in LARGE for after in (3, 30)][:-1]
    returns, ends = map(max, zip(*(seconds_to_stop(*case) for case in cases), strict=True))
    yield Figure("Longest wait from Ctrl-C until the call stops, on HiGHS", returns, "s", at_most=2)
    yield Figure("Longest wait from Ctrl-C until a script exits, on HiGHS", ends, "s", at_most=2)
    if gurobi_available():
        stopped = int(seconds_to_stop("literal", 4, 2, "gurobi", 0.5)[1] <= 2)
        yield Figure("Gurobi runs that stopped within 2 s of Ctrl-C", stopped, "of 1", at_least=1)


def seconds_to_stop(formulation, riders, options, backend, after_s):
    """Seconds from a Ctrl-C after `after_s` of solving: to the call's end, and to the process's."""
    command = [sys.executable, "-c", INTERRUPTED.format(riders, options, formulation, backend)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:
        process.stdout.readline()
        sleep(after_s)
        process.send_signal(signal.SIGINT)
        sent = perf_counter()
        process.stdout.readline()
        returned = perf_counter()
        errors = process.communicate()[1]
    if not errors.strip().endswith("KeyboardInterrupt"):
        raise AssertionError(f"The {formulation} model on {backend} was not interrupted: {errors}")
    return returned - sent, perf_counter() - sent


def timed(what, solver, pairs, repeats=1, must_prove=True):
    """Yield a solver's row of the table, and return its mean seconds."""
    proven, seconds = attempt(solver, pairs * repeats)
    place = {"table": "Groups and solver", "at_least": len(pairs) if must_prove else None}
    yield Figure(what, proven / repeats, f"of {len(pairs)}", column="Proven best", **place)
    yield Figure(what, 1000 * seconds, "ms", table=place["table"], column="Time for a group")
    return seconds


def attempt(solver, pairs):
    """How many optima a solver proves, and its mean CPU seconds, model building included."""
    started, proven = process_time(), 0
    for problem, optimum in pairs:
        try:
            solution = solve(problem, solver)
        except SolverError:  # no plan in time, which counts as not proven
            continue
        if solution.optimal and not math.isclose(solution.cost, optimum, abs_tol=1e-6):
            raise AssertionError(
                f"{problem.name}: {solution.cost} is called optimal, not {optimum}"
            )
        proven += solution.optimal
    return proven, (process_time() - started) / len(pairs)
