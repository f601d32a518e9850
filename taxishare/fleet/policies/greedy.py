"""`insertion` and `improved`, which give each request its cheapest offer at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taxishare.fleet.engine import Engine
from taxishare.fleet.policies.forecast import Forecast
from taxishare.fleet.policies.hooks import Hooks
from taxishare.fleet.policies.reviews import REVIEW_EVERY_S, Reviews
from taxishare.fleet.rules import Answering, Service, Weights

Report = Callable[[int], object]


@dataclass(frozen=True, kw_only=True)
class Greedy(Weights):
    """How taxis are chosen and placed.

    Attributes:
        revises: Whether waiting riders may change taxi, and riders their drop-off corner.
        forecasts: Whether recent demand places idle taxis, and sets the weight of delay.
    """

    revises: bool = False
    forecasts: bool = False

    def _answering(self) -> Answering:
        return Answering(every_s=1, moves_riders=self.revises)

    def _prepare(self, engine: Engine, service: Service, hooks: Hooks) -> Callable[[Report], None]:
        return _Run(self, engine, service, hooks).run


class _Run:
    """With no hook to ask, many requests are answered in one call of the compiled loop."""

    def __init__(self, policy: Greedy, engine: Engine, service: Service, hooks: Hooks) -> None:
        self.policy, self.engine, self.hooks = policy, engine, hooks
        rules = engine.fleet.rules[0]
        rules.make_room, rules.ask_first = policy.revises, bool(hooks.choose or hooks.accept)
        rules.follow_rejections = not hooks.place_idle
        forecast = Forecast(engine, service.max_wait) if policy.forecasts else None
        self.reviews, self.other = Reviews(engine, hooks, forecast), engine.new_search()
        engine.compile()
        if policy.revises:
            self.reviews.compile()

    def run(self, report: Report) -> None:
        """Answer every request. `report` hears how many more are done."""
        engine, asked_s = self.engine, self.engine.asked_s
        reviewed = self.policy.revises or self.policy.forecasts or self.hooks.place_idle
        one_by_one = engine.fleet.rules[0].ask_first
        answer, done = self._answer_by_hooks if one_by_one else self._answer, 0
        now_s = REVIEW_EVERY_S
        while reviewed and now_s <= asked_s[-1]:
            made = int(np.searchsorted(asked_s, now_s))
            engine.in_spans(answer, done, made, report)
            engine.advance(now_s)
            if self.policy.revises:
                self.reviews.revise(made)
            self.reviews.place_idle(made)
            done, now_s = made, self.reviews.rest_until(int(asked_s[made]))
            now_s += REVIEW_EVERY_S - now_s % REVIEW_EVERY_S
        engine.in_spans(answer, done, len(asked_s), report)

    def _answer(self, first: int, last: int) -> int:
        return self.engine.answer(self.other, first, last)

    def _answer_by_hooks(self, request: int, _: int) -> int:
        engine = self.engine
        self._answer(request, request + 1)
        if engine.search.state[0].offer_count:
            offers, number = engine.search.offers, 0
            if self.hooks.choose:
                offers = engine.every_offer(request)
                number = self.hooks.chosen(request, offers, engine.fleet.taxis)
            engine.book(request, offers, number)
        return request + 1
