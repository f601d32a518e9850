"""A fleet's log as layers for a GIS, with clock times."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from taxishare.city.graph_arrays import LON_LAT
from taxishare.fleet.result import Simulation
from taxishare.maps.fleet_tracks import times_on_foot

RIDE_COLUMNS = [
    *("id", "outcome", "reason", "measured", "booked", "passengers", "wheelchairs", "taxi"),
    *("pickup_stop", "dropoff_stop", "wait_s", "delay_s", "walk_m", "late"),
]
RIDE_TIMES = {"ready": "time_s", "answered": "answered_s", "board": "board_s", "alight": "alight_s"}


def write_geopackage(run: Simulation, path: Path) -> None:
    """Write the layers `rides`, `walks`, `moves` and `stops`. Only moves follow the streets."""
    layers = {"rides": _rides, "walks": _walks, "moves": _moves, "stops": _stops}
    for name, make in layers.items():
        table, shapes = make(run)
        layer = gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes, crs=LON_LAT)
        try:
            layer.to_file(
                path, layer=name, geometry_type="Point" if name == "stops" else "LineString"
            )
        except (DataLayerError, DataSourceError) as error:  # as on a full disk
            raise OSError(0, f"{path.name} cannot be written ({error})", str(path)) from None


def _clock_times(run: Simulation, table: pd.DataFrame, **columns: str) -> dict[str, pd.Series]:
    return {
        f"{name}_time": run.zero_time + pd.to_timedelta(table[column].astype(float), unit="s")
        for name, column in columns.items()
    }


def _straight(run: Simulation, starts: pd.Series, ends: pd.Series) -> np.ndarray:
    nodes = np.column_stack([starts.to_numpy(int), ends.to_numpy(int)])
    return shapely.linestrings(run.streets.lon_lat[nodes])


def _rides(run: Simulation) -> tuple[pd.DataFrame, np.ndarray]:
    """A request that was not served runs from door to door."""
    riders = run.riders
    table = riders.filter(RIDE_COLUMNS).assign(**_clock_times(run, riders, **RIDE_TIMES))
    table = table.astype(dict.fromkeys(("outcome", "reason"), "str")).reset_index(names="request")
    ends = riders.pickup.fillna(riders.origin), riders.dropoff.fillna(riders.destination)
    return table, _straight(run, *ends)


def _walks(run: Simulation) -> tuple[pd.DataFrame, np.ndarray]:
    walks = times_on_foot(run.riders).query("node != door")
    walks, boards = walks.assign(end_s=walks.start_s + walks.walk_s), walks.action == "pickup"
    table = walks[["request", "action", "walk_s"]].assign(
        stop=walks.node.map(run.stops), **_clock_times(run, walks, start="start_s", end="end_s")
    )
    ends = walks.door.where(boards, walks.node), walks.node.where(boards, walks.door)
    return table, _straight(run, *ends)


def _moves(run: Simulation) -> tuple[pd.DataFrame, np.ndarray]:
    moves, lines = run.moves, np.empty(len(run.moves), object)
    for streets, rows in run._traffic.by_period(moves.depart_s):
        ends = moves.to.to_numpy()[rows]
        used = streets.links_used(moves["from"].to_numpy()[rows], ends)  # from the last link back
        nodes = np.insert(streets.source[used.indices], used.indptr[:-1], ends)
        line = np.arange(len(rows)).repeat(np.diff(used.indptr) + 1)
        lines[rows] = shapely.reverse(shapely.linestrings(streets.lon_lat[nodes], indices=line))
    times = _clock_times(run, moves, depart="depart_s", arrive="arrive_s")
    return moves[["taxi", "requests", "passengers", "planned_s"]].assign(**times), lines


def _stops(run: Simulation) -> tuple[pd.DataFrame, np.ndarray]:
    """The service's stops, or else every corner that was used."""
    riders, streets = run.riders[run.riders.served], run.streets
    uses = {"boardings": riders.pickup.value_counts(), "alightings": riders.dropoff.value_counts()}
    table = pd.DataFrame(uses).sort_index()
    table = (table.reindex(run.stops.index) if len(run.stops) else table).fillna(0).astype(int)
    nodes = table.index.to_numpy(int)
    table.insert(0, "node", streets.ids[nodes].astype(str))
    table.insert(0, "name", run.stops if len(run.stops) else [*map(streets.corner_name, nodes)])
    return table, shapely.points(streets.lon_lat[nodes])
