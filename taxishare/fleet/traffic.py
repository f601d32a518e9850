"""How long each link is expected to take, and how long it does take."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare import limits
from taxishare.city.speeds import with_link_seconds
from taxishare.city.streets import Streets
from taxishare.demand.flows import HOUR_S, HOURS
from taxishare.errors import InputError, give_notices, require_number
from taxishare.fleet.kernels.options import LONGEST_DRIVE_S
from taxishare.fleet.kernels.state import NEVER
from taxishare.study.study import Study


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """How far drives stray from their plan. Pass one to `simulate` as `uncertain`.

    A link takes its planned time, times the taxi's *pace*, times a draw of its own. A drive that
    is planned at t seconds then has a variance of about `link_s * t + (pace * t) ** 2`.

    Attributes:
        pace: The standard deviation of the pace's logarithm. The pace has a mean of 1, and each
            taxi draws a new one every 15 minutes.
        link_s: The variance of a link's gamma-distributed time, over its mean. In seconds.
    """

    pace: float = 0.18
    link_s: float = 8

    def __post_init__(self) -> None:
        require_number("pace", self.pace, 0, 1)
        require_number("link_s", self.link_s, 0, 600)


@dataclass(frozen=True, eq=False)
class Traffic:
    """A run's traffic, in *periods* that each have their own expected times.

    The engine learns a link's real time when a taxi enters it, in `kernels/traffic.py`.

    Attributes:
        streets: The streets, with the expected times if there is only one period.
        hourly: Otherwise each link's seconds, by clock hour.
        hours: The clock hour of each period.
        changes_s: The second at which each period after the first begins.
        known_s: The end of the last hour. Its times stay while the taxis finish their plans.
        uncertainty: How drives differ from what is expected, if they do.
    """

    streets: Streets
    hourly: pd.DataFrame | None = None
    hours: tuple[int, ...] = (0,)
    changes_s: tuple[int, ...] = ()
    known_s: int = NEVER
    uncertainty: Uncertainty | None = None
    seed: int = 0

    @property
    def holds_plans(self) -> bool:
        """Whether every drive takes as long as was planned."""
        return not (self.changes_s or self.uncertainty)

    def mention_overrun(self, last_request_s: int) -> None:
        """Give a notice if there are requests in hours that have no speeds."""
        if last_request_s >= self.known_s:
            give_notices(["Requests go on after the study's last hour, whose speeds then stay."])

    def period(self, times_s: ArrayLike) -> np.ndarray:
        """The number of the period that each second lies in."""
        return np.searchsorted(self.changes_s, times_s, "right")

    def end_s(self, period: ArrayLike) -> np.ndarray:
        """The second at which each period gives way to the next."""
        return np.array([*self.changes_s, NEVER])[np.asarray(period)]

    def expected(self, period: int) -> Streets:
        """The streets with one period's times."""
        if self.hourly is None:
            return self.streets
        return with_link_seconds(self.streets, self.hourly.loc[self.hours[period]].to_numpy())

    def by_period(self, times_s: ArrayLike) -> Iterator[tuple[Streets, np.ndarray]]:
        """The streets of each period that has some of these times, and the positions of those."""
        periods = self.period(times_s)
        for period in np.unique(periods):
            yield self.expected(period), np.flatnonzero(periods == period)

    def times(self, origins: ArrayLike, destinations: ArrayLike, at_s: ArrayLike) -> np.ndarray:
        """The seconds that each drive is expected to take, in the period of its own time."""
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        seconds = np.zeros(len(origins), np.int64)
        for streets, own in self.by_period(at_s):
            seconds[own] = streets.times(origins[own], destinations[own])
        return seconds


def traffic_of(study: Study, zero: pd.Timestamp, uncertain: object, seed: int) -> Traffic:
    """A study's traffic. Second 0 is at the wall time `zero`."""
    if not isinstance(uncertain, Uncertainty | bool | np.bool_):
        raise InputError(f"uncertain must be True, False or an Uncertainty, not {uncertain!r}.")
    uncertainty = uncertain if isinstance(uncertain, Uncertainty) else None
    uncertainty = Uncertainty() if uncertain and not uncertainty else uncertainty
    if study.speeds != "hourly":
        return Traffic(study.streets, uncertainty=uncertainty, seed=seed)
    if study.replay_per_minute or study._minutes:
        raise InputError(
            "Hourly speeds follow the trips' own clock, and this study replays its trips. Use "
            "observed speeds, or set replay_per_minute to none."
        )
    hourly = study._data.hourly_seconds(study.speeds_by)
    times, zero_s = study.requests().time.iloc[[0, -1]], int(zero.timestamp())
    first, last = times.to_numpy("datetime64[h]").astype(int).tolist()
    first = min(max(first, zero_s // HOUR_S), last)
    # An hour with no trips has no speeds either, and keeps those of the hour before.
    hours = [hour for hour in range(first, last + 1) if hour % HOURS in hourly.index]
    changes_s = tuple(hour * HOUR_S - zero_s for hour in hours[1:])
    clock_hours, free = tuple(hour % HOURS for hour in hours), study._data.free_flow_streets
    known_s, seconds = (last + 1) * HOUR_S - zero_s, study.time_factor * hourly
    return Traffic(free, seconds, clock_hours, changes_s, known_s, uncertainty, seed)


def street_arrays(streets: Streets) -> dict[str, np.ndarray]:
    """The streets' part of a `FleetState`, with the links in order of their first node."""
    links = np.argsort(streets.source, kind="stable")
    return {
        **dict(zip(("drive_from", "drive_to"), _drive_tables(streets), strict=True)),
        "first_link": np.searchsorted(streets.source[links], np.arange(len(streets))),
        "link_target": streets.target[links].astype(np.int32),
        "link_expected_s": streets.seconds[links].astype(np.int32),
    }


@lru_cache(maxsize=2)
def _drive_tables(streets: Streets) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from each node, and to each node, so that either can be read along a row."""
    table = streets.table
    assert table is not None
    way_out = "Check the streets' speeds, or cut the graph to a smaller area."
    limits.require_within(int(table.max()), LONGEST_DRIVE_S, "seconds in a taxi's drive", way_out)
    table = table.view(np.int16)
    # Block by block stays in the processor's cache.
    return table, np.hstack([table[row : row + 64].T for row in range(0, len(table), 64)]).copy()
