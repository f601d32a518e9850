"""Planning 300 requests on a generated graph of 55,000 intersections, about all five boroughs."""

import json
import tempfile
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
import shapely

from tests.benchmarks.harness import Figure, measure

SIDE = 235
REQUESTS = 300
CORNER = np.array([-74.1, 40.6])
BLOCK_DEGREES = np.array([0.0014, 0.001])
BUSY_SPOTS = 12


def write_graph(path):
    """A grid with the tags and shapes of a real OSMnx graph. Two streets in three are one-way."""
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True)
    number = {place: 42_000_000 + at for at, place in enumerate(product(range(SIDE), repeat=2))}
    for place, node in number.items():
        lon, lat = CORNER + BLOCK_DEGREES * place
        graph.add_node(node, x=lon, y=lat, street_count=4)
    for (east, north), step in product(number, [(1, 0), (0, 1)]):
        here, there = (east, north), (east + step[0], north + step[1])
        if there not in number:
            continue
        street = north if step[0] else east
        both = [(here, there), (there, here)]
        for start, end in [both, both[:1], both[1:]][street % 3]:
            graph.add_edge(
                number[start],
                number[end],
                osmid=[5_000_000 + street, 6_000_000 + street],
                highway="residential" if street % 9 else "primary",
                name=f"{'Street' if step[0] else 'Avenue'} {street}",
                maxspeed="25 mph" if street % 9 else "35 mph",
                lanes="2",
                oneway=bool(street % 3),
                reversed=False,
                length=118.0 if step[0] else 111.0,
                geometry=shapely.LineString(CORNER + BLOCK_DEGREES * np.linspace(start, end, 5)),
            )
    ox.save_graphml(graph, path)


def write_trips(path, first=0, last=SIDE - 1):
    """A minute of trips from a few busy spots, so that many share, to anywhere in a square."""
    random = np.random.default_rng(0)
    spots = random.uniform(first + 10, last - 9, (BUSY_SPOTS, 2))
    pickups = random.choice(spots, REQUESTS) + random.uniform(-4, 4, (REQUESTS, 2))
    dropoffs = random.uniform(first, last, (REQUESTS, 2))
    trips = pd.DataFrame(
        np.hstack([CORNER + BLOCK_DEGREES * blocks for blocks in (pickups, dropoffs)]),
        columns=["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"],
    )
    times = [f"2015-12-01 13:00:{row * 60 // REQUESTS:02}" for row in range(REQUESTS)]
    trips.assign(pickup_time=times).to_csv(path, index=False)


def run():
    """Plan with an empty cache, so that reading the graph and compiling are included."""
    with tempfile.TemporaryDirectory() as folder:
        streets, trips = Path(folder, "streets.graphml"), Path(folder, "trips.csv")
        write_graph(streets)
        write_trips(trips)
        command = ["-m", "taxishare", "plan", trips, "--streets", streets, "--json"]
        usage = measure(*command, environment={"TAXISHARE_CACHE": str(Path(folder, "cache"))})
    planned = json.loads(usage.output)["requests"]
    yield Figure(f"Requests planned on {SIDE**2:,} intersections", planned, "", at_least=REQUESTS)
    yield Figure("Peak memory", usage.gigabytes, "GB", at_most=2)
    yield Figure("Time, with an empty cache", usage.seconds, "s")
