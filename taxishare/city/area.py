"""Cut the streets to the area of a service."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from taxishare.city.graph_arrays import LON_LAT, largest_part, moved
from taxishare.city.streets import Streets
from taxishare.errors import InputError
from taxishare.inputs.polygons import read_polygons

BORDER_M = 1000  # of streets around the area, for drives that are quicker outside it
LINK_FIELDS = ("length_m", "free_flow_s", "motorway", "street_name")


class Area(NamedTuple):
    """An outline in degrees, and what to call it."""

    name: str
    outline: Any

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """Which points lie in it."""
        return shapely.intersects_xy(self.outline, lon, lat)


class Cut(NamedTuple):
    """The streets of an area, and the numbers that their nodes and links had before."""

    streets: Streets
    nodes: np.ndarray
    links: np.ndarray


def read_area(source: Any) -> Area:
    """All polygons of a file or of a GeoPandas table together, or one Shapely shape in degrees."""
    name = str(source) if isinstance(source, str | Path) else "The area"
    if isinstance(source, str | Path):
        if not Path(source).expanduser().is_file():
            raise InputError(f"There is no file {source}. Give the area as a file of polygons.")
        source = read_polygons(Path(source).expanduser(), LON_LAT, layer_key=None)
    if hasattr(source, "union_all"):
        source = (source.to_crs(LON_LAT) if source.crs else source).make_valid().union_all()
    if not isinstance(source, shapely.Geometry) or not source.area:
        raise InputError(f"{name} must be a polygon or a file of polygons, not {source!r:.40}.")
    return Area(name, shapely.make_valid(source))


def cut_streets(streets: Streets, area: Area) -> Cut:
    """The largest connected part of the streets that lie in an area or within its border."""
    inside = area.holds(*streets.lon_lat.T)
    if not inside.any():
        swapped = area.holds(*streets.lon_lat.T[::-1]).any()
        advice = "Its longitudes and latitudes are swapped." if swapped else "Check its crs."
        raise InputError(f"{area.name} holds no intersection of the streets. {advice}")
    to_metres = streets._to_metres
    outline = shapely.transform(area.outline, lambda points: moved(points, to_metres))
    near = shapely.intersects_xy(outline.buffer(BORDER_M), *streets.xy.T)
    links = near[streets.source] & near[streets.target]
    kept = largest_part(streets.source[links], streets.target[links], len(streets))
    if (kept & inside).sum() < max(2, inside.sum() / 2):
        raise InputError(
            f"{area.name} has no street network of its own: few of its intersections can reach "
            f"each other without going over {BORDER_M:,} m outside it. Draw one larger area."
        )
    nodes, links = np.flatnonzero(kept), np.flatnonzero(kept[streets.source] & kept[streets.target])
    number, sizes = kept.cumsum() - 1, np.diff(streets.shape_start)
    part = replace(
        streets,
        **{name: getattr(streets, name)[nodes] for name in ("ids", "lon_lat", "xy")},
        **{name: getattr(streets, name)[links] for name in LINK_FIELDS},
        **{name: number[getattr(streets, name)[links]] for name in ("source", "target")},
        shape_points=streets.shape_points[np.isin(np.arange(len(sizes)), links).repeat(sizes)],
        shape_start=np.append(0, sizes[links].cumsum()),
        _off_level=number[streets._off_level[kept[streets._off_level]]],
    )
    return Cut(part, nodes, links)
