"""The way that a taxi takes, and the time that it really needs.

A random number is a hash of the seed, the taxi and the time. So no draw depends on how many came
before it, and none exists until it is needed.
"""

import math

from taxishare.compiled import inner_kernel
from taxishare.fleet.kernels.state import FleetState, widen

PACE_LASTS_S = 900
WORD = 2**32


@inner_kernel
def next_link(fleet: FleetState, node: int, target: int) -> int:
    """The first link of the path that is expected to be quickest."""
    link, left_s = fleet.first_link[node], fleet.drive_to[target]
    while fleet.link_expected_s[link] + widen(left_s[fleet.link_target[link]]) > left_s[node]:
        link += 1
    return link


@inner_kernel
def driven_seconds(fleet: FleetState, taxi: int, link: int, entered_s: int) -> int:
    """The time of a link that a taxi enters now. Nothing else may look at it."""
    rules, seconds = fleet.rules[0], float(fleet.link_expected_s[link])
    if rules.pace_spread == 0 and rules.link_variance_s == 0:
        return widen(fleet.link_expected_s[link])
    own, spread = _mixed(_mixed(widen(rules.seed)) + taxi), rules.pace_spread
    if rules.link_variance_s > 0:
        draw = _gamma(seconds / rules.link_variance_s, _mixed(own + 2 * widen(entered_s)))
        seconds = rules.link_variance_s * draw
    chance = _normal(_mixed(own + 2 * widen(entered_s // PACE_LASTS_S) + 1))
    return max(1, widen(seconds * math.exp(spread * chance - spread * spread / 2) + 0.5))


@inner_kernel
def _mixed(key: int) -> int:
    """A hash of 32 bits. Its products fit into 64."""
    key = (key + 0x9E3779B9) % WORD
    key = (key ^ (key >> 16)) * 0x21F0AAAD % WORD
    key = (key ^ (key >> 15)) * 0x735A2D97 % WORD
    return key ^ (key >> 15)


@inner_kernel
def _uniform(key: int) -> float:
    return (_mixed(key) + 0.5) / WORD


@inner_kernel
def _normal(key: int) -> float:
    return math.sqrt(-2 * math.log(_uniform(key))) * math.cos(math.tau * _uniform(key + 1))


@inner_kernel
def _gamma(shape: float, key: int) -> float:
    """By Marsaglia and Tsang's method for a shape that is larger by 1, and then scaled back."""
    base, scale = shape + 2 / 3, _uniform(key) ** (1 / shape)
    while True:
        key = _mixed(key + 1)
        chance = _normal(key)
        cube = (1 + chance / math.sqrt(9 * base)) ** 3
        if cube > 0:
            bound = chance * chance / 2 + base * (1 - cube + math.log(cube))
            if math.log(_uniform(key + 2)) < bound:
                return base * cube * scale
