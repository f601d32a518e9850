"""Fit the tables of `flow_files` to recorded requests. Each holds totals, shares or factors."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from taxishare.city.speeds import FEWEST_TRIPS, zone_slowdowns
from taxishare.city.zones import Zones
from taxishare.demand.flows import DECAYS, DOORS, HEADINGS, Flows, headings, lengths, pair_weights
from taxishare.errors import InputError, collect_notices, give_notices

# Holds the decays near 0 where they hardly change the means, as on a grid of two-way streets.
RESTRAINT = 1e-4


def count_flows(requests: pd.DataFrame, zones: Zones, hours_seen: pd.Series) -> pd.DataFrame:
    """The trips between zones in one mean hour. `hours_seen` says how often each was recorded."""
    ends = {f"{end}_zone": zones.ids[zones.of_node[requests[end]]] for end in DOORS}
    counts = requests.assign(**ends).groupby(["hour", *ends]).size()
    trips = counts.div(hours_seen, level="hour").round(4).rename("trips").reset_index()
    return trips[[*ends, "hour", "trips"]]


def fit_corner_shares(requests: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    """Each corner's share of the trips that start or end in its zone, for each heading.

    Shares of a few trips would give those trips away. So a heading with few takes the shares of
    all headings together, and a zone with few gets no rows, which makes its corners equal.
    """
    heading = headings(zones, *(zones.of_node[requests[end]] for end in DOORS))
    tables = []
    for end in DOORS:
        counts = np.zeros((len(zones.streets), len(HEADINGS)))
        np.add.at(counts, (requests[end], heading), 1)
        own = pd.DataFrame(counts, columns=pd.Index(HEADINGS, name="heading"))
        enough = own.groupby(zones.of_node).transform("sum") >= FEWEST_TRIPS
        own = own.where(enough, own.sum(axis="columns"), axis="index")
        in_zone = own.groupby(zones.of_node).transform("sum")
        shares = (own / in_zone).where(in_zone >= FEWEST_TRIPS, 0).round(5)
        shares = shares.set_axis(pd.Index(zones.streets.ids, name="node")).stack()
        tables.append(shares[shares > 0].rename("share").reset_index().assign(end=end))
    return pd.concat(tables)[["node", "end", "heading", "share"]]


def fit_party_sizes(requests: pd.DataFrame) -> pd.DataFrame:
    """In each hour, the share of the requests with each size of party."""
    shares = requests.groupby("hour").passengers.value_counts(normalize=True).sort_index()
    return shares.round(5).rename("share").reset_index()


def fit_slowdowns(requests: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    """Each zone's slowdown in each hour, fitted as observed speeds are."""
    overall, by_hour, thin = zone_slowdowns(requests, zones), {}, []
    for hour, own in requests.groupby("hour"):
        try:  # the fit over all hours has given the notices
            by_hour[hour], _ = collect_notices(lambda own=own: zone_slowdowns(own, zones))  # type: ignore[misc]
        except InputError:
            by_hour[hour] = overall
            thin.append(str(hour))
    if thin:
        message = (
            f"Fewer than {FEWEST_TRIPS} trips have a credible duration in hours {', '.join(thin)}. "
            "Those hours take the speeds of all hours together."
        )
        give_notices([message])
    table = pd.DataFrame(by_hour, pd.Index(zones.ids, name="zone")).rename_axis(columns="hour")
    return table.stack().rename("slowdown").reset_index()


def fit_drive_decay(requests: pd.DataFrame, flows: Flows) -> pd.DataFrame:
    """For each hour, the decays at which drawn trips have the recorded trips' mean `lengths`.

    Real riders hail on a street that leads their way, so their drives are short for the distance.
    An hour with few trips takes no decay, since their means would be mostly chance.
    """
    streets, rates = flows.zones.streets, {}
    for hour, own in requests.groupby("hour"):
        rates[hour] = np.zeros(len(DECAYS))
        if len(own) >= FEWEST_TRIPS:
            # A mean hour of many days may have few trips, so draw as many as were recorded.
            totals = flows.totals[flows.totals.hour == hour]
            totals = totals.assign(trips=totals.trips * len(own) / totals.trips.sum())
            drawn = lengths(streets, *replace(flows, totals=totals).candidates(hour, seed=0))
            recorded = lengths(streets, own.origin.to_numpy(), own.destination.to_numpy())
            rates[hour] = _decay_for(drawn[:, drawn[0].any(axis=1)], recorded.mean(axis=1))
    return pd.DataFrame(rates, list(DECAYS)).T.round(6).rename_axis("hour").reset_index()


def _decay_for(drawn: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """The decays are searched for in units of the recorded means, so that both are of a size."""
    unit = np.maximum(recorded, 1)

    def excess(decay: np.ndarray) -> np.ndarray:
        weights = pair_weights(drawn, decay / unit)
        means = ((drawn * weights).sum(axis=2) / weights.sum(axis=1)).mean(axis=1)
        return np.append((means - recorded) / unit, RESTRAINT * decay)

    return least_squares(excess, np.zeros(len(unit))).x / unit
