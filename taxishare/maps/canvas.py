"""A folium map that needs no network: Leaflet is inlined, and the streets come from the graph."""

import json
from pathlib import Path
from typing import Any

import folium
import numpy as np
import shapely
from numpy.typing import ArrayLike

from taxishare.city.streets import Streets
from taxishare.errors import InputError, require_choice
from taxishare.maps.background import background
from taxishare.maps.geometry import DECIMALS, bounds, in_metres, metres_along
from taxishare.maps.page import Verbatim, as_html, frame, libraries
from taxishare.palette import INK
from taxishare.storage import atomic_path

SMALLEST_VIEW_M = 400
CLOSE_UP_PIXELS = 160
SYMBOLS = ("line", "dashes", "dot", "ring", "square", "cross", "none")
# labels.js keeps markers off the lines whose style has `walk`.
WALK_STYLE: dict[str, Any] = {"weight": 3.5, "opacity": 1, "dashArray": "0.5 6", "walk": True}


class Map(folium.Map):
    """A folium map of the streets, fitted to what is drawn on it. Any folium layer can be added.

    Places are longitudes and latitudes. Labels are shown as text, never as HTML. Each drawing
    method takes the name of a `layer`, which readers can switch off in the layer control.

    Args:
        streets: The streets to draw. A study's streets bring the names of its zones and water.
        title: A heading above the map.
        height: In pixels. A close-up adds 160.

    Attributes:
        layers: Each layer's `folium.FeatureGroup`, by name. Set its `show` to False to hide it.
        geojson: Each layer's `folium.GeoJson`, by name. Set its `style_function` to restyle it.
    """

    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""

    def __init__(self, streets: Streets, title: str = "", height: int = 460) -> None:
        super().__init__(
            streets.lon_lat.mean(axis=0)[::-1].tolist(),
            tiles=None,
            prefer_canvas=True,
            font_size="12px",
            zoom_snap=0.1,
            scroll_wheel_zoom=False,
        )
        self.layers: dict[str, folium.FeatureGroup] = {}
        self.geojson: dict[str, folium.GeoJson] = {}
        self._streets, self._pixels, self._points = streets, height, list[np.ndarray]()
        self._view: np.ndarray | None = None
        self._close_up: np.ndarray | None = None
        self._collections: dict[tuple[str, bool], tuple[folium.GeoJson, list[dict]]] = {}
        self._scene: dict[str, Any] = {"title": title, "legend": []}
        self._control, self._scripts = folium.LayerControl(), set[str]()
        folium.TileLayer(
            name="OpenStreetMap (online)", overlay=True, show=False, needs_referer=True
        ).add_to(self)

    def line(
        self, points: ArrayLike, colour: str, label: str = "", *, layer: str = "Lines", **style: Any
    ) -> None:
        """Draw a line. `style` takes Leaflet's path options, such as `weight` and `dashArray`."""
        path = np.atleast_2d(np.asarray(points, float))
        line = shapely.LineString(path if len(path) > 1 else path.repeat(2, axis=0))
        self._draw(layer, line, label, {"color": colour, "weight": 4, "opacity": 0.85, **style})

    def dot(
        self, point: ArrayLike, colour: str, label: str = "", *, layer: str = "Points", **style: Any
    ) -> None:
        """Draw a circle whose `radius` is in pixels, at one point or at each of several."""
        usual = {"color": "white", "weight": 1, "fillColor": colour, "fillOpacity": 0.9}
        place = shapely.Point(point) if np.ndim(point) == 1 else shapely.MultiPoint(point)
        self._draw(layer, place, label, usual | {"radius": 5} | style)

    def area(
        self, outline: Any, colour: str, label: str = "", *, layer: str = "Areas", **style: Any
    ) -> None:
        """Fill a polygon, given by the points of its outline or as a Shapely shape."""
        usual = {"color": "#555", "weight": 0.7, "fillColor": colour, "fillOpacity": 0.75}
        shape = outline if isinstance(outline, shapely.Geometry) else shapely.Polygon(outline)
        self._draw(layer, shape, label, usual | style)

    def marker(
        self,
        point: ArrayLike,
        text: str,
        colour: str = INK,
        label: str = "",
        *,
        symbol: str = "dot",
        layer: str = "Markers",
    ) -> None:
        """Write a short text, such as a rider's letter, in a "dot", "square" or "ring".

        A marker that would hide another, or a walk, steps aside and points to its place.
        """
        require_choice("symbol", symbol, ("dot", "square", "ring"))
        # Where a close-up shows the walks, the main view leaves their doors out until zoomed in.
        classes = symbol + " door" * (layer == "Walks")
        badge = f'<b class="{classes}"><span>{as_html(text)}</span></b>'
        icon = f'<div style="color:{as_html(colour)}"><hr>{badge}</div>'
        self._draw(layer, shapely.Point(point), label or text, {"html": icon, "className": "stop"})

    def arrows(
        self, points: ArrayLike, colour: str, every_m: float = 700, *, layer: str = "Lines"
    ) -> None:
        """Mark a line's direction about every so many metres, and at least once."""
        path = np.asarray(points, float)
        metres = metres_along(path)
        count = max(1, round(metres[-1] / every_m))
        steps = np.searchsorted(metres, (np.arange(count) + 0.5) * metres[-1] / count)
        for step in np.unique(steps[steps > 0]):
            east, north = in_metres(path[step] - path[step - 1], path[step, 1])
            turn = f"rotate:{np.degrees(np.arctan2(east, north)):.0f}deg"
            icon = f'<div style="background:{as_html(colour)};{turn}"></div>'
            middle = shapely.Point(path[step - 1 : step + 1].mean(axis=0))
            self._draw(layer, middle, "", {"html": icon, "className": "arrow"})

    def legend(self, symbol: str, colour: str, text: str) -> None:
        """Add to the legend. The symbols are line, dashes, dot, ring, square, cross and none."""
        require_choice("symbol", symbol, SYMBOLS)
        self._scene["legend"].append([symbol, colour, text])

    def zoom_to(self, points: ArrayLike) -> None:
        """Open on these points, and not on everything that is drawn."""
        self._view = bounds(_places(points), SMALLEST_VIEW_M)

    def close_up(self, points: ArrayLike) -> None:
        """Add a second, enlarged view of the same layers around these points."""
        self._close_up = bounds(_places(points), SMALLEST_VIEW_M)

    def _layer(self, name: str) -> folium.FeatureGroup:
        if name not in self.layers:
            self.layers[name] = folium.FeatureGroup(as_html(name))
            self.layers[name].add_to(self)
        return self.layers[name]

    def _draw(self, layer: str, shape: Any, label: str, style: dict[str, Any]) -> None:
        """Add a feature to a layer. Icons and circles cannot share a GeoJson."""
        self._points.append(_places(shapely.get_coordinates(shape)))
        icon = "html" in style
        if (layer, icon) not in self._collections:
            styles: list[dict] = []
            pin = folium.Marker(icon=folium.DivIcon(icon_size=(0, 0)), keyboard=False)
            collection = folium.GeoJson(
                {"type": "FeatureCollection", "features": []},
                style_function=lambda feature: styles[feature["id"]],
                marker=pin if icon else folium.CircleMarker(fill=True),
                tooltip=folium.GeoJsonTooltip(["label"], labels=False),
            )
            collection.add_to(self._layer(layer))
            self._collections[layer, icon] = collection, styles
            if not icon or layer not in self.geojson:
                self.geojson[layer] = collection
        collection, styles = self._collections[layer, icon]
        collection.data["features"].append(
            {
                "type": "Feature",
                "id": len(styles),
                "properties": {"label": as_html(label)},
                "geometry": shapely.transform(shape, lambda p: p.round(DECIMALS)).__geo_interface__,
            }
        )
        styles.append(style if label else style | {"interactive": False})

    def _opening_view(self) -> np.ndarray:
        if self._view is not None:
            return self._view
        return bounds(np.vstack(self._points or [self._streets.lon_lat]), SMALLEST_VIEW_M)

    def render(self, **kwargs: Any) -> Any:
        """Put Leaflet, the layers and the scene around them into the page."""
        page: Any = self.get_root()
        # folium keeps the scripts of an earlier rendering, which would undo changes made since.
        for name in self._scripts:
            page.script._children.pop(name, None)
        for group in self.layers.values():
            group._children.pop(f"{group.get_name()}_add", None)
        self._children.pop(self._control.get_name(), None)
        added = [child for child in self._children.values() if child not in self.layers.values()]
        if not any(isinstance(child, folium.LayerControl) for child in added):
            self._control.add_to(self)  # last, so that it lists every layer
        # Beside our tiles, a reader's own layers may have pop-ups, which need jQuery.
        page.header.add_child(Verbatim(libraries(len(added) > 1)), name="libraries", index=0)

        earlier = set(page.script._children)
        super().render(**kwargs)
        view, close_up = self._opening_view(), self._close_up
        scene = self._scene | background(self._streets, view, close_up)
        scene["view"] = view[:, ::-1].tolist()
        scene["closeUp"] = None if close_up is None else close_up[:, ::-1].tolist()
        scene["layers"] = {name: group.get_name() for name, group in self.layers.items()}
        data = json.dumps(scene, separators=(",", ":")).replace("<", r"\u003c")
        page.script.add_child(Verbatim(f"drawScene({self.get_name()}, {data});"))
        self._scripts = set(page.script._children) - earlier

    def _repr_html_(self, **kwargs: Any) -> str:
        height = self._pixels + CLOSE_UP_PIXELS * (self._close_up is not None)
        return frame(self.get_root().render(), self._scene["title"] or "Map", height)


class SideBySide:
    """Maps in a row, or on a narrow screen one under another."""

    def __init__(self, *maps: Map) -> None:
        self.maps = maps

    def save(self, outfile: str | Path) -> None:
        """Write the maps as one web page that needs no network."""
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        page = f"<!DOCTYPE html>{head}<title>Maps</title>{self._repr_html_()}"
        with atomic_path(Path(outfile)) as path:
            path.write_text(page, encoding="utf-8")

    def _repr_html_(self) -> str:
        frames = "".join(m._repr_html_() for m in self.maps)
        columns = "grid-template-columns:repeat(auto-fit,minmax(min(300px,100%),1fr))"
        return f'<div style="display:grid;{columns};gap:8px;width:100%">{frames}</div>'


def on_one_scale(drawings: list[Map]) -> SideBySide:
    """Maps side by side that all open on the same view."""
    views = np.vstack([drawing._opening_view() for drawing in drawings])
    # Each map leaves room for the others' titles and legends, so that all are the same size.
    others = [[drawing._scene["title"], drawing._scene["legend"]] for drawing in drawings]
    for drawing in drawings:
        drawing.zoom_to(views)
        drawing._scene["others"] = others
    return SideBySide(*drawings)


def _places(points: ArrayLike) -> np.ndarray:
    places = np.atleast_2d(np.asarray(points, float))
    if not len(places) or places.shape[1:] != (2,) or not (np.abs(places) <= (180, 90)).all():
        raise InputError(
            "A map takes places as longitudes and latitudes, such as streets.lon_lat[nodes]."
        )
    return places
