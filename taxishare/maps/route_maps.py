"""Maps of the routes of the dissertation's model."""

import numpy as np
import pandas as pd

from taxishare.errors import InputError
from taxishare.experiments.result import Result
from taxishare.maps.background import corner_names
from taxishare.maps.canvas import Map, SideBySide, on_one_scale
from taxishare.maps.geometry import straightened
from taxishare.maps.riders import Names, draw_walks, rider_names, worth_a_close_up
from taxishare.palette import BLUE, COLOURS, GREEN, GREY, INK, RED

SIZE_COLOURS = {"Route with 1 request": GREY, "2": BLUE, "3 or 4": GREEN, "5 or more": RED}


def routes(
    result: Result,
    title: str = "",
    height: int = 460,
    *,
    names: Names | None = None,
    close_up: bool = True,
) -> Map:
    """Each route's path and direction, its numbered stops, and its riders' doors and walks.

    The layers are "Routes", "Walks" and "Stops". With more routes than colours, colour shows how
    many requests a route serves, and stops appear on zooming in.

    Args:
        result: The routes, usually a few chosen with `Result.select`.
        title: A heading above the map.
        height: In pixels.
        names: Each rider's name, by request. By default A, B, C... in order of request.
        close_up: Whether to add an enlarged view of the walks, where they would be too small.
    """
    drawing, stops = Map(result.streets, title, height), result.stops()
    names = rider_names(stops.request, names)
    crowded = drawing._scene["crowded"] = _crowded(result)
    stops = stops.assign(path=result.paths(), walk=stops.walk_m.map("{:.0f} m".format))
    colours = {}
    for number, (route, own) in enumerate(stops.groupby("route"), start=1):
        requests, minutes = len(own) // 2, result.routes.driving_s[route] / 60
        size = np.searchsorted([1, 2, 4], requests)
        colour = colours[route] = [*SIZE_COLOURS.values()][size] if crowded else COLOURS[number - 1]
        riders = ", ".join(names[request] for request in own.request.unique())
        label = f"Route {number} ({riders}): {minutes:.1f} min"
        path = np.vstack(own.path.tolist())
        # Earlier paths are wider, to show under later ones on the same street.
        weight = 2 if crowded else 3.5 + min(3.5, 2 * (len(result.routes) - number))
        style = {"weight": weight, "opacity": 0.55 if crowded else 0.85}
        drawing.line(straightened(path), colour, label, layer="Routes", **style)
        drawing.arrows(path, colour, np.inf if crowded else 700, layer="Routes")
        if not crowded:
            drawing.legend("line", colour, label)
    for text, colour in SIZE_COLOURS.items() if crowded else ():
        drawing.legend("line", colour, text)
    drawing.legend("dot", GREY, "Pick-up")
    drawing.legend("square", GREY, "Drop-off")
    draw_walks(drawing, stops, names, crowded)
    _draw_stops(drawing, stops, names, colours, crowded)
    if crowded:
        drawing.legend("none", INK, "Zoom in for stops")
    if close_up and (places := worth_a_close_up(result.streets, stops, crowded)) is not None:
        drawing.close_up(places)
    return drawing


def compare(
    results: dict[str, Result],
    height: int = 520,
    *,
    names: Names | None = None,
    close_up: bool = True,
) -> SideBySide:
    """Route maps side by side on one scale, each under its name and its totals.

    Args:
        results: The routes to show on each map, by the map's name.
        height: In pixels.
        names: As for `routes`. A rider has the same name on every map.
        close_up: As for `routes`. Every map enlarges the same place.
    """
    if not results:
        raise InputError("compare needs at least one result.")
    stops = pd.concat([result.stops() for result in results.values()], ignore_index=True)
    names, drawings = rider_names(stops.request, names), []
    for name, result in results.items():
        count, minutes = len(result.routes), result.routes.driving_s.sum() / 60
        driven = f"{minutes:,.{int(minutes < 100)}f} min driven"
        title = f"{name}\n{count:,} route{'s' * (count > 1)}, {driven}"
        drawings.append(routes(result, title, height, names=names, close_up=False))
    places = worth_a_close_up(result.streets, stops, any(map(_crowded, results.values())))
    if close_up and places is not None:
        for drawing in drawings:
            drawing.close_up(places)
    return on_one_scale(drawings)


def _crowded(result: Result) -> bool:
    return len(result.routes) > len(COLOURS)


def _draw_stops(
    drawing: Map, stops: pd.DataFrame, names: Names, colours: dict[int, str], crowded: bool
) -> None:
    """A marker for each stop, with its place in the route's order and its rider's name."""
    streets = drawing._streets
    corners = corner_names(streets, stops.node)
    for stop in stops.itertuples():
        name, number = names[stop.request], stop.position + 1
        rider = f"Rider {name}" + (f" ({stop.id})" if "id" in stops else "")
        verb, symbol = ("boards", "dot") if stop.action == "pickup" else ("alights", "square")
        label = f"{corners[stop.node]}\n{rider} {verb} at {stop.clock_s:.0f} s"
        text = f"{number}" if crowded else f"{number} {name}"
        place, colour = streets.lon_lat[stop.node], colours[stop.route]
        drawing.marker(place, text, colour, label, symbol=symbol, layer="Stops")
