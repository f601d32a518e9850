"""A small town of square blocks, far from New York, written as the files that readers bring."""

import json
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd

from taxishare import load_study

CORNER = (151.2, -33.87)  # Sydney: east of Greenwich and south of the equator
BLOCK_DEGREES = 0.001
BLOCK_M, BLOCK_S = 100, 10
SIDE = 10


def place(east, north):
    """The longitude and latitude so many blocks from the town's corner."""
    return CORNER[0] + east * BLOCK_DEGREES, CORNER[1] + north * BLOCK_DEGREES


def town(width=4, height=1, **tags):
    """Two-way streets of 100 m and 10 s a block. Node `east + width * north` is at that place."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for north, east in product(range(height), range(width)):
        x, y = place(east, north)
        graph.add_node(east + width * north, x=x, y=y)
    tags = {"length": BLOCK_M, "speed_kph": 36, "highway": "residential"} | tags
    tags = {name: value for name, value in tags.items() if value is not None}
    for (a, b), (c, d) in nx.grid_2d_graph(width, height).to_directed().edges:
        graph.add_edge(a + width * b, c + width * d, **tags)
    return graph


def write_graph(graph, path):
    """Save with every value as text, as OSMnx does."""
    graph = graph.copy()
    for *_, tags in (*graph.nodes(data=True), *graph.edges(data=True), [graph.graph]):
        tags.update({name: str(value) for name, value in tags.items()})
    nx.write_graphml(graph, path)
    return path


def trips_between(*pairs, **columns):
    """A trip each second, for each pair of (east, north) blocks."""
    ends = [(*place(*origin), *place(*destination)) for origin, destination in pairs]
    table = pd.DataFrame(ends, columns=["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"])
    times = pd.date_range("2020-03-02 09:00", periods=len(table), freq="s")
    return table.assign(pickup_time=times, **columns)


def busy_trips(count=240, seed=0, seconds_apart=1):
    """Random trips from the west of a square town to its east."""
    ends = np.random.default_rng(seed).integers(0, [SIDE // 2, SIDE], (count, 2, 2))
    ends[:, 1, 0] += SIDE // 2
    times = pd.date_range("2020-03-02 09:00", periods=count, freq=f"{seconds_apart}s")
    return trips_between(*ends).assign(pickup_time=times)


def study_of(folder, graph, trips, more=""):
    """Write a study's three files, and load it."""
    write_graph(graph, folder / "streets.graphml")
    trips.to_csv(folder / "trips.csv", index=False)
    (folder / "study.toml").write_text(f'trips = "trips.csv"\nstreets = "streets.graphml"\n{more}')
    return load_study(folder / "study.toml")


def zone(west, east, **properties):
    """A GeoJSON feature that spans the town from south to north between two block positions."""
    ring = [place(*at) for at in [(west, -9), (east, -9), (east, 9), (west, 9), (west, -9)]]
    outline = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": properties, "geometry": outline}


def write_zones(path, *features):
    """Save features as GeoJSON."""
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


FLOWS = "origin_zone,destination_zone,hour,trips\n1,2,8,300\n2,1,9,200\n1,1,9,40\n"


def flow_study(folder, flows=FLOWS, more="", **tables):
    """Write and load a study of flows. Zone 1 is the west, 2 the east, and 3 has no streets."""
    write_graph(town(SIDE, SIDE), folder / "streets.graphml")
    edges = {1: (-1, 4.5), 2: (4.5, 10), 3: (30, 40)}
    write_zones(folder / "zones.geojson", *(zone(*at, zone_id=n) for n, at in edges.items()))
    files = {"streets": "streets.graphml", "zones": "zones.geojson"}
    for key, text in {"demand": flows, **tables}.items():
        files[key] = "flows.csv" if key == "demand" else f"{key}.csv"
        (folder / files[key]).write_bytes(text.encode())
    keys = "".join(f'{key} = "{name}"\n' for key, name in files.items())
    (folder / "study.toml").write_text(keys + more)
    return load_study(folder / "study.toml")
