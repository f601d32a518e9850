"""What tells readers where they are: streets, water and neighbourhoods, from the study's files."""

import warnings
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from taxishare.city.graph_arrays import LON_LAT
from taxishare.city.streets import Streets
from taxishare.city.zones import NAME_COLUMNS
from taxishare.errors import Notice
from taxishare.inputs.polygons import read_polygons
from taxishare.maps.geometry import (
    DECIMALS,
    METRES_PER_DEGREE,
    bounds,
    encode_lines,
    inside,
    span_m,
)

STREETS_BEYOND_VIEW_M = 1500
MOST_NAMES = 150


def background(streets: Streets, view: np.ndarray, close_up: np.ndarray | None) -> dict[str, Any]:
    """The streets, water and place names in and around a view, as scene.js reads them."""
    middle, side = view.mean(axis=0, keepdims=True), span_m(view)
    around = bounds(middle, 3 * side + 2 * STREETS_BEYOND_VIEW_M)
    views = [view] if close_up is None else [view, close_up]
    tolerance = max(2, min(map(span_m, views)) / 4000) / METRES_PER_DEGREE
    water = _named_shapes(streets.water_file, None, around)
    zones = _named_shapes(streets.zones_file, streets.zones_layer, around)
    # A zone file may cover far more than the streets do.
    nodes = shapely.STRtree(shapely.points(streets.lon_lat))
    sizes = [len(nodes.query(shape, "contains")) for _, shape in zones]
    zones = [zones[n] for n in np.argsort(sizes, kind="stable")[::-1][:MOST_NAMES] if sizes[n]]
    return {
        "streets": _street_lines(streets, around, tolerance),
        "water": [
            encode_lines(shapely.get_rings(part))
            for _, shape in water
            for part in shapely.get_parts(shape.simplify(5 * tolerance))
            if part.geom_type == "Polygon"
        ],
        "names": [
            [kind, name, _places_for_name(shape, views)]
            for kind, shapes in (("water", water[:MOST_NAMES]), ("zone", zones))
            for name, shape in shapes
            if name
        ],
    }


def corner_names(streets: Streets, nodes: Iterable[int]) -> dict[int, str]:
    """The streets that meet at each node, or else its zone. A node's id tells a reader nothing."""
    names = {node: streets.corner_name(node) for node in set(nodes)}
    unnamed = [node for node, name in names.items() if name == f"intersection {streets.ids[node]}"]
    names |= dict.fromkeys(unnamed, "A corner")
    if unnamed:
        places, around = streets.lon_lat[unnamed], bounds(streets.lon_lat, STREETS_BEYOND_VIEW_M)
        for zone, shape in _named_shapes(streets.zones_file, streets.zones_layer, around):
            within = np.compress(shapely.intersects_xy(shape, *places.T), unnamed)
            names |= dict.fromkeys(within.tolist() if zone else (), f"A corner in {zone}")
    return names


def _street_lines(streets: Streets, box: np.ndarray, tolerance: float) -> list[str]:
    near = inside(streets.lon_lat, box)
    links = np.flatnonzero(near[streets.source] | near[streets.target])
    if not len(links):
        return ["", ""]
    ends = np.sort([streets.source[links], streets.target[links]], axis=0)
    one_of_each_pair = links[np.unique(ends, axis=1, return_index=True)[1]]
    link_of = np.arange(len(streets.source)).repeat(np.diff(streets.shape_start))
    shapes = shapely.linestrings(streets.shape_points, indices=link_of)[one_of_each_pair]
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapes)))
    return encode_lines(shapely.simplify(lines, tolerance))


def _named_shapes(file: Path | None, layer: str | None, box: np.ndarray) -> list[tuple[str, Any]]:
    """The parts of a file's polygons that lie in a box, with their names."""
    if file is None:
        return []
    try:
        names, shapes = _read_shapes(file, layer, file.stat().st_mtime_ns)
    except OSError:
        warnings.warn(f"{file} cannot be opened, so maps lack its names.", Notice, stacklevel=1)
        return []
    parts = shapely.intersection(shapes, shapely.box(*box.ravel()))
    return [(name, part) for name, part in zip(names, parts, strict=True) if part.area]


@lru_cache(maxsize=4)
def _read_shapes(file: Path, layer: str | None, modified: int) -> tuple[list[str], np.ndarray]:
    table = read_polygons(file, LON_LAT, layer).rename(columns=lambda name: str(name).lower())
    column = next((name for name in NAME_COLUMNS if name in table), None)
    names = table[column].fillna("").astype(str).tolist() if column else [""] * len(table)
    return names, table.geometry.to_numpy()


def _places_for_name(shape: Any, views: list[np.ndarray]) -> list[list[float]]:
    """Where a name could stand, best first. The page takes the first place that is free."""
    parts = [shape.intersection(shapely.box(*view.ravel())) for view in views]
    west, south, east, north = shape.bounds
    # Slices give a long shape, such as a river, places all along it.
    edges = np.linspace(south, north, 3 + int((north - south) * METRES_PER_DEGREE / 600))
    slices = shapely.intersection(shape, shapely.box(west, edges[:-1], east, edges[1:]))
    slices = slices[np.argsort(shapely.distance(slices, shapely.Point(views[0].mean(axis=0))))]
    places = [part.point_on_surface() for part in (shape, *parts, *slices[:12]) if part.area]
    return shapely.get_coordinates(places)[:, ::-1].round(DECIMALS - 1).tolist()
