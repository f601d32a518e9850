"""The routes of many groups, as tables, and their measures."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices, require_choice


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Checked routes for a set of requests. Places are street nodes; `_s` and `_m` give units.

    Attributes:
        riders: A row for each request: its `pool`, `group` and `route`, its `pickup` and `dropoff`,
            its `wait_s`, `ride_s` and `direct_s`, its walks at both ends, and its own `cost`.
            `rode_together` says whether it was driven some way with another request aboard.
            `wait_s` runs from the route's first pick-up to this one, so it is 0 for the first
            rider. In a simulated fleet, by contrast, a wait runs from the request.
        routes: A row for each route: its `pool`, `group`, `requests`, `driving_s` and `cost`.
        groups: A row for each problem: its `requests`, `cost`, whether that is proven `optimal`,
            the `seconds` that solving took, and what else the solver reported. A detail with the
            name of one of these columns gets `solver_` before it.
        streets: The streets that were driven, at their speeds.
    """

    riders: pd.DataFrame
    routes: pd.DataFrame
    groups: pd.DataFrame
    streets: Streets

    def __repr__(self) -> str:
        return f"Result({len(self.riders):,} requests in {len(self.routes):,} vehicles)"

    def select(
        self, *, group: int | Iterable[int] | None = None, pool: int | None = None
    ) -> "Result":
        """The part that belongs to some groups, or to one pool.

        Args:
            group: The number of a group, or several.
            pool: The number of a pool.
        """
        kept = self.groups if pool is None else self.groups[self.groups.pool == pool]
        wanted = pd.Index(list(group) if isinstance(group, Iterable) else [group])
        if group is not None:
            kept = kept[kept.index.isin(wanted)]
        if kept.empty:
            raise InputError(f"The result has nothing with group={group} and pool={pool}.")
        if group is not None and len(absent := wanted.difference(self.groups.index)):
            give_notices(
                [f"The result lacks {len(absent):,} of these groups, such as {absent[0]}."]
            )
        riders, routes = (t[t.group.isin(kept.index)] for t in (self.riders, self.routes))
        return Result(riders, routes, kept, self.streets)

    def stops(self) -> pd.DataFrame:
        """A row for each stop, in driving order: its `node`, `clock_s`, and the `load` after it."""
        riders = self.riders.assign(request=self.riders.index).reset_index(drop=True)
        ends = [
            riders.filter(["route", "request", "id"]).assign(
                position=riders[f"{action}_position"],
                action=action,
                node=riders[action],
                door=riders[door],
                walk_m=riders[f"{action}_walk_m"],
                clock_s=clock,
                load=sign * riders.passengers,
            )
            for action, door, clock, sign in (
                ("pickup", "origin", riders.wait_s, 1),
                ("dropoff", "destination", riders.wait_s + riders.ride_s, -1),
            )
        ]
        stops = pd.concat(ends).sort_values(["route", "position"], ignore_index=True)
        return stops.assign(load=stops.load.cumsum())

    def paths(self) -> list[np.ndarray]:
        """For each row of `stops`, the longitudes and latitudes driven from the stop before."""
        stops, streets = self.stops(), self.streets
        previous = stops.node.shift(fill_value=0).where(stops.position > 0, stops.node).to_numpy()
        legs = streets.links_used(previous, stops.node.to_numpy())
        onward = [streets.shape(link)[1:] for link in range(len(streets.source))]
        return [
            np.vstack([streets.lon_lat[[node]], *(onward[link] for link in links[::-1])])
            for node, links in zip(previous, np.split(legs.indices, legs.indptr[1:-1]), strict=True)
        ]

    def measures(self) -> pd.Series:
        """The totals and means of all the routes.

        `travel_s` is the driving, `ride_s` the time aboard, `walk_m` the walking, and `cost` the
        routing cost. A name that starts with `solo_` covers the routes that have one request, and
        one that starts with `shared_` covers the others.

        `shared_requests` counts requests on a route with others, even one after another.
        `rode_together` counts only those driven some way with another request aboard, and
        `together_share` is their share of all requests.

        `wait_s` adds up the time from each route's first pick-up to its later ones. `delay_s` adds
        up the time aboard beyond the direct time, with no waiting or walking. `journeys` and a
        simulated fleet use the name `delay_s` for other things. `vehicles` counts routes.
        """
        return self.measures_by(None).iloc[0].rename(None)

    def measures_by(self, unit: str | None = "pool") -> pd.DataFrame:
        """The same measures for each `unit`: "pool", "group", or None for one row in all."""
        if unit and not (unit in self.riders and unit in self.routes):
            require_choice("unit", unit, ("pool", "group"))
        riders, routes = self.riders, self.routes
        solo, walk = routes.requests == 1, riders.pickup_walk_m + riders.dropoff_walk_m
        by_route = {
            "vehicles": 1,
            "solo_vehicles": solo,
            "shared_vehicles": ~solo,
            "shared_requests": routes.requests.where(~solo, 0),
            "travel_s": routes.driving_s,
            "solo_travel_s": routes.driving_s.where(solo, 0),
            "shared_travel_s": routes.driving_s.where(~solo, 0),
            "cost": routes.cost,
        }
        by_rider = {
            "requests": 1,
            "wait_s": riders.wait_s,
            "ride_s": riders.ride_s,
            "delay_s": (riders.ride_s - riders.direct_s).clip(lower=0),
            "walk_m": walk,
            "walkers": walk > 0,
            "rode_together": riders.rode_together,
        }
        sums = pd.concat(
            [
                pd.DataFrame(columns).groupby(table[unit] if unit else np.zeros(len(table))).sum()
                for table, columns in ((riders, by_rider), (routes, by_route))
            ],
            axis="columns",
        )
        # Each route's first request never waits, so the mean leaves those out.
        later = sums.requests - sums.vehicles
        return sums.assign(
            mean_wait_s=sums.wait_s / later.where(later > 0),
            mean_trip_s=(sums.wait_s + sums.ride_s) / sums.requests,
            walk_share=sums.walkers / sums.requests,
            together_share=sums.rode_together / sums.requests,
        )
