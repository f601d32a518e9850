"""A study's traffic hour by hour: from its tables, or fitted to its trips."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from taxishare.city.link_fit import fit_link_seconds
from taxishare.city.speeds import FEWEST_TRIPS, credible_trips, with_link_seconds, zone_slowdowns
from taxishare.city.zones import Zones
from taxishare.demand.drawn import hour_shares
from taxishare.demand.flow_files import read_slowdowns
from taxishare.demand.plausibility import mention_rounded_durations
from taxishare.errors import InputError
from taxishare.inputs.advice import set_text
from taxishare.storage import PACKAGE, cached_arrays, digest, source_digest
from taxishare.study.settings import SPEEDS_BY, Settings

if TYPE_CHECKING:
    from taxishare.study.data import StudyData

HELD_OUT_SHARE = 0.2


def trips_by_hour(data: "StudyData") -> pd.Series:
    """The test window's trips in each clock hour that has any."""
    if not data.flow_files:
        return data.all_parties().time.dt.hour.value_counts().sort_index()
    trips = data.flows.totals.groupby("hour").trips.sum()
    trips *= hour_shares(data.test.start, data.test.end)[trips.index]
    if not trips.any():
        data.demand(Settings())  # which says that the window has no requests
    return trips[trips > 0]


def hourly_seconds(data: "StudyData", speeds_by: str) -> pd.DataFrame:
    """Each link's seconds, with a row for each of the test window's hours, and perhaps others."""
    hours = data.trips_by_hour.index
    if speeds_by == "link" and data.link_files:
        for hour in hours.difference(data.link_seconds.index):
            raise InputError(
                f"{data.link_files.times} has no column h{hour:02}, and that hour has trips. "
                "Add it, or choose a window without that hour."
            )
        return data.link_seconds
    if speeds_by == "zone" and "zone_slowdowns" in data.flow_files:
        slowdowns = read_slowdowns(data.flow_files["zone_slowdowns"], data.zones, hours)
        return _slowed(data.zones, slowdowns)
    return fit_hourly_seconds(_trips_to_fit(data), data.zones, speeds_by)


def fit_hourly_seconds(trips: pd.DataFrame, zones: Zones, speeds_by: str) -> pd.DataFrame:
    """Fit each link's seconds in each `hour` of some credible trips, by "zone" or by "link"."""
    fit: Callable[..., pd.DataFrame] = fit_link_seconds if speeds_by == "link" else _fit_by_zone
    columns = trips[["origin", "destination", "duration_s", "hour"]].to_numpy(float)
    code = source_digest(PACKAGE / "city")
    key = digest(speeds_by, zones.streets.key, zones.of_node, columns, code)
    stored = cached_arrays("hourly", key, lambda: {"seconds": fit(trips, zones).to_numpy()})
    return pd.DataFrame(stored["seconds"], np.unique(trips.hour))


def held_out_times(data: "StudyData", seed: int) -> pd.DataFrame:
    """As `Study.held_out_times`."""
    trips, streets = _trips_to_fit(data), data.free_flow_streets
    held = trips.groupby("hour").sample(frac=HELD_OUT_SHARE, random_state=seed).sort_index()
    apart = streets.xy[held.origin] - streets.xy[held.destination]
    table = held[["hour"]].assign(straight_m=np.hypot(*apart.T), recorded_s=held.duration_s)
    for speeds_by in SPEEDS_BY:
        seconds = fit_hourly_seconds(trips.drop(held.index), data.zones, speeds_by)
        for hour, own in held.groupby("hour"):
            fitted = with_link_seconds(streets, seconds.loc[hour].to_numpy(), passing=True)
            table.loc[own.index, f"{speeds_by}_s"] = fitted.times(own.origin, own.destination)
    return table


def _trips_to_fit(data: "StudyData") -> pd.DataFrame:
    """The test trips that have a credible duration, each with its `hour`."""
    requests = data.all_parties()
    if requests.duration_s.isna().all():
        raise InputError(
            "The study has no recorded durations, so speeds cannot be fitted by hour or by link. "
            "Give trips with drop-off times, or each link's times with "
            f"{set_text('link_times', 'link_times.csv')}."
        )
    mention_rounded_durations(requests)
    requests["hour"] = requests.time.dt.hour
    trips = credible_trips(requests, data.free_flow_streets)
    counts = trips.hour.value_counts().reindex(np.unique(requests.hour), fill_value=0)
    for hour, count in counts[counts < FEWEST_TRIPS].items():
        raise InputError(
            f"The hour from {hour:02}:00 has {count} trips with a credible duration, and its "
            f"speeds need at least {FEWEST_TRIPS}. Choose a window without that hour, or use "
            "observed speeds by zone, which are one fit for all hours."
        )
    return trips


def _fit_by_zone(trips: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    by_hour = {hour: zone_slowdowns(own, zones) for hour, own in trips.groupby("hour")}
    return _slowed(zones, pd.DataFrame(by_hour).T)


def _slowed(zones: Zones, slowdowns: pd.DataFrame) -> pd.DataFrame:
    streets = zones.streets
    by_link = slowdowns.to_numpy()[:, zones.of_node[streets.source]]
    return pd.DataFrame(by_link * streets.free_flow_s, slowdowns.index)
