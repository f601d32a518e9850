"""The requests that flows give in a window of the day."""

from collections import Counter

import numpy as np
import pandas as pd

from taxishare.demand.flows import HOUR_S, HOURS, Flows
from taxishare.demand.requests import Demand, leave_out, start_clock
from taxishare.demand.summary import summarise_drawn
from taxishare.errors import InputError
from taxishare.inputs.times import DAY_S
from taxishare.inputs.window import Moment, Window


def day_span(start: Moment | None, end: Moment | None) -> tuple[float, float, float]:
    """A window's midnight in seconds since 1970, and its start and end in seconds after that.

    Flows have no date, so their day is the window's own, or else 1 January 1970.
    """
    first, last = Window(start, end).span()
    moment = first if np.isfinite(first) else last - 1 if np.isfinite(last) else 0
    midnight = moment // DAY_S * DAY_S
    if np.isfinite(last) and last > midnight + DAY_S:
        raise InputError(
            f"Flows describe one day, and the window from {start} to {end} passes midnight. "
            "Choose a window within one day."
        )
    return midnight, max(first - midnight, 0), min(last - midnight, DAY_S)


def hour_shares(start: Moment | None, end: Moment | None) -> np.ndarray:
    """For each hour of the day, the share of it that lies in a window."""
    _, first_s, last_s = day_span(start, end)
    return np.diff(np.clip(np.arange(HOURS + 1), first_s / HOUR_S, last_s / HOUR_S))


def draw_demand(
    flows: Flows,
    start: Moment | None,
    end: Moment | None,
    *,
    seed: int,
    capacity: int,
    replay_per_minute: float | None,
    in_area: np.ndarray | None = None,
) -> Demand:
    """Draw a window's requests. Each is numbered by its place in the whole day, from 1.

    `in_area` has each node's number in the streets of an area, or -1 if it lies outside.
    """
    midnight, first_s, last_s = day_span(start, end)
    hours = np.flatnonzero(hour_shares(start, end)).tolist()
    counts = [int(flows.counts(hour, seed).sum()) for hour in range(HOURS)]
    trips = pd.concat([flows.draw(hour, seed) for hour in hours], ignore_index=True)
    trips.index = pd.Index(trips.index + 1 + sum(counts[: hours[0]]), name="request")
    trips = trips[trips.day_s.between(first_s, last_s, "left")]
    off_streets = np.minimum(trips.origin, trips.destination) < 0
    if in_area is not None:
        trips = trips.assign(origin=in_area[trips.origin], destination=in_area[trips.destination])
    outside = (np.minimum(trips.origin, trips.destination) < 0) & ~off_streets
    faults = {
        "off_streets": off_streets,
        "outside_area": outside,
        "same_door": trips.origin == trips.destination,
        "over_capacity": trips.passengers > capacity,
    }
    kept, dropped = leave_out(faults, Counter(outside_window=sum(counts) - len(trips)))
    if not kept.any():
        reasons = ", ".join(f"{count:,} {why}" for why, count in dropped.items()) or "none"
        raise InputError(
            f"The flows give no request from {start or '00:00'} to {end or '24:00'}. Trips "
            f"dropped: {reasons}. Choose hours that have trips."
        )
    trips = trips[kept]
    clock = {
        "time": (midnight + trips.day_s).to_numpy().astype("datetime64[s]"),
        "clock_s": start_clock(trips.day_s, replay_per_minute),
        "duration_s": np.nan,
    }
    requests = pd.DataFrame(clock, trips.index).join(trips.drop(columns="day_s"))
    summary = summarise_drawn(requests, sum(counts), dropped, flows.zones.streets, seed)
    return Demand(requests, sum(counts), dropped, summary, tuple(outside.index[outside]))
