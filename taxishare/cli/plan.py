"""`taxishare plan`."""

import json
import shutil
from argparse import Namespace
from pathlib import Path

import pandas as pd

from taxishare.cli.solvers import named_solver
from taxishare.cli.study_options import study_from, tell_understanding
from taxishare.demand.requests import Demand
from taxishare.errors import InputError
from taxishare.experiments.result import Result
from taxishare.meeting.candidates import Strategy
from taxishare.meeting.heatmap import Heatmap, is_saved_heatmap
from taxishare.storage import locked_folder, require_writable, staged_files
from taxishare.study.overrides import has_history, with_history
from taxishare.study.study import Study

# The JSON keys, each with its label and its unit's size in the table.
MEASURES = {
    "vehicles": ("Vehicles", 1),
    "solo_vehicles": ("Solo vehicles", 1),
    "travel_s": ("Driving (min)", 60),
    "wait_s": ("Waiting (min)", 60),
    "walk_m": ("Walking (m)", 1),
    "cost": ("Cost (s)", 1),
}


def run(arguments: Namespace) -> None:
    """Route the trips both ways, write the files, and only then print."""
    study, strategy = _with_strategy(study_from(arguments), arguments)
    if out := arguments.out:
        from taxishare.export.routes import ROUTE_FILES, write_routes  # folium is slow to import

        with locked_folder(out):
            inputs = [*study._files, arguments.history]
            require_writable(out, ROUTE_FILES, inputs)
            results = _route(study, strategy, arguments, out / ".pieces")
            with staged_files(out) as staging:
                write_routes(results, staging)
            shutil.rmtree(out / ".pieces")
    else:
        results = _route(study, strategy, arguments, None)
    measures = pd.DataFrame({name: r.measures()[list(MEASURES)] for name, r in results.items()})
    print((_as_json if arguments.json else _as_table)(study.demand, measures))


def _route(
    study: Study, strategy: str | Strategy, arguments: Namespace, checkpoint: Path | None
) -> dict[str, Result]:
    """The routes door to door, and with meeting points."""
    whole_pools = arguments.matching == "pool"
    solver = named_solver(arguments.solver or ("pool" if whole_pools else "exact"), study.seed)
    tell_understanding(study)
    groups = (study.pools if whole_pools else study.prematch)(study.requests())
    options = study.meeting_points(groups, arguments.alternatives, strategy)
    return {
        name: study.route(groups, points, solver, workers=arguments.workers, checkpoint=checkpoint)
        for name, points in (("baseline", None), ("meeting_points", options))
    }


def _with_strategy(study: Study, arguments: Namespace) -> tuple[Study, str | Strategy]:
    """The study with the history that --history names, and the strategy to use on it."""
    history, learns = arguments.history, arguments.strategy == "heatmap"
    if learns != bool(history) and not (learns and has_history(study)):
        raise InputError(
            "--strategy heatmap and --history go together. Give --history a file of earlier "
            "trips, or a saved heatmap."
        )
    if history and is_saved_heatmap(history):
        return study, Heatmap.load(history)
    if history:
        study = with_history(study, history)
    return study, arguments.strategy


def _as_json(demand: Demand, measures: pd.DataFrame) -> str:
    counts = {"rows": demand.rows, "requests": len(demand.requests), "dropped": demand.dropped}
    systems = {
        system: {name: int(v) if v.is_integer() else v for name, v in column.round(1).items()}
        for system, column in measures.astype(float).items()
    }
    return json.dumps({**counts, "passengers": int(demand.requests.passengers.sum()), **systems})


def _as_table(demand: Demand, measures: pd.DataFrame) -> str:
    labels, units = zip(*MEASURES.values(), strict=True)
    table = measures.div(list(units), axis="index").map("{:,.0f}".format)
    table = table.set_axis(labels).set_axis(["Door to door", "Meeting points"], axis="columns")
    table["Change"] = [f"{new / old - 1:+.1%}" if old else "" for old, new in measures.to_numpy()]
    dropped = ", ".join(f"{n:,} {reason.replace('_', ' ')}" for reason, n in demand.dropped.items())
    return (
        f"{demand.rows:,} rows gave {len(demand.requests):,} requests with "
        f"{demand.requests.passengers.sum():,} passengers.\nDropped: {dropped or 'none'}.\n\n"
        f"{table.to_string(col_space=10)}"
    )
