"""Call a reader's own functions with plain tables, and check what they give back."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from taxishare.errors import InputError, require_number
from taxishare.fleet.engine import people_aboard, with_blanks
from taxishare.fleet.kernels.state import Record, Records

Choose = Callable[[pd.DataFrame, Any], Hashable]
Accept = Callable[[Any, Any], bool]
PlaceIdle = Callable[[pd.DataFrame, pd.DataFrame, int], Mapping[int, int] | pd.Series]


@dataclass(frozen=True, eq=False)
class Hooks:
    """The functions that `simulate` describes, any of which may be absent."""

    riders: pd.DataFrame
    nodes: int
    choose: Choose | None = None
    accept: Accept | None = None
    place_idle: PlaceIdle | None = None

    def __post_init__(self) -> None:
        for name in ("choose", "accept", "place_idle"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}.")

    def chosen(self, position: int, offers: Records, taxis: Records) -> int:
        """The number of the offer that `choose` takes."""
        assert self.choose
        request, taxi = self._requests[position], taxis[offers["taxi"]]
        columns = _describe(offers, request) | {
            "seats": taxi["seats"],
            "aboard": people_aboard(taxi["load"]),
        }
        table = pd.DataFrame(columns | {"planned_stops": taxi["stop_count"]})
        choice = self.choose(table, request)
        if (
            isinstance(choice, bool)
            or not isinstance(choice, Integral)
            or not 0 <= int(choice) < len(offers)
        ):
            raise InputError(
                "choose must return the index of one of the offers, as offers.cost.idxmin() does, "
                f"but for request {request.Index} it returned {choice!r}. "
                "It cannot refuse them all."
            )
        return int(choice)

    def accepts(self, position: int, offer: Record) -> bool:
        """Whether the rider takes the offer."""
        if not self.accept:
            return True
        request, fields = (
            self._requests[position],
            dict(zip(offer.dtype.names, offer.item(), strict=True)),
        )
        answer = self.accept(SimpleNamespace(**_describe(fields, request)), request)
        if not isinstance(answer, bool | np.bool_):
            raise InputError(
                f"accept must return True or False, but for request {request.Index} it returned "
                f"{answer!r}."
            )
        return bool(answer)

    def placed(
        self, idle: np.ndarray, taxis: np.ndarray, rejected: np.ndarray, now_s: int
    ) -> dict[int, int]:
        """The node that `place_idle` sends each of some idle taxis to."""
        assert self.place_idle
        target = with_blanks(taxis["idle_target"])
        columns = {"node": taxis["node"].astype(int), "target": target, "seats": taxis["seats"]}
        table = pd.DataFrame(columns, pd.Index(idle, name="taxi"))
        past = self.riders.iloc[: len(rejected)].assign(rejected=rejected)
        targets = self.place_idle(table, past, now_s)
        if not isinstance(targets, Mapping | pd.Series):
            raise InputError(
                f"place_idle must return a dict or a Series from taxi to node, not {targets!r}. "
                "Return {} to move none."
            )
        allowed = set(idle.tolist())
        for taxi, node in targets.items():
            if taxi not in allowed:
                raise InputError(f"place_idle moved taxi {taxi!r}, which is not idle at {now_s} s.")
            require_number(f"The node for taxi {taxi}", node, 0, self.nodes - 1, whole=True)
        return dict(targets.items())

    @cached_property
    def _requests(self) -> list[Any]:
        return list(self.riders.itertuples(name="Request"))


def _describe(offers: Any, request: Any) -> dict[str, Any]:
    """One offer or many, in the rider's terms."""
    kept = ("taxi", "pickup", "dropoff", "pickup_walk_s", "dropoff_walk_s")
    times = rider_times(offers, request.time_s, request.time_s + request.direct_s)
    return {name: offers[name] for name in kept} | times | {"cost": offers["cost"]}


def rider_times(offers: Any, time_s: Any, ideal_s: Any) -> dict[str, Any]:
    """What offers mean to riders who are ready at `time_s`, and could arrive at `ideal_s`."""
    return {
        "wait_s": offers["board_s"] - time_s,
        "delay_s": offers["alight_s"] + offers["dropoff_walk_s"] - ideal_s,
        "walk_s": offers["pickup_walk_s"] + offers["dropoff_walk_s"],
    }
