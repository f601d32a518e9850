"""One problem's MILP before it is solved: its size, its .lp file and its Gurobi model."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from taxishare.errors import InputError
from taxishare.routing.milp import compact, gurobi, highs, literal, names
from taxishare.routing.milp.gurobi_model import GurobiModel, hand_over
from taxishare.routing.problem import Problem
from taxishare.storage import atomic_path

FORMULATIONS = {"compact": compact.build, "literal": literal.build}
TIGHTENED = "Plans that cannot be optimal are cut off. To add constraints, use tighten=False."


class Model:
    """A problem as a MILP that belongs to no backend. `Milp.model` makes one.

    Attributes:
        variables: How many variables it has.
        constraints: How many constraints it has.
        families: How many of those each named family has.
    """

    def __init__(
        self,
        problem: Problem,
        formulation: str,
        tighten: bool,
        backend: str | None,
        gurobi_params: Mapping[str, Any],
    ) -> None:
        self._formulation, self._tighten = formulation, tighten
        self._backend, self._gurobi_params = backend, gurobi_params
        self._graph = FORMULATIONS[formulation](problem, tighten)
        program = self._graph.program
        self.families = {name: len(family) for name, family in program.constraints.items()}
        self.variables = len(program.domains)
        self.constraints = sum(self.families.values())

    def __repr__(self) -> str:
        size = f"{self.variables:,} variables and {self.constraints:,} constraints"
        return f"<{self._formulation} model with {size}>"

    def write(self, path: str | PathLike[str]) -> None:
        """Write an .lp file, in which `p0@7` is the first request's pick-up at location 7.

        Comments at its top say which request and which street corner each number is.

        Args:
            path: The file to write. Its name must end in .lp.
        """
        if Path(path).suffix != ".lp":
            raise InputError(f"{path}: a model is written in the LP format. End the name in .lp.")
        graph, tightened = self._graph, self._tighten and self._formulation == "compact"
        comments = [TIGHTENED] * tightened + names.lp_legend(graph)
        text = "".join(f"\\ {line}\n" for line in comments)
        text += highs.lp_text(graph.program, graph.program.names(partial(names.lp_name, graph)))
        try:
            with atomic_path(Path(path)) as unfinished:
                unfinished.write_text(text)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another place.") from error

    def to_gurobi(self, env: Any = None) -> GurobiModel:
        """Hand the model over to gurobipy, for constraints or an objective of your own.

        It is always built with `tighten=False`, and so allows every feasible plan. With a
        constraint of your own, the best plan may be one that tightening would exclude. Its
        parameters are Gurobi's defaults, but for `MIPGap` 0, `IntFeasTol` 1e-9 and the settings of
        the `Milp`.

        Args:
            env: Your own `gurobipy.Env`, or None for a new one that prints nothing.
        """
        environment, graph = gurobi.start() if env is None else env, self._graph
        if self._tighten:
            graph = FORMULATIONS[self._formulation](graph.problem, False)
        return hand_over(graph, environment, self._gurobi_params, self._backend != "gurobi")
