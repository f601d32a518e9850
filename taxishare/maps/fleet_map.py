"""A map that plays a stretch of a simulated fleet's run."""

import math

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.errors import require_number
from taxishare.fleet.result import Simulation
from taxishare.maps.canvas import Map
from taxishare.maps.fleet_tracks import (
    REJECTION_SHOWN_S,
    rejection_tracks,
    rider_tracks,
    taxi_tracks,
    times_on_foot,
)
from taxishare.maps.geometry import bounds, inside, straightened
from taxishare.maps.riders import Names, draw_walks, rider_names, worth_a_close_up
from taxishare.maps.tracks import add_player
from taxishare.palette import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY

# The first colours are those that mean nothing else on this map.
PATH_COLOURS = [GREEN, PURPLE, "#8c6d31", INK, BLUE, SKY, ORANGE]
FEW_TAXIS, FEW_RIDERS = len(PATH_COLOURS), 26
USUAL_MINUTES = 5
# A point takes about 10 bytes of the page, and a track about as much as 10 points.
MOST_POINTS, POINTS_PER_TRACK = 90_000, 10
AREA_BEYOND_VIEW = 2


def fleet(
    run: Simulation,
    start_s: float | None = None,
    minutes: float | None = None,
    title: str = "",
    height: int = 520,
    *,
    width_m: float | None = 1500,
    centre: int | None = None,
    names: Names | None = None,
) -> Map:
    """Play a stretch of a run: taxis coloured by load, riders on foot, and rejections.

    A run of up to 7 taxis and 26 requests is shown whole, with its paths, stops and named riders.
    A larger one is shown around one place. If the page would still be too heavy, only every nth
    taxi is drawn, with its riders and every nth rejection. The map says what it leaves out.

    Args:
        run: What `taxishare.simulate` returned.
        start_s: The second at which to begin. By default, where the measured stretch begins.
        minutes: How long to play. By default five minutes, or all of a small run.
        title: A heading above the map.
        height: In pixels.
        width_m: The side of the square on which a large run opens, or None for the whole city.
        centre: The node in the middle of that square. By default, where most requests start.
        names: A small run's riders' names, by request. By default A, B, C... in order of request.
    """
    streets, riders = run.streets, run.riders
    small = len(run.taxis) <= FEW_TAXIS and len(riders) <= FEW_RIDERS
    start_s, end_s = _stretch(run, start_s, minutes, small)
    drawing, box = Map(streets, title, height), None
    names = rider_names(riders.index, names) if small else {}
    if width_m is not None and not small:
        require_number("width_m", width_m, 100)
        centre = _busiest(streets, riders, width_m) if centre is None else centre
        require_number("centre", centre, 0, len(streets) - 1, whole=True)
        drawing.zoom_to(bounds(streets.lon_lat[[centre]], width_m))
        box = bounds(streets.lon_lat[[centre]], AREA_BEYOND_VIEW * width_m)

    whole = taxi_tracks(run, start_s, end_s, named=small)
    taxis = {taxi: list(track.within(start_s, end_s, box)) for taxi, track in whole.items()}
    walks = times_on_foot(riders)
    shown = walks[(walks.end_s >= start_s) & (walks.start_s <= end_s)]
    rejected = riders[~riders.served & riders.time_s.between(start_s - REJECTION_SHOWN_S, end_s)]
    if box is not None:
        shown = shown[inside(streets.lon_lat[shown.node], box)]
        rejected = rejected[inside(streets.lon_lat[rejected.origin], box)]
    parts = [part for own in taxis.values() for part in own]
    weight = sum(len(part.points) for part in parts)
    weight += POINTS_PER_TRACK * (len(parts) + len(shown) + len(rejected))
    nth = max(1, math.ceil(weight / MOST_POINTS))
    kept = run.taxis.index[::nth]

    if small:
        _draw_whole_run(drawing, run, walks, names)
    tracks = list(rider_tracks(streets, shown[shown.taxi.isin(kept)], names))
    tracks += [part for taxi in kept for part in taxis[taxi]]
    tracks += rejection_tracks(streets, rejected.iloc[::nth], names)
    area = None if box is None else box[:, ::-1].tolist()
    speed = max(10, round((end_s - start_s) / 40))
    add_player(
        drawing,
        tracks,
        start=start_s,
        end=end_s,
        speed=speed,
        autoplay=not small,
        area=area,
        zero=int((run.zero_time - run.zero_time.normalize()).total_seconds()),
    )
    _draw_places(drawing, run)
    drawing.legend("dot", ORANGE, "Rider walking or waiting")
    drawing.legend(
        "cross", RED, "Rejected" if (rejected.outcome == "rejected").all() else "Not served"
    )
    if not small:
        drawing.legend("none", INK, _what_is_shown(nth, len(run.taxis), width_m))
    return drawing


def _draw_places(drawing: Map, run: Simulation) -> None:
    """The service's own stops and depots, by name."""
    lon_lat, depots = run.streets.lon_lat, run.taxis[["start", "depot"]].dropna().drop_duplicates()
    for node, name in run.stops.items():
        drawing.dot(lon_lat[node], GREEN, name, layer="Signed stops", radius=3.5)
    for node, name in depots.to_numpy():
        drawing.marker(lon_lat[node], name, INK, name, symbol="square", layer="Depots")
    if len(run.stops):
        drawing.legend("dot", GREEN, "Signed stop")
    if len(depots):
        drawing.legend("square", INK, "Depot")


def _stretch(
    run: Simulation, start_s: float | None, minutes: float | None, small: bool
) -> tuple[int, int]:
    """The first and the last second to play."""
    arrivals = (run.riders.alight_s + run.riders.dropoff_walk_s).dropna()
    last = max([run.end_s, *arrivals, *(run.riders.time_s + REJECTION_SHOWN_S)])
    start_s = run.start_s if start_s is None else start_s
    require_number("start_s", start_s, 0, last - 1)
    if minutes is None:
        minutes = math.inf if small else USUAL_MINUTES
    else:
        require_number("minutes", minutes, 1 / 60)
    return int(start_s), math.ceil(min(last, start_s + 60 * minutes))


def _busiest(streets: Streets, riders: pd.DataFrame, width_m: float) -> int:
    """The origin nearest to the middle of the busiest square."""
    origins = riders.origin.to_numpy(int) if len(riders) else streets.doors
    xy = streets.xy[origins]
    square = np.unique(xy // (width_m / 2), axis=0, return_inverse=True)[1].ravel()
    middle = xy[square == np.bincount(square).argmax()].mean(axis=0)
    return int(origins[np.hypot(*(xy - middle).T).argmin()])


def _draw_whole_run(drawing: Map, run: Simulation, walks: pd.DataFrame, names: Names) -> None:
    """The paths, stops and walks of a run that is small enough to follow by hand."""
    streets, colours = run.streets, dict(zip(run.taxis.index, PATH_COLOURS, strict=False))
    for taxi, start, end in run.moves[["taxi", "from", "to"]].to_numpy():
        path = streets.drive_line(start, end)
        drawing.line(straightened(path), colours[taxi], f"Taxi {taxi}", layer="Paths", weight=2.5)
        drawing.arrows(path, colours[taxi], layer="Paths")
    for taxi, node in run.taxis.start.items():
        drawing.dot(streets.lon_lat[node], colours[taxi], f"Taxi {taxi} starts", layer="Paths")
        if taxi in run.moves.taxi.to_numpy():
            drawing.legend("line", colours[taxi], f"Path of taxi {taxi}")
    draw_walks(drawing, walks.assign(walk=walks.walk_s.map("{:.0f} s".format)), names)
    for stop in walks.itertuples():
        boards, name = stop.action == "pickup", names[stop.request]
        event = f"boards at {stop.end_s:.0f}" if boards else f"alights at {stop.start_s:.0f}"
        label, symbol = f"Rider {name} {event} s (taxi {stop.taxi})", "dot" if boards else "square"
        drawing.marker(
            streets.lon_lat[stop.node],
            name,
            colours[stop.taxi],
            label,
            symbol=symbol,
            layer="Stops",
        )
    for request, door in run.riders.origin[~run.riders.served].items():
        name, place = names[request], streets.lon_lat[door]
        drawing.marker(place, name, RED, f"Rider {name}, not served", symbol="ring", layer="Stops")
    drawing.legend("dot", INK, "Pick-up")
    drawing.legend("square", INK, "Drop-off")
    if (places := worth_a_close_up(streets, walks, crowded=False)) is not None:
        drawing.close_up(places)


def _what_is_shown(nth: int, taxis: int, width_m: float | None) -> str:
    share = "every taxi and rider" if nth == 1 else f"one in {nth} of the taxis and riders"
    where = f" in a square {AREA_BEYOND_VIEW * width_m / 1000:g} km wide" if width_m else ""
    return f"The fleet has {taxis:,} taxis. The map shows {share}{where}."
