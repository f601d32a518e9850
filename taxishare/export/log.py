"""Write a fleet's log as CSV files and a GeoPackage, with a map."""

from pathlib import Path

import pandas as pd

from taxishare.errors import InputError
from taxishare.fleet.result import Simulation
from taxishare.storage import locked_folder, staged_files, write_csv

RIDER_COLUMNS = [
    *("id", "time_s", "passengers", "origin", "destination", "taxi", "pickup", "dropoff"),
    *("board_s", "alight_s", "wait_s", "delay_s", "walk_s", "walk_m", "answered_s"),
    *("wheelchairs", "reason", "pickup_stop", "dropoff_stop"),
]
PLACES = ("origin", "destination", "pickup", "dropoff", "from", "to", "start")
LOG_FILES = ("riders.csv", "moves.csv", "taxis.csv", "not_served.csv", "log.gpkg", "map.html")


def write_log(run: Simulation, folder: str | Path) -> None:
    """Write the files of `taxishare simulate --out`: CSV tables, a GeoPackage and a map.

    Args:
        run: What `simulate` or `fewest_taxis` returned.
        folder: Where to write. It then holds this whole run, or else the one that it held before.
    """
    from taxishare import maps  # folium and GeoPandas are slow to import
    from taxishare.export.geopackage import write_geopackage

    if not isinstance(run, Simulation) or not isinstance(folder, str | Path):
        raise InputError("write_log takes a run of simulate, and the path of a folder.")
    seconds = dict.fromkeys(("wait_s", "delay_s", "walk_s"), "Int64")
    tables = {
        "riders": run.riders.filter(RIDER_COLUMNS).astype(seconds).round(1).reset_index(),
        "not_served": run.not_served().reset_index(),
        "moves": run.moves,
        "taxis": run.taxis.reset_index(),
    }
    ids, drawing = pd.Series(run.streets.ids), maps.fleet(run, height=640)
    with locked_folder(folder := Path(folder).expanduser()), staged_files(folder) as staging:
        for name, table in tables.items():
            places = {column: table[column].map(ids) for column in PLACES if column in table}
            write_csv(table.assign(**places), staging / f"{name}.csv")
        write_geopackage(run, staging / "log.gpkg")
        drawing.save(staging / "map.html")
