"""Solve a program with Gurobi. Everything about its licence is here."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from taxishare.errors import InputError, SolverError
from taxishare.routing.milp.linear import Outcome, Program

FREE_LICENCE_SIZE = 2000
FREE_LICENCE_QUADRATIC_SIZE = 200
# A binary that is 0.00001 short of 1 would hide, through a big M, excess that costs whole seconds.
PARAMETERS = {"MIPGap": 0.0, "IntFeasTol": 1e-9}
# On models that the free licence allows, plain branching on one thread does best.
FREE_LICENCE_PARAMETERS = {"Threads": 1, "Cuts": 0, "Heuristics": 0}


class CannotStartError(SolverError):
    """gurobipy is missing, or has no valid licence."""


class TooLargeError(SolverError):
    """The licence in use does not allow a model of this size."""


def gurobi_available() -> bool:
    """Whether gurobipy can be imported and has a valid licence, of any size."""
    try:
        start().dispose()
    except CannotStartError:
        return False
    return True


def start() -> Any:
    """A Gurobi environment that prints nothing."""
    try:
        import gurobipy

        return gurobipy.Env(params={"OutputFlag": 0})
    except Exception as error:  # GurobiError cannot be named if the import is what failed
        raise CannotStartError(f"Gurobi cannot start: {str(error).strip(' .')}.") from error


@cache
def is_size_limited() -> bool:
    """Whether the licence limits a model's size. Gurobi tells only by refusing a model."""
    import gurobipy

    with start() as environment, gurobipy.Model(env=environment) as probe, suppress(TooLargeError):
        probe.addVars(FREE_LICENCE_SIZE + 1)
        optimize(probe)
        return False
    return True


def load(program: Program, environment: Any, parameters: Mapping[str, Any]) -> Any:
    """The program as a `gurobipy.Model`, ready to optimize with these parameters."""
    import gurobipy

    model = gurobipy.Model("taxishare", env=environment)
    for name, value in {**PARAMETERS, **parameters}.items():
        try:
            model.setParam(name, value)
        except (gurobipy.GurobiError, TypeError, ValueError) as error:
            raise InputError(f"gurobi_params: {name} cannot be {value!r}. {error}.") from None
    costs, variables = program.objective.terms, []
    for number, (lower, upper, integer) in enumerate(program.domains):
        program.deadline.check()
        variables.append(model.addVar(lower, upper, costs.get(number, 0), "B" if integer else "C"))
    model.ObjCon = program.objective.constant
    for terms, sense, limit in program.all_constraints():
        program.deadline.check()
        left = gurobipy.LinExpr(list(terms.values()), [variables[number] for number in terms])
        model.addLConstr(left, sense, limit)
    model.update()
    return model


def optimize(model: Any) -> Outcome:
    """Optimize a `gurobipy.Model`. Only Gurobi knows whether its licence allows the size."""
    from gurobipy import GRB, GurobiError

    try:
        model.optimize()
    except GurobiError as error:
        if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(f"Gurobi failed: {error}") from error
        allowed = f"{FREE_LICENCE_SIZE:,} of each"
        if model.NumQNZs or model.NumQConstrs:
            allowed = (
                f"{FREE_LICENCE_QUADRATIC_SIZE:,} variables and {FREE_LICENCE_SIZE:,} constraints "
                "in a model with quadratic terms"
            )
        raise TooLargeError(
            f"The model has {model.NumVars:,} variables and {model.NumConstrs:,} constraints, but "
            f"Gurobi's size-limited licence allows {allowed}."
        ) from error
    if model.Status == GRB.INTERRUPTED:  # Gurobi swallows Ctrl-C
        raise KeyboardInterrupt
    status = {
        GRB.TIME_LIMIT: "time limit reached",
        GRB.INFEASIBLE: "infeasible",
        GRB.INF_OR_UNBD: "infeasible or unbounded",
        GRB.UNBOUNDED: "unbounded",
    }.get(model.Status, f"status {model.Status}")
    if not model.SolCount or model.Status == GRB.UNBOUNDED:
        return Outcome("gurobi", status, False, None, math.nan, math.nan)
    finished, values = model.Status == GRB.OPTIMAL, model.getAttr("X", model.getVars())
    # With several objectives Gurobi gives no bound.
    bound = getattr(model, "ObjBound", model.ObjVal if finished else -model.ModelSense * math.inf)
    return Outcome("gurobi", status, finished, values, model.ObjVal, bound)


def solve(program: Program, parameters: Mapping[str, Any]) -> Outcome:
    """Search until the optimum is proven, or until the program's deadline."""
    with start() as environment:
        if is_size_limited():
            parameters = {**FREE_LICENCE_PARAMETERS, **parameters}
        with load(program, environment, parameters) as model:
            model.Params.TimeLimit = min(model.Params.TimeLimit, program.deadline.seconds_left())
            return optimize(model)
