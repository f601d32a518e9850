"""Write a fleet's log as CSV files, with a map."""

from pathlib import Path

import pandas as pd

from taxishare import maps
from taxishare.fleet.result import Simulation
from taxishare.storage import locked_folder, staged_files, write_csv

RIDER_COLUMNS = [
    *("id", "time_s", "passengers", "origin", "destination", "taxi", "pickup", "dropoff"),
    *("board_s", "alight_s", "wait_s", "delay_s", "walk_s", "walk_m", "answered_s"),
]
PLACES = ("origin", "destination", "pickup", "dropoff", "from", "to", "start")
LOG_FILES = ("riders.csv", "moves.csv", "taxis.csv", "map.html")


def write_log(run: Simulation, folder: Path) -> None:
    """Write riders.csv, moves.csv, taxis.csv and map.html. Places are the graph's own node ids."""
    seconds = dict.fromkeys(("wait_s", "delay_s", "walk_s"), "Int64")
    tables = {
        "riders": run.riders.filter(RIDER_COLUMNS).astype(seconds).round(1).reset_index(),
        "moves": run.moves,
        "taxis": run.taxis.reset_index(),
    }
    ids, drawing = pd.Series(run.streets.ids), maps.fleet(run, height=640)
    with locked_folder(folder), staged_files(folder) as staging:
        for name, table in tables.items():
            places = {column: table[column].map(ids) for column in PLACES if column in table}
            write_csv(table.assign(**places), staging / f"{name}.csv")
        drawing.save(staging / "map.html")
