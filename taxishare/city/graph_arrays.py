"""Turn a GraphML file's nodes and edges into the arrays that `Streets` holds."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from taxishare.city.drivable import open_to_cars, with_ways_back
from taxishare.city.free_flow import find_motorways, free_flow_kmh, off_level_nodes
from taxishare.city.graphml import read_graphml, tag_values
from taxishare.city.plausibility import check_lengths, mention_short_links
from taxishare.errors import InputError, Notice, give_notices
from taxishare.inputs.cells import labels
from taxishare.storage import Arrays

LON_LAT = "EPSG:4326"


def graph_arrays(path: Path) -> Arrays:
    """Read the file, keep its largest strongly connected part, and flatten that."""
    nodes, edges, crs = read_graphml(path)
    nodes, edges = _connected(nodes, with_ways_back(open_to_cars(edges, path), path), path)
    to_lon_lat = _transformer(crs, path)
    lon_lat = moved(nodes.to_numpy(), to_lon_lat)
    if not (np.abs(lon_lat) <= (180, 90)).all():
        raise InputError(f"{path}: the nodes' x and y do not fit the graph's crs. Correct the crs.")
    if not crs:
        give_notices([f"{path.name} names no crs, so x and y are read as longitude and latitude."])
    utm = _utm_zone(*np.median(lon_lat, axis=0))
    to_metres = Transformer.from_crs(LON_LAT, utm, always_xy=True)

    points, edge_of = shapely.get_coordinates(_lines(nodes, edges), return_index=True)
    points = moved(points, to_lon_lat)
    drawn_m = shapely.length(shapely.linestrings(moved(points, to_metres), indices=edge_of))
    check_lengths(edges.length, drawn_m, path)
    has_length = edges.length.between(0, np.inf, "left")
    if missing := (~has_length).sum():
        count = f"{missing:,} of {len(edges):,}"
        give_notices([f"{path.name}: {count} links have no length, so their shapes are measured."])
    edges["length"] = edges.length.where(has_length, drawn_m)
    kmh, guessed = free_flow_kmh(edges, path)
    motorway, by_speed = find_motorways(edges, kmh, path)
    free_flow_s = 3.6 * edges.length.to_numpy() / kmh
    mention_short_links(edges, free_flow_s, path)
    return {
        "crs": np.array(utm),
        "ids": np.array(labels(pa.array(nodes.index.tolist())).to_pylist()),
        "lon_lat": lon_lat,
        "xy": moved(lon_lat, to_metres),
        "source": edges.source.to_numpy(np.int64),
        "target": edges.target.to_numpy(np.int64),
        "length_m": edges.length.to_numpy(),
        "free_flow_s": free_flow_s,
        "motorway": motorway,
        "_off_level": off_level_nodes(edges, motorway, path),
        "guessed_speeds": np.array(guessed),
        "motorways_by_speed": np.array(by_speed),
        "street_name": np.array([" / ".join(tag_values(name)) for name in edges.name]),
        "shape_points": points,
        "shape_start": np.searchsorted(edge_of, np.arange(len(edges) + 1)),
    }


def largest_part(source: np.ndarray, target: np.ndarray, nodes: int) -> np.ndarray:
    """Which nodes lie in the largest strongly connected part. Of equal parts, the first wins."""
    links = coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes))
    part = connected_components(links, connection="strong")[1]
    return part == part[np.bincount(part)[part].argmax()]


def _connected(
    nodes: pd.DataFrame, edges: pd.DataFrame, path: Path
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The part's nodes in order of id, and its edges between their positions."""
    nodes = nodes.loc[sorted(nodes.index, key=lambda node: (len(node), node))]
    source, target = (nodes.index.get_indexer(edges[end]) for end in ("source", "target"))
    kept = largest_part(source, target, len(nodes))
    if kept.sum() < 2:
        raise InputError(f"{path} has no two intersections that can reach each other by car.")
    if cut := len(nodes) - kept.sum():
        warnings.warn(
            f"{path.name}: cut {cut:,} of {len(nodes):,} intersections ({cut / len(nodes):.1%}) "
            "that a taxi could not both reach and leave.",
            Notice,
            stacklevel=1,
        )
    position = kept.cumsum() - 1
    edges = edges.assign(source=position[source], target=position[target])
    edges = edges[kept[source] & kept[target]]
    return nodes[kept], edges.sort_values(["source", "target"], ignore_index=True)


def _transformer(crs: str, path: Path) -> Transformer:
    """From the graph's crs to degrees. Early OSMnx wrote it as {'init': 'epsg:4326'}."""
    early = re.search(r"init\W+(epsg:\d+)", crs, re.IGNORECASE)
    try:
        return Transformer.from_crs(early[1] if early else crs or LON_LAT, LON_LAT, always_xy=True)
    except ProjError:
        raise InputError(f"{path} has the unknown crs {crs!r}. Give its EPSG code.") from None


def _utm_zone(lon: float, lat: float) -> str:
    """The EPSG code of the UTM zone around a point: there are 60, each 6° wide, on either side."""
    return f"EPSG:{326 if lat >= 0 else 327}{int((lon + 180) // 6) % 60 + 1:02}"


def moved(points: np.ndarray, transformer: Transformer) -> np.ndarray:
    """Rows of x and y in another crs."""
    return np.column_stack(transformer.transform(*points.T))


def _lines(nodes: pd.DataFrame, edges: pd.DataFrame) -> np.ndarray:
    """Each edge's shape from its source to its target: a straight line if it has none."""
    ends = nodes.to_numpy()[edges[["source", "target"]].to_numpy()]
    lines = shapely.from_wkt(edges.geometry.to_numpy(object), on_invalid="ignore")
    lines = np.where(shapely.get_num_points(lines) > 1, lines, shapely.linestrings(ends))
    from_first, from_last = (
        shapely.distance(shapely.get_point(lines, end), shapely.points(ends[:, 0]))
        for end in (0, -1)
    )
    return np.where(from_last < from_first, shapely.reverse(lines), lines)
