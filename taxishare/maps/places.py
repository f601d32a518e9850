"""Maps of chosen intersections and single walks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.city.streets import Streets
from taxishare.errors import InputError
from taxishare.maps.background import corner_names
from taxishare.maps.canvas import WALK_STYLE, Map, SideBySide, on_one_scale
from taxishare.maps.geometry import metres_along, straightened
from taxishare.maps.riders import Names, rider_names
from taxishare.palette import BLUE, COLOURS, GREY, INK, ORANGE


def points(
    streets: Streets, nodes: Mapping[str, ArrayLike], title: str = "", height: int = 460
) -> Map:
    """Named sets of intersections, each a layer with its own colour.

    Where sets share an intersection, the later one is drawn smaller, inside the earlier.
    """
    drawing = Map(streets, title, height)
    members = [np.unique(np.asarray(own, int)) for own in nodes.values()]
    corners = corner_names(streets, (node for own in members for node in own))
    for number, name in enumerate(nodes):
        colour = COLOURS[number % len(COLOURS)]
        for node in members[number]:
            later = sum(node in own for own in members[number + 1 :])
            label, style = f"{corners[node]}\n{name}", {"radius": 6 + 4 * later}
            drawing.dot(streets.lon_lat[node], colour, label, layer=name, fillOpacity=1, **style)
        drawing.legend("dot", colour, name)
    return drawing


def meeting_points(
    streets: Streets,
    group: pd.DataFrame,
    request: Any,
    options: Mapping[str, pd.DataFrame],
    height: int = 340,
    *,
    names: Names | None = None,
) -> SideBySide:
    """A small map for each way of choosing one rider's pick-up points, with the co-riders.

    Args:
        streets: The study's streets.
        group: The requests of one group.
        request: The index of the rider whose meeting points are shown.
        options: Tables from `Study.meeting_points`, by the name of their map.
        height: Of each map, in pixels.
        names: Each rider's name, by request. By default A, B, C... in order of request.
    """
    if request not in group.index or not options:
        raise InputError(f"Give a group that holds request {request!r}, and at least one table.")
    names, drawings, door = rider_names(group.index, names), [], group.origin[request]
    for title, table in options.items():
        drawing = Map(streets, title, height)
        # The rider comes last, so that no co-rider's drive hides theirs.
        for rider in sorted(group.itertuples(), key=lambda rider: rider.Index == request):
            name, colour = names[rider.Index], BLUE if rider.Index == request else GREY
            path = streets.drive_line(rider.origin, rider.destination)
            label = f"Direct drive of {name}"
            drawing.line(straightened(path), colour, label, layer="Direct drives", weight=2.5)
            drawing.arrows(path[metres_along(path) < 1500], colour, 250, layer="Direct drives")
            drawing.marker(path[0], name, colour, f"Door of {name}", symbol="ring", layer="Doors")
        own = table[(table.request == request) & (table.end == "pickup")]
        corners = corner_names(streets, own.node)
        for point in own.itertuples():
            label = f"{corners[point.node]}\nA walk of {point.walk_m:.0f} m"
            path = streets.walk_line(door, point.node)
            drawing.line(path, INK, label, layer="Walks", **WALK_STYLE)
            drawing.marker(path[-1], point.priority, ORANGE, label, layer="Meeting points")
        drawing.zoom_to(streets.lon_lat[[*group.origin, *own.node]])
        drawing.legend("ring", INK, "Door")
        drawing.legend("dot", ORANGE, f"Offered to {names[request]}")
        drawing.legend("dashes", INK, "Walk")
        drawing.legend("line", BLUE, f"{names[request]}'s direct drive")
        drawing.legend("line", GREY, "Co-riders' drives")
        drawings.append(drawing)
    return on_one_scale(drawings)


def walk_or_drive(
    streets: Streets, door: int, node: int, title: str = "", height: int = 400
) -> Map:
    """The shortest walk from the intersection `door` to another, beside the quickest drive."""
    drawing = Map(streets, title, height)
    drive, seconds = streets.drive_line(door, node), streets.times(door, node)
    drawing.line(drive, BLUE, f"By car: {seconds} s", layer="Drive")
    drawing.arrows(drive, BLUE, 300, layer="Drive")
    walk = streets.walk_line(door, node)
    drawing.line(walk, INK, f"On foot: {metres_along(walk)[-1]:.0f} m", layer="Walk", **WALK_STYLE)
    start, end = streets.lon_lat[[door, node]]
    corners = corner_names(streets, [door, node])
    drawing.marker(start, "From", INK, corners[door], symbol="ring", layer="Ends")
    drawing.marker(end, "To", ORANGE, corners[node], layer="Ends")
    drawing.legend("line", BLUE, f"By car, {seconds / 60:.1f} min")
    drawing.legend("dashes", INK, f"On foot, {metres_along(walk)[-1]:.0f} metres")
    return drawing
