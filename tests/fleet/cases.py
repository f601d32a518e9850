"""Small fleets on the toy town: by hand, and drawn at random."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from tests.toy_town import study_of, town, trips_between

WIDTH, HEIGHT = 6, 5
NODES = WIDTH * HEIGHT


def avenue(folder):
    """One street of 20 corners, 100 m and 10 s apart. A block takes 100 s on foot."""
    more = "[walking]\nwalk_speed = 1\nwalk_radius_m = 100"
    return study_of(folder, town(20, 1), trips_between([(0, 0), (5, 0)]), more)


def uneven_town(folder):
    """Blocks of 4 s to 90 s, different each way, with one-way streets, so that walking can pay."""
    graph, random = town(WIDTH, HEIGHT), np.random.default_rng(1)
    for *_, tags in graph.edges(data=True):
        tags["speed_kph"] = 360 / random.integers(4, 90)
    graph.remove_edges_from([(7, 8), (8, 9), (15, 14), (21, 15), (16, 22)])
    more = "[walking]\nwalk_speed = 3\nwalk_radius_m = 200"
    return study_of(folder, graph, trips_between([(0, 0), (5, 0)]), more)


def requests_of(*rows, **columns):
    """Requests A, B, C... from rows of a time, an origin and a destination."""
    names = [chr(65 + number) for number in range(len(rows))]
    table = pd.DataFrame(rows, names, ["clock_s", "origin", "destination"])
    return table.assign(**{"passengers": 1, **columns})


def random_requests(count, span_s, seed):
    random = np.random.default_rng(seed)
    origin = random.integers(0, NODES, count)
    return pd.DataFrame(
        {
            "clock_s": np.sort(random.integers(0, span_s + 1, count)),
            "origin": origin,
            "destination": (origin + random.integers(1, NODES, count)) % NODES,
            "passengers": random.choice([1, 1, 1, 2], count),
        }
    )


@st.composite
def runs(draw, policies=("insertion", "improved", "batch"), unreliable=True):
    """Arguments for `simulate` on the uneven town."""
    seed, count, taxis = (
        draw(st.integers(0, 9999)),
        draw(st.integers(6, 24)),
        draw(st.integers(1, 4)),
    )
    requests = random_requests(count, draw(st.sampled_from([0, 40, 300, 900])), seed)
    random = np.random.default_rng(seed + 1)
    own = {
        "max_wait": [np.nan, 30, 400],
        "walk_speed": [np.nan, 1, 8],
        "walk_radius_m": [0, 100, 300],
    }
    if unreliable:
        own |= {"actual_walk_speed": [np.nan, 1.5], "no_show": [False] * 3 + [True]}
    for name in draw(st.sets(st.sampled_from(sorted(own)))):
        requests[name] = np.random.default_rng([seed, len(name)]).choice(own[name], count)
    return {
        "taxis": taxis,
        "requests": requests,
        "starts": random.integers(0, NODES, taxis),
        "seats": [2, *random.integers(1, 6, taxis - 1)],
        "alternatives": draw(st.sampled_from([2, "all", 0])),
        "private": draw(st.sampled_from([False, False, True])),
        "max_wait": draw(st.sampled_from([300, 120, 0])),
        "max_delay": draw(st.sampled_from([600, 200, 40])),
        "dwell": draw(st.sampled_from([10, 0, 45])),
        "policy": draw(st.sampled_from(policies)),
        "warm_up_minutes": 0,
    }
