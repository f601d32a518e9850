"""Write routes as CSV and GeoJSON, with a map."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare import maps
from taxishare.experiments.result import Result
from taxishare.storage import atomic_path, write_csv

ROUTE_FILES = ("routes.csv", "routes.geojson", "map.html")
MAPPED_REQUESTS = 400
GROUPS_AT_ONCE = 5000


def write_routes(results: dict[str, Result], folder: Path) -> None:
    """Write routes.csv (a row a stop), routes.geojson (a line a route) and map.html."""
    stops = [_stop_table(system, result) for system, result in results.items()]
    write_csv(pd.concat(stops), folder / "routes.csv")

    with atomic_path(folder / "routes.geojson") as path, path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        lines = (line for system, result in results.items() for line in _lines(system, result))
        for number, line in enumerate(lines):
            file.write(",\n" * bool(number) + json.dumps(line, separators=(",", ":")))
        file.write("\n]}\n")

    groups = next(iter(results.values())).groups
    first = groups.index[groups.requests.cumsum().shift(fill_value=0) < MAPPED_REQUESTS]
    part = "" if len(first) == len(groups) else f", first {groups.requests[first].sum()} requests"
    shown = {
        f"{s.replace('_', ' ').capitalize()}{part}": r.select(group=first)
        for s, r in results.items()
    }
    maps.compare(shown, height=640).save(folder / "map.html")


def _stop_table(system: str, result: Result) -> pd.DataFrame:
    stops, streets = result.stops(), result.streets
    names = {node: streets.corner_name(node) for node in stops.node.unique()}
    lon, lat = streets.lon_lat[stops.node].round(6).T
    places = {"intersection": streets.ids[stops.node], "corner": stops.node.map(names)}
    stops.insert(0, "system", system)
    return (
        stops.drop(columns=["node", "door"]).assign(**places, lon=lon, lat=lat).round({"walk_m": 1})
    )


def _lines(system: str, result: Result) -> Iterator[dict[str, Any]]:
    for start in range(0, len(result.groups), GROUPS_AT_ONCE):
        part = result.select(group=result.groups.index[start : start + GROUPS_AT_ONCE])
        paths, stops = part.paths(), part.stops()
        requests, driving = stops.request.to_numpy(), part.routes.driving_s.to_dict()
        for route, rows in stops.groupby("route").indices.items():
            line = np.vstack([paths[rows[0]], *(paths[row][1:] for row in rows[1:])])
            # A line needs two points, even if its riders board and alight at one corner.
            line = line if len(line) > 1 else line.repeat(2, axis=0)
            yield {
                "type": "Feature",
                "properties": {
                    "system": system,
                    "route": int(route),
                    "requests": list(dict.fromkeys(requests[rows].tolist())),
                    "travel_s": driving[route],
                },
                "geometry": {"type": "LineString", "coordinates": line.round(6).tolist()},
            }
