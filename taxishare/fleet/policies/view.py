"""What a reader's policy may know of the fleet: the present and the past, and nothing to come."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

from taxishare.city.streets import Streets
from taxishare.errors import InputError, require_number
from taxishare.fleet.engine import Engine, people_aboard, with_blanks
from taxishare.fleet.kernels.state import ACCEPTED, DECLINED, MISSED, NEVER, NONE
from taxishare.fleet.policies.hooks import rider_times

# What only the outcome of a trip reveals.
UNKNOWN_COLUMNS = ["no_show", "actual_walk_speed", "duration_s", "fare", "distance_m"]
OFFER_COLUMNS = pd.Index(
    ["request", "taxi", "pickup", "dropoff", "wait_s", "delay_s", "walk_s", "cost"]
)
STATES = ["pending", "waiting", "aboard", "served", "rejected", "declined", "missed"]


class FleetView:
    """The fleet at this moment, as `Policy.decide` receives it.

    Every table is a copy, so changing one changes nothing. A request is known by its label in the
    index of the requests. Times are seconds on the run's clock, and places are street nodes.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._labels = engine, engine.riders.index
        self._known = engine.riders.drop(columns=UNKNOWN_COLUMNS, errors="ignore")
        self._position = {label: position for position, label in enumerate(self._labels)}
        plain = isinstance(self._labels.dtype, np.dtype) and self._labels.dtype.kind in "iufO"
        self._label_values = self._labels.to_numpy() if plain else self._labels.array
        self._first_open = 0

    @property
    def now_s(self) -> int:
        """The time."""
        return self._engine.now_s

    @property
    def streets(self) -> Streets:
        """The streets, with the driving times that plans are made with now."""
        return self._engine.streets

    @property
    def pending(self) -> pd.DataFrame:
        """The requests that have no answer yet, oldest first, with their own columns and limits."""
        return self._known.take(self._pending())

    @property
    def requests(self) -> pd.DataFrame:
        """All requests so far, with their `state`, and the `taxi` and `pickup` of accepted ones.

        A state is "pending", "waiting", "aboard", "served", "rejected", "declined" or "missed".
        """
        riders = self._engine.fleet.riders[: self._engine.made()]
        accepted = riders["outcome"] == ACCEPTED
        tests = {
            "pending": riders["answered_s"] == NONE,
            "served": riders["alight_s"] != NONE,
            "aboard": riders["board_s"] != NONE,
            "waiting": accepted,
            "declined": riders["outcome"] == DECLINED,
            "missed": riders["outcome"] == MISSED,
        }
        codes = np.select([*tests.values()], [*map(STATES.index, tests)], STATES.index("rejected"))
        return self._known.take(np.arange(len(riders))).assign(
            state=pd.Categorical.from_codes(codes, STATES),
            taxi=with_blanks(riders["taxi"]),
            pickup=with_blanks(riders["named_pickup"]),
        )

    @property
    def taxis(self) -> pd.DataFrame:
        """A row for each taxi.

        It stands at `node`, or reaches it next, at `at_s`. It has `seats`, places taken (`aboard`)
        and `planned_stops`. With no stops it is idle, and may be driving to a `target`. It will be
        free at `free_node`, at `free_s`. It has places for `wheelchairs`, and its shift runs from
        `start_s` to `end_s`, which is blank if it has no end.
        """
        taxis, (free_node, free_in_s) = self._engine.fleet.taxis[:-1], self._engine.when_free()
        shifts = self._engine.fleet.shifts
        columns = {
            "node": taxis["node"],
            "at_s": np.maximum(taxis["at_s"], self.now_s),
            "seats": taxis["seats"],
            "wheelchairs": shifts["wheelchairs"],
            "start_s": shifts["start_s"],
            "aboard": people_aboard(taxis["load"]),
            "planned_stops": taxis["stop_count"],
            "free_node": free_node,
            "free_s": self.now_s + free_in_s,
        }
        table = pd.DataFrame(columns, pd.RangeIndex(len(taxis), name="taxi"), dtype=int)
        targets = np.where(taxis["stop_count"] > 0, NONE, taxis["idle_target"])
        ends_s = np.where(shifts["end_s"] == NEVER, NONE, shifts["end_s"].clip(min=0))
        return table.assign(target=with_blanks(targets), end_s=with_blanks(ends_s))

    @property
    def plans(self) -> pd.DataFrame:
        """A row for each planned stop, in each taxi's order.

        It has the `taxi`, `request`, `node` and `time_s`, and an `action`: "pickup" or "dropoff".
        """
        fleet = self._engine.fleet
        taxi, position = np.nonzero(
            np.arange(fleet.stops.shape[1]) < fleet.taxis["stop_count"][:-1, None]
        )
        stops = fleet.stops[taxi, position]
        columns = {
            "taxi": taxi,
            "request": self._labels[stops["rider"]],
            "action": np.where(stops["boarding"] > 0, "pickup", "dropoff"),
        }
        return pd.DataFrame(
            columns | {name: stops[name].astype(int) for name in ("node", "time_s")}
        )

    def offers(self, requests: Iterable[Hashable], most_taxis: int | None = None) -> pd.DataFrame:
        """The best offer of every taxi that can take each of these requests, cheapest first.

        Each offer is worked out alone. Once one is taken, others of that taxi may no longer hold.

        Args:
            requests: The labels of pending or waiting requests, such as `fleet.pending.index`.
            most_taxis: Keep only so many of each request's cheapest offers, which is quicker.

        Returns:
            A row for each `request` and `taxi`, with the corners `pickup` and `dropoff`, the
            rider's `wait_s`, `delay_s` and `walk_s`, and the `cost`. For a waiting rider, the cost
            is the change from their present taxi, and the walk is that after the drop-off.
        """
        engine = self._engine
        if isinstance(requests, pd.DataFrame | str) or not isinstance(requests, Iterable):
            raise InputError(
                "offers takes a list of requests' labels, such as fleet.pending.index."
            )
        if most_taxis is not None:
            require_number("most_taxis", most_taxis, 1, whole=True)
        positions = np.array([self._open_position(request) for request in requests], int)
        owners, offers = engine.best_offers(positions, most_taxis or engine.taxi_count)
        riders = engine.fleet.riders
        whole = {
            **{name: offers[name] for name in ("taxi", "pickup", "dropoff")},
            **rider_times(offers, riders["time_s"][owners], riders["ideal_s"][owners]),
        }
        # From whole blocks, since a policy may ask for every request, and `DataFrame` is slow.
        blocks = [
            (self._label_block(owners), np.array([0])),
            (np.array([*whole.values()], int), np.arange(1, 1 + len(whole))),
            (offers["cost"][None].copy(), np.array([1 + len(whole)])),
        ]
        return create_dataframe_from_blocks(
            blocks, pd.RangeIndex(len(offers)), OFFER_COLUMNS.view()
        )

    def _label_block(self, positions: np.ndarray) -> object:
        labels = self._label_values.take(positions)
        return labels[None] if isinstance(labels, np.ndarray) else labels

    def _pending(self) -> np.ndarray:
        """The positions of the pending requests."""
        answered_s = self._engine.fleet.riders["answered_s"][self._first_open : self._engine.made()]
        pending = self._first_open + np.flatnonzero(answered_s == NONE)
        self._first_open = pending[0] if len(pending) else self._engine.made()
        return pending

    def _open_position(self, request: Hashable) -> int:
        """The position of a request that is pending or waiting, or an error with its state."""
        position = self._position.get(request) if isinstance(request, Hashable) else None
        if position is None or self._engine.asked_s[position] > self.now_s:
            raise InputError(f"No request {request!r} has been made by {self.now_s} s.")
        rider = self._engine.fleet.riders[position]
        if rider.answered_s != NONE and (rider.outcome != ACCEPTED or rider.board_s != NONE):
            state = self.requests.state.iloc[position]
            raise InputError(f"Request {request} is {state}, and neither pending nor waiting.")
        return position
