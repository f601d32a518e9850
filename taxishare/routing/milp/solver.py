"""The MILP as a solver: its settings, and the choice of backend."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from taxishare.errors import InputError, SolverError, require_choice, require_number
from taxishare.routing.milp import answer, gurobi, highs
from taxishare.routing.milp.deadline import Deadline
from taxishare.routing.milp.linear import Outcome, Program
from taxishare.routing.milp.model import FORMULATIONS, Model
from taxishare.routing.plan import Plan
from taxishare.routing.problem import Problem

SEEDS = 2_000_000_000  # as many as both backends accept


@dataclass(frozen=True)
class Milp:
    """A solver that writes a problem as a mixed-integer linear program.

    A plan's `details` give the `backend` that solved it, the model's `variables` and
    `constraints`, a `bound` that no plan's cost is below, and the `gap` to that bound. As in
    Gurobi, this gap is a fraction of the plan's own cost.

    Attributes:
        formulation: "compact", or the dissertation's "literal" one.
        backend: "gurobi", "highs", or None for Gurobi where it can run and else HiGHS. Each
            reason to fall back gets one `Notice` in a process.
        time_limit: Seconds for each problem, building its model included. After them the best
            plan so far is returned.
        seed: The backend's random seed.
        tighten: True lets a model exclude plans that cannot be optimal, which makes it quicker.
            With False, the compact model allows every feasible plan, and the literal model is the
            dissertation's with the two repairs of chapter 3. The optimum is the same.
        gurobi_params: Gurobi's parameters by name, such as `{"Threads": 4, "MIPGap": 0.01}`.
            Unless you set `Threads`, a full licence uses every core. The free licence uses one.
    """

    formulation: str = "compact"
    _: KW_ONLY
    backend: str | None = None
    time_limit: float | None = None
    seed: int = 0
    tighten: bool = True
    gurobi_params: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        require_choice("formulation", self.formulation, tuple(FORMULATIONS))
        if self.backend is not None:
            require_choice("backend", self.backend, ("gurobi", "highs"))
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit)
            if not self.time_limit:
                raise InputError("time_limit must be more than 0 seconds, or None for no limit.")
        require_number("seed", self.seed, whole=True)
        if not isinstance(self.tighten, bool):
            raise InputError(f"tighten must be True or False, not {self.tighten!r}.")
        if not isinstance(self.gurobi_params, Mapping):
            raise InputError(f"gurobi_params must be a dict, not {self.gurobi_params!r}.")
        if self.gurobi_params and self.backend == "highs":
            raise InputError("gurobi_params do not apply to the highs backend. Leave one out.")
        object.__setattr__(self, "gurobi_params", dict(self.gurobi_params))

    def __call__(self, problem: Problem) -> Plan:
        """Solve a problem, or raise `SolverError` if no plan is found."""
        build = FORMULATIONS[self.formulation]
        program = build(problem, self.tighten, Deadline(self.time_limit)).program
        outcome = self._search(program)
        routes, cost = answer.read_routes(problem, program.variables["x"], outcome)
        return answer.plan_by_cost(routes, cost, outcome, program.size())

    def model(self, problem: Problem) -> Model:
        """The problem's model, unsolved.

        Args:
            problem: One group's problem, as `Study.problems` gives them.
        """
        return Model(problem, self.formulation, self.tighten, self.backend, self._parameters())

    def _parameters(self) -> dict[str, Any]:
        """The settings under Gurobi's names."""
        time_limit = {"TimeLimit": self.time_limit} if self.time_limit else {}
        return {"Seed": int(self.seed) % SEEDS, **time_limit, **self.gurobi_params}

    def _search(self, program: Program) -> Outcome:
        """Solve on the chosen backend, or on HiGHS if Gurobi cannot and none was chosen."""
        if self.backend != "highs":
            try:
                return gurobi.solve(program, self._parameters())
            except (gurobi.CannotStartError, gurobi.TooLargeError) as error:
                if self.backend == "gurobi":
                    raise SolverError(f"{error} Use the highs backend or a full licence.") from None
                caveat = "It ignores gurobi_params." if self.gurobi_params else ""
                highs.notice_standing_in(error, caveat)
        return highs.solve(program, int(self.seed) % SEEDS)
