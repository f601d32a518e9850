"""Zones, from a file or a square grid, and the rough travel times that they give."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from scipy.spatial import KDTree

from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import set_text
from taxishare.inputs.cells import labels
from taxishare.inputs.polygons import read_polygons
from taxishare.inputs.tables import missing_column, plain

ID_COLUMNS = ("locationid", "location_id", "zone_id", "id")
NAME_COLUMNS = ("zone", "zone_name", "name")
FARTHEST_ZONE_M = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Zones:
    """The zones that hold at least one intersection, numbered from 0.

    Attributes:
        ids: Each zone's id in its source.
        names: Each zone's name.
        shapes: Each zone's outline, in the streets' metres.
        of_node: The zone of each intersection.
    """

    streets: Streets
    ids: np.ndarray
    names: np.ndarray
    shapes: np.ndarray
    of_node: np.ndarray
    # None if the ids are the source's own. Otherwise, the values of each of its other columns.
    _possible_ids: dict[str, set[str]] | None = None
    _all_ids: frozenset[str] = frozenset()  # with those of the source's zones that hold no streets
    _mean_times: dict[int, float] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Zones({len(self):,} zones)"

    def times(
        self, origins: np.ndarray, destinations: np.ndarray, within_zone: str = "mean"
    ) -> np.ndarray:
        """Rough seconds between nodes, from the centroid of one's zone to that of the other's.

        Args:
            origins: The node at which each drive starts.
            destinations: The node at which each drive ends.
            within_zone: What two nodes of one zone get: that zone's "mean" time, or "zero".
        """
        centroids = shapely.get_coordinates(shapely.centroid(self.shapes))
        doors = self.streets.doors
        centres = doors[KDTree(self.streets.xy[doors]).query(centroids)[1]]
        start, end = self.of_node[origins], self.of_node[destinations]
        seconds = self.streets.times(centres[start], centres[end]).astype(float)
        if within_zone == "mean":
            shared, inverse = np.unique(start[start == end], return_inverse=True)
            seconds[start == end] = np.array([self._mean_time(zone) for zone in shared])[inverse]
        return seconds

    def _check_join(self, ids: set[str]) -> None:
        """Before a table with these zone ids is joined to zones that we numbered ourselves."""
        if self._possible_ids is None:
            return
        for name, values in self._possible_ids.items():
            if len(values & ids) > min(len(values), len(ids)) / 2 and len(values) >= len(self) / 2:
                raise InputError(
                    "The zones have no known column of ids, and the speeds would be joined to "
                    f"their row numbers. The column {name!r} holds the speeds' zone ids. To use "
                    f"it, give {set_text('zones_id', name)}."
                )
        message = (
            "The zones have no ids of their own, so the speeds are joined to their row numbers, "
            "or to the cells of a grid. Unless that is meant, give zones that have the speeds' ids."
        )
        give_notices([message])

    def _mean_time(self, zone: int) -> float:
        """The mean seconds between two different nodes of a zone."""
        if zone not in self._mean_times:
            members = np.flatnonzero(self.of_node == zone)
            members = members[:: 1 + len(members) // 200]  # a sample, for very large zones
            total = self.streets.times(members[:, None], members).sum()
            self._mean_times[zone] = total / max(1, len(members) * (len(members) - 1))
        return self._mean_times[zone]


def grid_zones(streets: Streets, side_m: float) -> Zones:
    """Square zones of the given side."""
    cells, of_node = np.unique(np.floor(streets.xy / side_m), axis=0, return_inverse=True)
    ids = np.arange(1, len(cells) + 1).astype(str)
    shapes = shapely.box(*(cells * side_m).T, *((cells + 1) * side_m).T)
    return Zones(streets, ids, np.char.add("Cell ", ids), shapes, of_node.ravel(), {})


def read_zones(
    path: Path, streets: Streets, layer: str | None = None, id_column: str | None = None
) -> Zones:
    """Read zones from any file of polygons. Each intersection joins the nearest.

    Args:
        path: GeoJSON, a GeoPackage, or a shapefile, which may be zipped.
        streets: The streets that the zones divide.
        layer: The layer to read, if the file has several.
        id_column: The column of ids. By default it is one of `ID_COLUMNS`, or else the zones are
            numbered by row, from 1.
    """
    table = read_polygons(path, streets.crs, layer)
    columns = {plain(name): name for name in table.columns.drop(table.geometry.name)}
    if id_column and plain(id_column) not in columns:
        raise missing_column(list(columns.values()), id_column, path)

    def first_of(names: Iterable[str]) -> pd.Series | None:
        return next((table[columns[name]] for name in map(plain, names) if name in columns), None)

    possible_ids = None
    if (ids := first_of([id_column] if id_column else ID_COLUMNS)) is None:
        ids = table.index + 1
        possible_ids = {
            name: set(values)
            for name in columns.values()
            if (values := _as_labels(table[name])) != _as_labels(ids)
        }
        if possible_ids:
            message = (
                f"{path.name}: none of the columns ({', '.join(columns.values()):.200}) is known "
                "as an id, so the zones are numbered by row. To name one, give "
                f"{set_text('zones_id', 'COLUMN')}."
            )
            give_notices([message])
    if (names := first_of(NAME_COLUMNS)) is None:
        names = ids
    if pd.isna(ids).any():
        raise InputError(f"{path}: {pd.isna(ids).sum():,} zones have no id. Give each one.")
    table = table.assign(_id=_as_labels(ids), _name=pd.Index(names).astype(str).fillna(""))
    table = table.dissolve("_id")  # TLC gives some zones a row for each island
    (nodes, zones), metres = shapely.STRtree(table.geometry).query_nearest(
        shapely.points(streets.xy), all_matches=False, return_distance=True
    )
    if len(nodes) < len(streets) or np.median(metres) > FARTHEST_ZONE_M:
        raise InputError(
            f"{path}: the zones lie away from most of the streets. Check their crs, or leave the "
            "zones out to use a grid."
        )
    used, of_node = np.unique(zones, return_inverse=True)
    all_ids, table = frozenset(table.index), table.iloc[used]
    ids, names = table.index.to_numpy(str), table["_name"].to_numpy(str)
    return Zones(streets, ids, names, table.geometry.to_numpy(), of_node, possible_ids, all_ids)


def _as_labels(values: pd.Series | pd.Index) -> list[str]:
    """Ids as text, spelt as they are in a speed table."""
    return labels(
        pa.array([None if pd.isna(value) else str(value) for value in values])
    ).to_pylist()
