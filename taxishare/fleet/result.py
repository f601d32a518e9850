"""A fleet's checked log as tidy tables, and the measures that follow from it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare.city.streets import Streets
from taxishare.errors import require_number
from taxishare.fleet.check import check_log
from taxishare.fleet.check.log import TAXI_KEY, Log
from taxishare.fleet.corners import Corners
from taxishare.fleet.rules import Answering, Service
from taxishare.fleet.traffic import Traffic
from taxishare.fleet.walks import walk_metres

REASONS = ("no_taxi_on_shift", "no_wheelchair_place", "none_in_time", "declined", "missed")
LOAD_STATES = ("one_request", "two_requests", "three_or_more")
TRIP_LENGTHS = {
    "under_5": 0,
    "5_to_10": 300,
    "10_to_20": 600,
    "over_20": 1200,
}  # from these seconds


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What a fleet did, warm-up included. Places are street nodes, and times are whole seconds.

    Attributes:
        riders: A row for each request, with its own columns. Its rider is ready at `time_s`.
            It is `measured` if that is after the warm-up. It got its answer at `answered_s`.
            Its `outcome` is "served", "rejected",
            "declined" or "missed", and `served` is True if that is "served". A served request has
            its `taxi`, `pickup`, `dropoff`, `board_s`, `alight_s`, `wait_s`, `delay_s`, `walk_s`
            and `walk_m`, and the walks at each end, such as `pickup_walk_m`. `rode_together` says
            whether it was driven some way with another request aboard. `offered_board_s` and
            `offered_arrival_s` are the times that it was told when answered. It is `late` if its
            wait or its delay was over its limit, through no slow walking of its own.
            A `booked` request was asked for at `asked_s`, and its rider is ready at `time_s`. One
            that was not served has a `reason`, as `not_served` describes.
        moves: A row for each stretch that a `taxi` drives without stopping or changing course:
            `from`, `to`, `depart_s`, `arrive_s`, the `planned_s` that it was expected to take,
            and the `requests` and `passengers` aboard. With hourly speeds, a stretch also ends at
            the first intersection of a new hour.
        taxis: A row a taxi, with its `seats`, its places for `wheelchairs`, and the node that is
            its `start`. Its shift runs from `start_s` to `end_s`, which is blank if it has no end.
            `depot` is the name of its start, if that is a depot.
        start_s: The end of the warm-up.
        end_s: The time of the last request.
        dropped: The requests that were left out, by reason: parties that no taxi can hold, and
            requests with no stop near.
        seconds: The time that simulating took, without reading, compiling or checking.
        zero_time: The date and time of second 0.
        stops: The names of the service's stops, by node. It is empty if any corner may be used.
    """

    riders: pd.DataFrame
    moves: pd.DataFrame
    taxis: pd.DataFrame
    streets: Streets
    start_s: int
    end_s: int
    dropped: dict[str, int]
    seconds: float
    zero_time: pd.Timestamp
    stops: pd.Series
    _left_out: pd.DataFrame = field(repr=False)
    _outside: tuple[int, ...] = field(repr=False)
    _traffic: Traffic = field(repr=False)
    _service: Service = field(repr=False)
    _answering: Answering = field(repr=False)
    _corners: Corners = field(repr=False)

    def __repr__(self) -> str:
        served = self.riders.served[self.riders.measured]
        return f"Simulation({len(self.taxis):,} taxis serve {served.sum():,} of {len(served):,})"

    def check(self) -> None:
        """Replay the log against the streets and the rules, as `simulate` has already done.

        Raises:
            PlanError: Naming the request or the taxi, and the rule that it breaks.
        """
        tables = self.taxis, self.riders, self.moves
        check_log(Log(self._traffic, self._service, self._answering, self._corners, *tables))

    def measures(self) -> pd.Series:
        """The run in one column of numbers.

        Riders' measures cover the requests made after the warm-up. `served_share` is a share of
        those, and the means and the other shares are over the served ones. Driving is counted from
        the end of the warm-up to the last request. `occupancy` is the mean number of passengers in
        a moving taxi, empty ones included. `taxi_hours` is the time on shift in that same period.
        A run with bookings or wheelchairs also has `served_share_booked`, `served_share_wheelchair`
        and `served_share_other`.

        A policy that holds taxis back could look better by refusing long trips. Its run also has
        the served share by the minutes of the direct drive: `served_share_under_5`,
        `served_share_5_to_10`, `served_share_10_to_20` and `served_share_over_20`.
        """
        riders = self.riders[self.riders.measured]
        served, moves = riders[riders.served], self.moves
        counted_s = moves.arrive_s.clip(self.start_s, self.end_s)
        counted_s -= moves.depart_s.clip(self.start_s, self.end_s)
        counted_m = self._metres * counted_s / (moves.arrive_s - moves.depart_s)
        empty, driving_s = moves.requests == 0, counted_s.sum()
        means = served[["wait_s", "delay_s", "walk_s", "walk_m"]].mean().add_prefix("mean_")
        values = {
            "taxis": len(self.taxis),
            "requests": len(riders),
            **riders.outcome.value_counts(sort=False),
            "served_share": len(served) / len(riders),
            "late": served.late.sum(),
            "late_share": served.late.mean(),
            "rode_together": served.rode_together.sum(),
            "together_share": served.rode_together.mean(),
            **means,
            "walk_share": (served.walk_m > 0).mean(),
            "driving_s": driving_s,
            "empty_driving_s": counted_s[empty].sum(),
            "driving_m": counted_m.sum(),
            "empty_driving_m": counted_m[empty].sum(),
            "occupancy": (counted_s * moves.passengers).sum() / driving_s if driving_s else np.nan,
        }
        shifts = self.taxis[["start_s", "end_s"]].astype(float).fillna(np.inf)
        hours = np.diff(shifts.clip(self.start_s, self.end_s)).clip(min=0).sum() / 3600
        values |= {"taxi_hours": hours, "rides_per_taxi_hour": len(served) / (hours or np.nan)}
        kinds = {"booked": riders.booked, "wheelchair": riders.wheelchairs > 0}
        if self.riders.booked.any() or self.riders.wheelchairs.any():
            kinds["other"] = ~(kinds["booked"] | kinds["wheelchair"])
            values |= {
                f"served_share_{kind}": riders.served[own].mean() for kind, own in kinds.items()
            }
        if self._answering.holds_back:
            edges, names = [*TRIP_LENGTHS.values(), np.inf], [*TRIP_LENGTHS]
            lengths = pd.cut(riders.direct_s, edges, right=False, labels=names)
            shares = riders.served.groupby(lengths, observed=False).mean()
            values |= {f"served_share_{name}": shares[name] for name in names}
        return pd.Series(values, dtype=float)

    def not_served(self) -> pd.DataFrame:
        """A row for each request that got no ride, with its `reason` and whether it is `measured`.

        A rejection's reason is "no_taxi_on_shift", "no_wheelchair_place" or "none_in_time". A rider
        may also have "declined" or "missed" the taxi. Three kinds of request never reach the fleet,
        and so count in none of the `measures`: "no_stop_near", "over_capacity" and "outside_area".
        The last are listed only if the run has the study's own requests, and all count as measured.
        """
        rejected = self.riders.loc[~self.riders.served, ["reason", "measured"]]
        left_out = self._left_out.assign(measured=self._left_out.time_s >= self.start_s)
        outside = pd.DataFrame({"reason": "outside_area", "measured": True}, [*self._outside])
        parts = [rejected.astype({"reason": str}), left_out.drop(columns="time_s"), outside]
        return pd.concat([parts[0], *filter(len, parts[1:])]).rename_axis("request")

    def timeline(self, every_s: int = 60) -> pd.DataFrame:
        """The fleet's state every so many seconds, from second 0 to the last request.

        Each taxi is counted under one of `standing_empty`, `driving_empty`, `one_request`,
        `two_requests` and `three_or_more`. `passengers` are those aboard, `occupancy` is
        `passengers` divided by the size of the fleet, and `waiting` counts served requests yet
        to board.
        """
        require_number("every_s", every_s, 1, whole=True)
        times = np.arange(0, self.end_s + 1, every_s)

        def under_way(begins: ArrayLike, ends: ArrayLike, sizes: ArrayLike = 1) -> np.ndarray:
            return _total_by(times, begins, sizes) - _total_by(times, ends, sizes)

        served, empty = self.riders[self.riders.served], self.moves[self.moves.requests == 0]
        keys = np.concatenate(_ride_keys(served))
        order = np.argsort(keys, kind="stable")
        aboard = np.repeat([1, -1], len(served))[order].cumsum().clip(max=len(LOAD_STATES))[:-1]
        stop_s = keys[order] % TAXI_KEY
        states = {"driving_empty": under_way(empty.depart_s, empty.arrive_s)} | {
            name: under_way(stop_s[:-1], stop_s[1:], aboard == count)
            for count, name in enumerate(LOAD_STATES, start=1)
        }
        table = pd.DataFrame(states, pd.Index(times, name="time_s"))
        table.insert(0, "standing_empty", len(self.taxis) - table.sum(axis="columns"))
        passengers = under_way(served.board_s, served.alight_s, served.passengers)
        return table.assign(
            passengers=passengers,
            occupancy=passengers / len(self.taxis),
            waiting=under_way(served.time_s, served.board_s),
        )

    @cached_property
    def _metres(self) -> np.ndarray:
        metres, ends = np.zeros(len(self.moves)), self.moves[["from", "to"]].to_numpy()
        for streets, own in self._traffic.by_period(self.moves.depart_s):
            metres[own] = streets.driven_metres(*ends[own].T)
        return metres


def describe_log(log: Log, start_s: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The riders and the moves of a log, with all that can be worked out from them."""
    served = log.riders[log.riders.outcome == "served"]
    (boards, alights), departs = _ride_keys(served), log.moves.taxi * TAXI_KEY + log.moves.depart_s
    moves = log.moves.assign(
        **{
            name: _total_by(departs, boards, sizes) - _total_by(departs, alights, sizes)
            for name, sizes in (("requests", 1), ("passengers", served.passengers))
        }
    )
    shared = departs[moves.requests > 1].to_numpy()
    together = np.searchsorted(shared, alights) > np.searchsorted(shared, boards)

    rides = pd.DataFrame(index=served.index)
    for door, end in (("origin", "pickup"), ("destination", "dropoff")):
        metres = walk_metres(
            log.traffic.streets, served[door], served[end].astype(int), served.walk_radius_m
        )
        rides[f"{end}_walk_m"] = metres
        rides[f"{end}_walk_s"] = np.ceil(metres / served.actual_walk_speed)
    for unit in "ms":
        rides[f"walk_{unit}"] = rides[f"pickup_walk_{unit}"] + rides[f"dropoff_walk_{unit}"]
    rides["wait_s"] = served.board_s - served.time_s
    rides["delay_s"] = served.alight_s + rides.dropoff_walk_s - served.time_s - served.direct_s
    allowed_s = np.ceil(rides.dropoff_walk_m / served.walk_speed)
    own_fault_s = (rides.dropoff_walk_s - allowed_s).clip(lower=0)
    late = (rides.wait_s > served.max_wait) | (rides.delay_s - own_fault_s > served.max_delay)
    riders = log.riders.assign(
        measured=log.riders.time_s >= start_s,
        served=log.riders.outcome == "served",
        **rides.astype(float),
        rode_together=log.riders.index.isin(served.index[together]),
        late=log.riders.index.isin(served.index[late.to_numpy(bool)]),
        reason=_reasons(log),
    )
    return riders, moves


def _reasons(log: Log) -> pd.Categorical:
    """Why each request was not served. A shift counts if it overlaps the request's longest wait."""
    riders, codes = log.riders, np.full(len(log.riders), -1)
    kinds = log.taxis[["start_s", "end_s", "wheelchairs"]].astype(float).fillna(np.inf)
    rejected = riders[is_rejected := (riders.outcome == "rejected").to_numpy()]
    places = np.full(len(rejected), -1.0)  # the most that a taxi on shift has
    for start_s, end_s, wheelchairs in kinds.drop_duplicates().to_numpy():
        on_shift = (start_s <= rejected.time_s + rejected.max_wait) & (end_s > rejected.time_s)
        places = np.where(on_shift, np.maximum(places, wheelchairs), places)
    codes[is_rejected] = np.select([places < 0, places < rejected.wheelchairs], [0, 1], 2)
    for outcome in ("declined", "missed"):
        codes[riders.outcome == outcome] = REASONS.index(outcome)
    return pd.Categorical.from_codes(codes, REASONS)


def _ride_keys(served: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Boardings and alightings, as keys that sort by taxi and then by time."""
    taxi = served.taxi.to_numpy(int) * TAXI_KEY
    return taxi + served.board_s.to_numpy(int), taxi + served.alight_s.to_numpy(int)


def _total_by(times: ArrayLike, events: ArrayLike, sizes: ArrayLike) -> np.ndarray:
    """For each time, the total size of the events up to and including it."""
    events = np.asarray(events, int)
    order = np.argsort(events)
    totals = np.append(0, np.broadcast_to(sizes, events.shape)[order].cumsum())
    return totals[np.searchsorted(events[order], times, "right")]
