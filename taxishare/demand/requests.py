"""Turn recorded trips into requests between doors."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.city.area import Area
from taxishare.city.streets import Streets
from taxishare.demand import plausibility
from taxishare.demand.offset import mention_offset
from taxishare.demand.summary import summarise
from taxishare.errors import InputError
from taxishare.inputs.layouts import FLEET_COLUMNS
from taxishare.inputs.trips import Trips

ENDS = ("pickup", "dropoff")


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """The requests of one window, and what became of the other rows.

    Attributes:
        requests: One row a request, in time order, indexed by its row in the trip files. `time` is
            as recorded, `clock_s` counts seconds from the first minute (replayed, if the study
            replays), and `origin` and `destination` are its doors. If the trips record them,
            `fare` is in their own currency and `distance_m` is the distance driven, in metres.
            A request's own rules for a fleet, such as `max_wait`, keep their columns, as does
            `wheelchairs`. A `booked_time` becomes `booked_ahead_s`, the seconds before the pick-up.
            Requests that are drawn from flows are indexed by their place in the day.
        rows: The data rows read, or the trips of a drawn day; the requests and all of `dropped`
            add up to it.
        dropped: Rows left out, by reason.
    """

    requests: pd.DataFrame
    rows: int
    dropped: dict[str, int]
    _summary: dict[str, str] = field(default_factory=dict)
    _outside: tuple[int, ...] = ()  # the requests that were dropped as outside the area

    def summary(self) -> pd.Series:
        """How the data was understood, as a line of text for each topic.

        It says which column is which, the first and last pick-up time, the resolution of the
        recorded clock, the party sizes, and the size of the streets.
        """
        return pd.Series(self._summary, name="How the data was understood")


def make_demand(
    trips: Trips,
    streets: Streets,
    *,
    snap_m: float,
    capacity: int,
    replay_per_minute: float | None,
    window_s: float = math.inf,
    area: Area | None = None,
) -> Demand:
    """Snap both ends of each trip to doors, and count the trips that cannot be served.

    Args:
        trips: As read from the files.
        streets: Their doors are the places that trips can start and end at.
        snap_m: The farthest, in metres, that an end may be from its door.
        capacity: The largest party that a taxi takes.
        replay_per_minute: Release the requests in order at this rate; None keeps their clock.
        window_s: The matching window in seconds. A coarser clock gets a notice.
        area: Both ends of a trip must lie in it.
    """
    table = trips.table
    (origin, from_m), (destination, to_m) = (
        streets.snap(table[f"{end}_lon"], table[f"{end}_lat"]) for end in ENDS
    )
    inside = [area.holds(table[f"{end}_lon"], table[f"{end}_lat"]) for end in ENDS] if area else []
    outside = ~np.all([np.ones(len(table), bool), *inside], axis=0)
    faults = {
        "outside_area": outside,
        "off_streets": np.maximum(from_m, to_m) > snap_m,
        "same_door": origin == destination,
        "over_capacity": table.passengers.to_numpy() > capacity,
    }
    kept, dropped = leave_out(faults, Counter(trips.dropped))
    if faults["off_streets"].mean() > 0.5:
        plausibility.refuse_if_swapped(trips, streets, snap_m)
    if area and outside.all():
        raise InputError(f"No trip of {trips.name} has both ends in {area.name}. Widen the area.")
    mention_offset(replace(trips, table=table[~outside]), streets)
    if not kept.any():
        raise InputError(
            plausibility.why_none(trips, streets, dropped, faults["off_streets"].all())
        )

    plausibility.mention_shared_points(trips, streets)

    requests = table.filter(["id", "time", "clock_s", "duration_s", "passengers"])
    requests = requests.assign(origin=origin, destination=destination)
    requests = requests.join(table.filter(["fare", "distance_m", *FLEET_COLUMNS]))
    requests = requests.set_axis(pd.Index(table.row, name="request"))[kept]
    if not replay_per_minute:
        plausibility.mention_rounded_times(trips, requests.clock_s.to_numpy(), window_s)
        plausibility.mention_stray_rows(requests, trips.name)
    requests["clock_s"] = start_clock(requests.clock_s, replay_per_minute)
    summary = summarise(requests, trips.rows, dropped, trips.reading, streets, replay_per_minute)
    return Demand(requests, trips.rows, dropped, summary, tuple(table.row[outside]))


def leave_out(
    faults: Mapping[str, ArrayLike], dropped: Counter[str]
) -> tuple[np.ndarray, dict[str, int]]:
    """Which trips have no fault, and `dropped` with each other trip under its first fault."""
    kept: Any = True
    for reason, fault in faults.items():
        dropped[reason] += int((kept & np.asarray(fault)).sum())
        kept = kept & ~np.asarray(fault)
    return kept, dict(sorted((+dropped).items()))


def start_clock(seconds: pd.Series, replay_per_minute: float | None) -> np.ndarray:
    """Times in order as seconds from their first minute, or spaced evenly at a rate."""
    if replay_per_minute:
        return np.arange(len(seconds)) * 60 / replay_per_minute
    return (seconds - seconds.iloc[0] // 60 * 60).to_numpy(float)
