"""Runs under varied settings, whose logs under `insertion` may never change."""

import hashlib

import numpy as np

import taxishare as ts
from tests.fleet.cases import NODES, random_requests

ANSWERS = ["outcome", "taxi", "named_pickup", "pickup", "dropoff", "board_s", "alight_s"]
MOVES = ["taxi", "from", "to", "depart_s", "arrive_s"]
HOOKS = {
    "choose": lambda offers, request: offers.wait_s.idxmin(),
    "accept": lambda offer, request: offer.walk_s < 50,
    "place_idle": lambda idle, requests, now_s: dict.fromkeys(idle.index[:1], now_s // 30 % NODES),
}


def town_case(number):
    """Arguments for `simulate` on the uneven town."""
    chances = iter(np.random.default_rng(number).random(20))

    def one_of(*choices):
        return choices[int(next(chances) * len(choices))]

    requests = random_requests(one_of(30, 80, 150), one_of(0, 300, 1500), number)
    own = one_of(
        {},
        {"walk_radius_m": [0, 100, 300], "max_wait": [np.nan, 30, 400, 200]},
        {"walk_speed": [np.nan, 1, 8], "actual_walk_speed": [np.nan, 1.5]},
        {"no_show": [False, False, False, True]},
    )
    hook = one_of(None, None, *HOOKS)
    return {
        "taxis": one_of(1, 4, 12, 40),
        "requests": requests.assign(**{n: np.resize(own[n], len(requests)) for n in own}),
        "seats": one_of(2, 4, {2: 0.5, 6: 0.5}),
        "alternatives": one_of(0, 2, "all"),
        "ends": one_of("both", "both", "pickup", "dropoff"),
        "private": one_of(False, False, True),
        "max_wait": one_of(300, 120, 900),
        "max_delay": one_of(600, 200),
        "dwell": one_of(10, 0, 45),
        "delay_weight": one_of(None, 0, 2),
        "warm_up_minutes": 0,
        "seed": number,
        **({hook: HOOKS[hook]} if hook else {}),
    }


def log_checksums(town, policy):
    """A checksum of each case's whole log."""
    runs = {f"town {n}": ts.simulate(town, policy=policy, **town_case(n)) for n in range(60)}
    for speeds, taxis in (("free-flow", 250), ("observed", 500)):
        city = ts.load_study().replace(speeds=speeds)
        for corners in (0, "all"):
            settings = {"alternatives": corners, "policy": policy, "warm_up_minutes": 0}
            runs[f"{speeds} {corners}"] = ts.simulate(city, taxis, city.requests(15), **settings)
    texts = {
        name: (run.riders[ANSWERS].to_csv() + run.moves[MOVES].to_csv()).replace("\r", "")
        for name, run in runs.items()
    }
    return {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in texts.items()}
