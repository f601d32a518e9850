"""A model handed over to gurobipy for a reader to change, and the way back to a plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from taxishare.errors import SolverError, give_notices
from taxishare.routing.milp import answer, gurobi, highs
from taxishare.routing.milp.deadline import Deadline
from taxishare.routing.milp.linear import Constraint, Domain, Linear, Outcome, Program
from taxishare.routing.milp.names import gurobi_name
from taxishare.routing.milp.stop_graph import END, START, StopGraph
from taxishare.routing.plan import DROPOFF, PICKUP, Plan
from taxishare.routing.problem import Problem


@dataclass(frozen=True)
class GurobiModel:
    """A model in gurobipy, open to change. `Model.to_gurobi` makes one.

    In the keys below, `r` and `a` are request ids. A *stop* `s` or `t` is `(r, "pickup")` or
    `(r, "dropoff")`. A *node* `i` or `j` is a stop at one of its locations, as `(r, "pickup", 7)`.
    Routes run from the node `("", "start", -1)` to the node `("", "end", -1)`.

    A location is a row of `problem.travel_time`. In a study's problem,
    `corner = problem.street_nodes[location]` is its street corner.
    `study.streets.corner_name(corner)` gives its name, and `study.streets.lon_lat[corner]` its
    position.

    The compact model has these variables. A drive that no plan can make has no variable.

    ======================  ======================================================================
    `visit[i]`              1 if node i is visited
    `x[i, j]`               1 if a route drives straight from node i to node j
    `follows[s, t]`         1 if stop t comes straight after stop s
    `clock[s]`              seconds from the route's first pick-up; at a pick-up, the wait
    `load[s]`               passengers aboard after the stop
    `order[s]`              a number that rises along each route
    `label[r]`              the position in `problem.requests` of the first request of r's route
    `joins[r, a]`           1 if r is on the route that starts with another request a
    `waiting[r, (s, t)]`    1 if r's route drives from s to t before r boards (stops of others)
    `aboard[r, (s, t)]`     1 if r is aboard from s to t (stops of others)
    `excess[r]`             at least the seconds of ride beyond `ride_factor` × the direct time
    `detour[r]`             at least the seconds of ride beyond the direct time
    ======================  ======================================================================

    The literal model numbers its routes `k` from 0. It has `excess` and `detour`, and these:

    ======================  ======================================================================
    `x[k, i, j]`            1 if route k drives straight from node i to node j
    `visit[k, i]`           1 if route k visits node i
    `clock[k, i]`           at least the seconds from the first pick-up, if k visits i
    `load[k, i]`            at least the passengers aboard after i, if k visits i
    `order[k, i]`           a number that rises along arcs of zero time
    `wait[r]`               at least the clock at r's pick-up
    `ride[r]`               at least the seconds that r is aboard
    ======================  ======================================================================

    A variable marked "at least" may exceed its true value. An upper limit on it, such as
    `excess[r] <= 0`, therefore restricts the routes, but a lower limit does not.

    Attributes:
        model: The `gurobipy.Model`. Add to it, set its objective and set its `Params` as usual.
            Constraints are named by family and key, as in `one_option[a,pickup]`.
        vars: A `tupledict` for each name above, as in `vars["visit"]["a", "pickup", 7]` or
            `vars["visit"].sum("a", "pickup", "*")`. A node may be one tuple or three keys.
    """

    model: Any
    vars: dict[str, Any] = field(repr=False)
    _problem: Problem = field(repr=False)
    _cost: Linear = field(repr=False)
    _highs_may_stand_in: bool = field(repr=False)

    def solve(self) -> Plan:
        """Optimize the model as it now stands, and check the plan.

        If the model is too large for the licence, HiGHS solves it and a `Notice` says so. HiGHS
        takes linear models only, and of the parameters only `TimeLimit`, `MIPGap` and `Seed`. Each
        variable's value is then in its `Start` attribute, in place of `X`.

        Returns:
            The plan, where `optimal` means among the plans that the model allows. With an
            objective of your own, `details["objective"]` is its value, and `optimal`, `bound` and
            `gap` refer to that objective and not to the cost.
        """
        try:
            outcome = gurobi.optimize(self.model)
        except gurobi.TooLargeError as error:
            if not self._highs_may_stand_in:
                raise
            outcome = _solve_with_highs(self.model, error)
        arcs = {key: variable.index for key, variable in self.vars["x"].items()}
        routes, cost = answer.read_routes(self._problem, arcs, outcome)
        size = {"variables": self.model.NumVars, "constraints": self.model.NumConstrs}
        if not self._minimises_cost():
            return answer.plan_by_objective(routes, outcome, size)
        if outcome.finished and outcome.bound > cost and not answer.are_equal(outcome.bound, cost):
            message = (
                f"The plan costs {cost:g}, but the model's objective is {outcome.objective:g}. A "
                'constraint holds an "at least" variable above its true value, so the routes may '
                "not obey it. See the list of variables in GurobiModel."
            )
            give_notices([message])
        return answer.plan_by_cost(routes, cost, outcome, size)

    def _minimises_cost(self) -> bool:
        model, cost = self.model, self._cost
        if model.ModelSense != 1 or model.IsMultiObj or model.IsQP or model.NumPWLObjVars:
            return False
        now = model.getAttr("Obj", model.getVars())
        same_terms = all(value == cost.terms.get(n, 0.0) for n, value in enumerate(now))
        return same_terms and model.ObjCon == cost.constant


def hand_over(
    graph: StopGraph, environment: Any, parameters: Mapping[str, Any], highs_may_stand_in: bool
) -> GurobiModel:
    """A formulation in gurobipy, with its variables and constraints named by their keys."""
    from taxishare.routing.milp.gurobi_variables import Variables

    program = graph.program
    model = gurobi.load(program, environment, parameters)
    in_order = model.getVars()
    variable_names, constraint_names = program.names(partial(gurobi_name, graph))
    model.setAttr("VarName", in_order, variable_names)
    model.setAttr("ConstrName", model.getConstrs(), constraint_names)
    model.update()
    words = {*graph.requests, PICKUP, DROPOFF, *START[:2], *END[:2]}
    variables = {
        name: Variables({key: in_order[number] for key, number in numbers.items()}, words)
        for name, numbers in program.variables.items()
    }
    return GurobiModel(model, variables, graph.problem, program.objective, highs_may_stand_in)


def _solve_with_highs(model: Any, reason: gurobi.TooLargeError) -> Outcome:
    """Solve a `gurobipy.Model` that Gurobi's licence has refused."""
    variables, sign = model.getVars(), model.ModelSense
    nonlinear = model.IsQP or model.IsQCP or model.NumGenConstrs or model.NumPWLObjVars
    kinds = set(model.getAttr("VType", variables))
    if nonlinear or model.NumSOS or model.IsMultiObj or not kinds <= set("CBI"):
        raise SolverError(
            f"{reason} HiGHS could stand in, but it takes only linear constraints, one linear "
            "objective, and continuous or integer variables. Rewrite yours, or use a full licence."
        ) from None
    highs.notice_standing_in(reason, "Each variable's value is in its Start attribute.")
    program = Program(Deadline(model.Params.TimeLimit))
    for variable in variables:
        low, high = (0, 1) if variable.VType == "B" else (-math.inf, math.inf)
        domain = Domain(max(low, variable.LB), min(high, variable.UB), variable.VType != "C")
        program.domains.append(domain)
    costs = dict(enumerate(model.getAttr("Obj", variables)))
    program.objective = Linear(costs, model.ObjCon) * sign
    program.constraints["all"] = {}
    for number, constraint in enumerate(model.getConstrs()):
        left = model.getRow(constraint)
        terms = {left.getVar(n).index: left.getCoeff(n) for n in range(left.size())}
        program.constraints["all"][number] = Constraint(terms, constraint.Sense, constraint.RHS)
    outcome = highs.solve(program, model.Params.Seed, mip_rel_gap=model.Params.MIPGap)
    if outcome.values is not None:
        model.setAttr("Start", variables, outcome.values)
        model.update()
    return outcome._replace(objective=sign * outcome.objective, bound=sign * outcome.bound)
