"""A reader's own use of a model in gurobipy."""

import pytest
from hypothesis import given, settings

from taxishare.errors import InputError, Notice, SolverError
from taxishare.routing.milp import GurobiModel, Milp, gurobi, highs
from taxishare.routing.milp.compact import Compact
from taxishare.routing.plan import DROPOFF, PICKUP, check_plan
from taxishare.routing.problem import Request
from tests.milp_problems import formulations, needs_gurobi, on_a_street, too_large, two_riders
from tests.small_problems import problems

pytestmark = needs_gurobi


def test_a_readers_constraint_changes_the_plan():
    opened = Milp().model(two_riders()).to_gurobi()
    opened.model.addConstr(opened.vars["visit"]["a", PICKUP, 0] == 1)
    plan = opened.solve()
    assert plan.optimal
    assert plan.routes[0][0] == ("a", PICKUP, 0)
    assert check_plan(two_riders(), plan.routes).cost == 4240
    assert plan.details["constraints"] == Milp(tighten=False).model(two_riders()).constraints + 1


def test_a_readers_constraint_can_ask_for_a_plan_that_tightening_cuts_off():
    problem = on_a_street([Request("a", 1, [0], [2]), Request("b", 1, [1], [90])])
    leg = ("b", DROPOFF), ("a", DROPOFF)
    assert leg not in Compact(problem, tighten=True).follows
    opened = Milp().model(problem).to_gurobi()
    opened.model.addConstr(opened.vars["follows"][leg] == 1)
    (route,) = opened.solve().routes
    assert (route[-2][:2], route[-1][:2]) == leg


def test_a_reader_can_name_a_vehicle_of_the_literal_model():
    opened = Milp("literal").model(two_riders()).to_gurobi()
    opened.model.addConstr(opened.vars["visit"][1, ("a", PICKUP, 0)] == 1)
    assert check_plan(two_riders(), opened.solve().routes).cost == 4240


def test_a_constraint_that_no_plan_meets_says_so():
    opened = Milp().model(two_riders()).to_gurobi()
    opened.model.addConstr(opened.vars["visit"]["a", DROPOFF, 20] == 0)
    with pytest.raises(SolverError, match="infeasible"):
        opened.solve()


def test_patterns_take_a_node_whole_or_part_by_part():
    opened = Milp().model(two_riders()).to_gurobi()
    visit, x, node = opened.vars["visit"], opened.vars["x"], ("a", PICKUP, 2)
    assert [v.VarName for v in visit.select("a", PICKUP, "*")] == [
        "visit[a,pickup,0]",
        "visit[a,pickup,2]",
    ]
    assert visit.sum("*", PICKUP, [0, 5]).size() == 2
    assert visit.prod({node: 7, ("b", PICKUP, 2): 9}, "a", "*", "*").getCoeff(1) == 7
    into = [(i, j) for i, j in x if j == node]
    assert list(x.subset("*", node)) == list(x.subset("*", "*", "*", *node)) == into
    assert x[(*into[0][0], *node)] is x[into[0]]
    assert opened.vars["excess"].sum("*").size() == opened.vars["excess"].sum().size() == 2
    opened.model.addConstr(visit.sum("*", PICKUP, 2) == 0)
    assert check_plan(two_riders(), opened.solve().routes).cost == 4270


@pytest.mark.parametrize(
    "pattern",
    [("a", "pick-up", "*"), (0, PICKUP, "*"), ("c", "*", "*"), ("a", PICKUP, "2"), ("a", "*")],
)
def test_a_pattern_that_cannot_match_is_refused(pattern):
    """Gurobi would return an empty sum, and a constraint on that would quietly do nothing."""
    with pytest.raises(InputError, match="cannot match"):
        Milp().model(two_riders()).to_gurobi().vars["visit"].sum(*pattern)


@formulations
@pytest.mark.parametrize("ids", [("a", "b"), ("a b:", "乗客" * 200)], ids=["plain", "odd"])
def test_every_name_is_distinct_and_every_variable_documented(formulation, ids):
    opened = Milp(formulation).model(two_riders(*ids)).to_gurobi()
    names = [c.ConstrName for c in opened.model.getConstrs()]
    assert len(set(names)) == len(names)
    assert ("rides[excess,a]" if ids[0] == "a" else "rides[excess,#0]") in names
    assert all(f"`{name}[" in GurobiModel.__doc__ for name in opened.vars)


@settings(max_examples=10)
@given(problems())
def test_the_compact_models_clocks_and_loads_are_exact(problem):
    """Even under an objective that pulls them up."""
    opened = Milp().model(problem).to_gurobi()
    clock, load = opened.vars["clock"], opened.vars["load"]
    opened.model.setObjective(-clock.sum() - load.sum())
    routes = opened.solve().routes
    party = {request.id: request.passengers for request in problem.requests}
    for r, ride in check_plan(problem, routes).rides.items():
        assert pytest.approx(ride.wait, abs=1e-4) == clock[r, PICKUP].X
        assert pytest.approx(ride.wait + ride.ride, abs=1e-4) == clock[r, DROPOFF].X
        so_far = routes[ride.route][: ride.pickup_position + 1]
        aboard = sum(party[s.request] * (1 if s.action == PICKUP else -1) for s in so_far)
        assert pytest.approx(aboard) == load[r, PICKUP].X


def test_a_lower_limit_that_the_routes_ignore_gets_a_notice():
    opened = Milp().model(two_riders()).to_gurobi()
    opened.model.addConstr(opened.vars["excess"]["a"] >= 1)
    with pytest.warns(Notice, match="costs 4200, but the model's objective is 5200"):
        assert not opened.solve().optimal


@pytest.mark.parametrize(("sense", "routes"), [(1, 1), (-1, 2)])
def test_a_readers_objective_is_reported_in_its_own_terms(sense, routes):
    opened = Milp().model(two_riders()).to_gurobi()
    opened.model.setObjective(opened.vars["x"].sum(("", "start", -1), "*"), sense)
    plan = opened.solve()
    assert (len(plan.routes), plan.optimal, plan.details["gap"]) == (routes, True, 0)
    assert plan.details["objective"] == plan.details["bound"] == pytest.approx(routes)


def test_several_objectives_are_solved_in_turn():
    opened = Milp().model(two_riders()).to_gurobi()
    cost = opened.model.getObjective()
    opened.model.setObjectiveN(opened.vars["visit"].sum("*", PICKUP, 2), 0, priority=1)
    opened.model.setObjectiveN(cost, 1, priority=0)
    plan = opened.solve()
    assert (check_plan(two_riders(), plan.routes).cost, plan.optimal) == (4270, True)


def test_the_model_has_the_readers_parameters_and_gurobis_own_threads():
    milp = Milp(time_limit=30, seed=5, gurobi_params={"MIPGap": 0.25})
    with gurobi.start() as environment:
        environment.setParam("MIPFocus", 2)
        opened = milp.model(two_riders()).to_gurobi(environment)
        given = opened.model.Params
        assert (given.TimeLimit, given.Seed, given.MIPGap) == (30, 5, 0.25)
        assert (given.MIPFocus, given.Threads) == (2, 0)


@pytest.fixture
def past_the_limit(monkeypatch):
    monkeypatch.setattr(highs, "_noticed", set())
    return Milp().model(too_large()).to_gurobi()


def test_a_readers_constraint_works_past_the_size_limit(past_the_limit):
    model, visit = past_the_limit.model, past_the_limit.vars["visit"]
    short = model.addVar(lb=-9, ub=-3, vtype="I")
    model.addConstr(
        sum(key[2] * visit[key] for key in visit.subset("a", PICKUP, "*")) <= 43 + short
    )
    with pytest.warns(Notice, match="HiGHS solves"):
        plan = past_the_limit.solve()
    assert [stop.location for stop in plan.routes[0]] == [40, 50]
    assert (plan.optimal, plan.details["backend"], plan.details["bound"]) == (True, "highs", 4100)
    assert short.Start == pytest.approx(-3)


def test_a_readers_objective_works_past_the_size_limit(past_the_limit):
    past_the_limit.model.setObjective(past_the_limit.vars["clock"]["a", DROPOFF] + 5, -1)
    with pytest.warns(Notice):
        plan = past_the_limit.solve()
    assert [stop.location for stop in plan.routes[0]] == [0, 93]
    assert (plan.optimal, plan.details["objective"]) == (True, pytest.approx(935))


def test_a_constraint_that_highs_cannot_take_is_not_dropped(past_the_limit):
    visit = past_the_limit.vars["visit"]
    past_the_limit.model.addGenConstrIndicator(visit["a", PICKUP, 43], 1, visit.sum() <= 1)
    with pytest.raises(SolverError, match="only linear"):
        past_the_limit.solve()


def test_gurobi_by_name_is_not_replaced_past_the_size_limit():
    with pytest.raises(SolverError, match="allows 2,000"):
        Milp(backend="gurobi").model(too_large()).to_gurobi().solve()


def test_the_smaller_limit_of_a_quadratic_model_is_named():
    opened = Milp(backend="gurobi").model(two_riders()).to_gurobi()
    extra = opened.model.addVars(201)
    opened.model.addConstr(extra[0] * extra[1] <= 1)
    with pytest.raises(SolverError, match=r"allows 200 variables .* quadratic"):
        opened.solve()
