"""Maps that shade zones or intersections by a value."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.colors import Normalize, TwoSlopeNorm, to_hex
from numpy.typing import ArrayLike
from pyproj import Transformer

from taxishare.city.graph_arrays import LON_LAT
from taxishare.city.streets import Streets
from taxishare.city.zones import Zones
from taxishare.errors import InputError
from taxishare.maps.background import corner_names
from taxishare.maps.canvas import Map
from taxishare.palette import INK

Scale = tuple[float, float]
LEGEND_STEPS = 5
SHADES = 64
NO_DATA = "#d9d9d9"
OUTLINE_TOLERANCE_M = 10
WIDEST_GAP_M = 2000
BLOCK_M = 150
NAMED_CORNERS = 1500


def zones(
    areas: Zones,
    values: ArrayLike,
    label: str,
    height: int = 600,
    *,
    form: str = "{:,.0f}",
    scale: Scale | None = None,
    title: str = "",
) -> Map:
    """Zones shaded by one value each. A zone with no value is grey.

    An intersection that lies in no zone counts toward the nearest, so each part of a gap between
    zones takes its nearest zone's colour.

    Args:
        areas: The zones, such as `study.zones`.
        values: One for each zone, in order; or a series indexed by the zones' numbers or names.
        label: What the values are, with their unit.
        height: In pixels.
        form: How to write a value, such as "{:.0%}".
        scale: The values at the two ends of the colour scale, for maps that share one. By default
            the least and the greatest. A scale that spans zero has a hue for each sign.
        title: A heading above the map.
    """
    drawing, numbers = Map(areas.streets, title, height), _by_zone(areas, values)
    colour = _colour_scale(drawing, numbers, label, "square", form, scale)
    to_degrees = Transformer.from_crs(areas.streets.crs, LON_LAT, always_xy=True).transform
    for name, shape, value in zip(areas.names, _without_gaps(areas), numbers, strict=True):
        outline = shapely.transform(
            shape.simplify(OUTLINE_TOLERANCE_M), to_degrees, interleaved=False
        )
        text = f"{name}\n{label}: {'no data' if np.isnan(value) else form.format(value)}"
        drawing.area(outline, colour(value), text, layer="Zones")
    return drawing


def corners(
    streets: Streets,
    values: pd.Series,
    label: str,
    form: str = "{:,.0f}",
    height: int = 600,
    *,
    scale: Scale | None = None,
    title: str = "",
) -> Map:
    """Intersections shaded by a value, from a series indexed by node.

    The other arguments are those of `zones`. An intersection with no value is not drawn.
    """
    drawing, values = Map(streets, title, height), values.dropna().sort_values().astype(float)
    colour = _colour_scale(drawing, values.to_numpy(), label, "dot", form, scale)
    texts = [f"{label}: {form.format(value)}" for value in values]
    if len(values) <= NAMED_CORNERS:  # a name for each of many corners would make the page heavy
        names = corner_names(streets, values.index)
        texts = [f"{names[node]}\n{text}" for node, text in zip(values.index, texts, strict=True)]
    alike = pd.DataFrame({"colour": values.map(colour), "text": texts})
    for (shade, text), own in alike.groupby(["colour", "text"], sort=False):
        drawing.dot(streets.lon_lat[own.index], shade, text, layer="Corners", radius=2.5, weight=0)
    return drawing


def _by_zone(areas: Zones, values: ArrayLike) -> np.ndarray:
    if isinstance(values, pd.Series) and values.index.is_unique:
        for index in (pd.RangeIndex(len(areas)), areas.names):
            if values.index.isin(index).all():
                return values.reindex(index).to_numpy(float, na_value=np.nan)
    numbers = pd.Series(values).to_numpy(float, na_value=np.nan)
    if len(numbers) != len(areas):
        raise InputError(
            f"There are {len(numbers):,} values for {len(areas):,} zones. Give one for each zone, "
            "or a series indexed by the zones' numbers or names."
        )
    return numbers


def _without_gaps(areas: Zones) -> np.ndarray:
    """The zones' shapes, each grown over the gaps whose intersections count toward it."""
    land = shapely.union_all(areas.shapes).simplify(OUTLINE_TOLERANCE_M / 10)
    doors = areas.streets.doors
    outside = doors[~shapely.intersects_xy(land, *areas.streets.xy[doors].T)]
    xy, first = np.unique(areas.streets.xy[outside], axis=0, return_index=True)
    if len(xy) < 2:
        return areas.shapes
    points, rough = shapely.multipoints(xy), land.simplify(BLOCK_M / 5)
    enclosed = rough.buffer(WIDEST_GAP_M).buffer(-WIDEST_GAP_M)
    gaps = enclosed.intersection(points.buffer(BLOCK_M)).difference(land)
    cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=land, ordered=True))
    shapes, owners = areas.shapes.copy(), areas.of_node[outside[first]]
    for zone in np.unique(owners):
        share = shapely.union_all(shapely.make_valid(cells[owners == zone])).intersection(gaps)
        # Growing and shrinking again closes the seam between the two.
        shapes[zone] = shapes[zone].union(share).buffer(5, 1).buffer(-5, 1)
    return shapes


def _colour_scale(
    drawing: Map, values: np.ndarray, label: str, symbol: str, form: str, scale: Scale | None
) -> Callable[[float], str]:
    """Put the scale in the legend, and return the function that colours a value."""
    known = values[np.isfinite(values)]
    least, most = (known.min(), known.max()) if len(known) else (0, 0)
    low, high = (least, most) if scale is None else scale
    if not -np.inf < low <= high < np.inf:
        raise InputError(f"scale must be two numbers, the lower first, not {scale!r}.")
    signed = low < 0 < high
    share = TwoSlopeNorm(0, low, high) if signed else Normalize(low, high)
    shades = colormaps["PuOr_r" if signed else "viridis_r"].resampled(SHADES + 1)

    def colour(value: float) -> str:
        return NO_DATA if np.isnan(value) else to_hex(shades(share(np.clip(value, low, high))))

    drawing.legend("none", INK, f"{label}:")
    steps = [low, low / 2, 0, high / 2, high] if signed else np.linspace(low, high, LEGEND_STEPS)
    for step in np.unique(steps) if len(known) else ():
        beyond = " or less" * bool(step == low > least) + " or more" * bool(step == high < most)
        drawing.legend(symbol, colour(step), form.format(step) + beyond)
    if np.isnan(values).any():
        drawing.legend(symbol, NO_DATA, "No data")
    return colour
