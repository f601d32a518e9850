"""Draw a day's requests from totals: the trips between zones in each hour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.city.zones import Zones

HOURS, HOUR_S = 24, 3600
DOORS = ("origin", "destination")
HEADINGS = ("north", "east", "south", "west", "within")
DECAYS = ("per_second", "per_metre")
PAIRS_TRIED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Flows:
    """A day's demand as totals.

    Attributes:
        zones: The zones, on streets at free-flow speeds.
        totals: The `trips` for each `hour`, `origin_zone` and `destination_zone`, in that order.
            Zones are numbers of `zones`, or -1 for a zone that has no door.
        corner_weights: By end, heading and node, how likely a corner is within its zone.
        party_shares: A row for each hour, and a column for each size of party.
        drive_decay: By hour, how fast a pair of corners loses weight with each of its `lengths`.
    """

    zones: Zones
    totals: pd.DataFrame
    corner_weights: np.ndarray
    party_shares: pd.DataFrame
    drive_decay: np.ndarray

    def counts(self, hour: int, seed: int) -> np.ndarray:
        """An hour's totals as whole numbers. A fraction is the chance of one more trip."""
        trips = self.totals.trips.to_numpy()[self.totals.hour.to_numpy() == hour]
        chance = np.random.default_rng([seed, hour, 0]).random(len(trips))
        return np.floor(trips + chance).astype(int)

    def draw(self, hour: int, seed: int) -> pd.DataFrame:
        """An hour's trips in time order: `day_s`, `passengers`, `origin` and `destination`.

        Each hour has its own random numbers, so it is the same alone as within a whole day. An end
        in a zone with no door is -1.
        """
        origins, destinations = self.candidates(hour, seed)
        time, party, pair = np.random.default_rng([seed, hour, 2]).random((3, len(origins)))
        apart = lengths(self.zones.streets, origins, destinations)
        weights = pair_weights(apart, self.drive_decay[hour]).cumsum(axis=1)
        taken = np.arange(len(pair)), (weights < pair[:, None] * weights[:, -1:]).sum(axis=1)
        parties = self.party_shares.loc[hour].cumsum()
        trips = {
            "day_s": HOUR_S * hour + (HOUR_S * time).astype(int),
            "passengers": parties.index[parties.searchsorted(party * parties.iloc[-1], "right")],
            "origin": origins[taken],
            "destination": destinations[taken],
        }
        return pd.DataFrame(trips).sort_values("day_s", kind="stable", ignore_index=True)

    def candidates(self, hour: int, seed: int) -> list[np.ndarray]:
        """For each trip of an hour, several origins and as many destinations."""
        totals, counts = self.totals[self.totals.hour == hour], self.counts(hour, seed)
        zones = [totals[f"{end}_zone"].to_numpy().repeat(counts) for end in DOORS]
        chances = np.random.default_rng([seed, hour, 1]).random((2, len(zones[0]), PAIRS_TRIED))
        heading = headings(self.zones, *zones)
        return [self._corners(end, heading, zones[end], chances[end]) for end in range(2)]

    def _corners(
        self, end: int, heading: np.ndarray, zone: np.ndarray, chances: np.ndarray
    ) -> np.ndarray:
        nodes, steps = self._steps[end]
        group = (heading * len(self.zones) + zone)[:, None]
        found = np.searchsorted(steps, 2 * group + chances).clip(max=len(nodes) - 1)
        return np.where(zone[:, None] < 0, -1, nodes[found])

    @cached_property
    def _steps(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each end, the corners in order of heading and zone, each with its running share.

        The shares of each heading and zone are moved up to a range of their own, so that one
        search serves all.
        """
        steps = []
        for weights in self.corner_weights:
            heading, node = np.nonzero(weights)
            group = heading * len(self.zones) + self.zones.of_node[node]
            running = pd.Series(weights[heading, node]).groupby(group).cumsum()
            shares = (running / running.groupby(group).transform("last")).to_numpy()
            order = np.argsort(group, kind="stable")
            steps.append((node[order], (2 * group + shares)[order]))
        return steps


def lengths(streets: Streets, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """Two measures of each pair of corners: seconds of driving, and metres in a straight line."""
    metres = np.hypot(
        *(streets.xy[origins, axis] - streets.xy[destinations, axis] for axis in (0, 1))
    )
    seconds = streets.times(origins % len(streets), destinations % len(streets))  # -1 is no door
    return np.stack([seconds, np.rint(metres)])


def pair_weights(apart: np.ndarray, decay: np.ndarray) -> np.ndarray:
    """Each pair's weight among those of its row, from its `lengths`. One corner is no pair."""
    exponents = np.where(apart[0] > 0, -decay[0] * apart[0] - decay[1] * apart[1], -1e9)
    return np.exp(exponents - exponents.max(axis=1, keepdims=True)) * (apart[0] > 0)


def even_weights(zones: Zones) -> np.ndarray:
    """`Flows.corner_weights` under which every door of a zone is as likely as any other."""
    weights = np.zeros((len(DOORS), len(HEADINGS), len(zones.streets)))
    weights[..., zones.streets.doors] = 1
    return weights


def headings(zones: Zones, origin_zones: np.ndarray, destination_zones: np.ndarray) -> np.ndarray:
    """Which of `HEADINGS` each trip has, from the middles of its zones, along the street grid."""
    streets = zones.streets
    places = streets.xy[:, 1] + 1j * streets.xy[:, 0]  # so that angles run clockwise from north
    links = places[streets.target] - places[streets.source]
    # Four times its angle is the same for all four directions of a grid.
    grid = np.angle((np.abs(links) * np.exp(4j * np.angle(links))).sum(), deg=True) / 4
    middles = pd.Series(places).groupby(zones.of_node).mean().to_numpy()
    bearing = np.angle(middles[destination_zones] - middles[origin_zones], deg=True)
    # Whole degrees, so that the last digits of a projection cannot decide between two headings.
    quarter = (np.rint(bearing - np.rint(grid)).astype(int) + 45) // 90 % 4
    return np.where(origin_zones == destination_zones, HEADINGS.index("within"), quarter)
