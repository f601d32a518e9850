"""`batch`, which collects requests and gives groups of them to taxis together."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taxishare.errors import InputError, require_number
from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels import state
from taxishare.fleet.kernels.answering import find_or_make_offer, send_to_rejected
from taxishare.fleet.kernels.listing import LARGEST_GROUP, list_groups
from taxishare.fleet.kernels.state import NONE, Records
from taxishare.fleet.policies.forecast import Forecast
from taxishare.fleet.policies.greedy import Report
from taxishare.fleet.policies.hooks import Hooks
from taxishare.fleet.policies.packing import pack_groups
from taxishare.fleet.policies.reviews import REVIEW_EVERY_S, Reviews
from taxishare.fleet.rules import LONGEST_LIMIT_S, Answering, Service, Weights

TAXIS_FOR_A_REQUEST, REQUESTS_FOR_A_TAXI = 6, 6
GROUPS_OF_A_TAXI = sum(math.comb(REQUESTS_FOR_A_TAXI, size + 1) for size in range(LARGEST_GROUP))
REQUESTS_AT_ONCE = 2000  # a larger batch is assigned in parts, so that Ctrl-C is noticed


@dataclass(frozen=True, kw_only=True)
class Batch(Weights):
    """The policy `batch`, with its settings. Pass one to `simulate` as its `policy`.

    Requests are answered together, at whole multiples of an interval. Each request is offered to
    its six cheapest taxis, and each of those taxis tries groups of up to three. HiGHS then chooses
    groups that serve as many requests as it can find, at a low cost. Any request that is left gets
    a last try with every taxi, for which a waiting rider may change taxi. Plans are revised and
    idle taxis are placed as under `improved`.

    Attributes:
        every_s: The seconds between two batches.
        delay_weight: What a second of a rider's delay costs, in seconds of a taxi's time.
        walk_weight: The same for a second on foot.
    """

    every_s: int = 30
    delay_weight: float = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("The seconds between batches", self.every_s, 1, LONGEST_LIMIT_S, whole=True)

    def _answering(self) -> Answering:
        return Answering(every_s=self.every_s)

    def _prepare(self, engine: Engine, service: Service, hooks: Hooks) -> Callable[[Report], None]:
        if hooks.choose:
            raise InputError(
                "choose answers one request at a time, so it cannot work with batches."
            )
        return _Run(self.every_s, engine, service, hooks).run


class _Run:
    def __init__(self, every_s: int, engine: Engine, service: Service, hooks: Hooks) -> None:
        self.every_s, self.engine, self.other = every_s, engine, engine.new_search()
        engine.fleet.rules[0].make_room = True
        self.reviews = Reviews(engine, hooks, Forecast(engine, service.max_wait))
        engine.compile(in_bulk=True)
        self.reviews.compile()
        self._answer(np.zeros(0, int))
        self._groups(np.zeros(0, int))

    def run(self, report: Report) -> None:
        """Answer every request. `report` hears how many more are done."""
        engine, done, now_s = self.engine, 0, 0
        while done < len(engine.asked_s):
            engine.advance(now_s)
            reviewed = now_s > 0 and now_s % REVIEW_EVERY_S == 0
            if reviewed:
                self.reviews.revise(done)
            if now_s % self.every_s == 0:
                self._answer(np.arange(done, made := engine.made()))
                report(made - done)
                done = made
            if reviewed:
                self.reviews.place_idle(engine.made())
            if done < len(engine.asked_s):
                now_s = max(now_s, self.reviews.rest_until(int(engine.asked_s[done])) - 1)
            now_s += min(step - now_s % step for step in (self.every_s, REVIEW_EVERY_S))

    def _answer(self, requests: np.ndarray) -> None:
        engine = self.engine
        for start in range(0, len(requests), REQUESTS_AT_ONCE):
            groups = self._groups(requests[start : start + REQUESTS_AT_ONCE])
            for taxi, *members in groups[pack_groups(groups)][list(state.GROUP_FIELDS)].tolist():
                for request in (member for member in members if member != NONE):
                    # Only after another member has declined can this offer be gone.
                    if len(offer := engine.cheapest_offer(request, taxi)):
                        engine.book(request, offer)
        # Making room for one request can also make room for another that had none.
        while any([self._last_try(request) for request in self._pending(requests)]):  # noqa: C419
            pass
        engine.reject(rejected := self._pending(requests))
        if not self.reviews.hooks.place_idle:
            send_to_rejected(engine.fleet, rejected)

    def _pending(self, requests: np.ndarray) -> np.ndarray:
        return requests[self.engine.fleet.riders["answered_s"][requests] == NONE]

    def _groups(self, requests: np.ndarray) -> Records:
        engine = self.engine
        owners, offers = engine.best_offers(requests, TAXIS_FOR_A_REQUEST)
        order = np.lexsort((offers["cost"], offers["taxi"]))
        row, taxis = pd.factorize(offers["taxi"][order].astype(int))
        rank = np.arange(len(row)) - np.searchsorted(row, row)
        near, kept = np.full((len(taxis), REQUESTS_FOR_A_TAXI), NONE), rank < REQUESTS_FOR_A_TAXI
        near[row[kept], rank[kept]] = owners[order][kept]
        groups = np.empty(len(taxis) * GROUPS_OF_A_TAXI, state.GROUP)
        engine.make_space(LARGEST_GROUP)
        return groups[: list_groups(engine.fleet, engine.search, taxis, near, groups)]

    def _last_try(self, request: int) -> bool:
        engine = self.engine
        engine.make_space()
        if found := find_or_make_offer(engine.fleet, engine.search, self.other, request):
            engine.book(request, engine.search.offers)
        return found
