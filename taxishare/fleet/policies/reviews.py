"""What the built-in policies do every 30 seconds: revise plans, and place idle taxis."""

import numpy as np

from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels.revising import NEAR_IN_TIME_S, revise_plans
from taxishare.fleet.kernels.state import NONE, REJECTED
from taxishare.fleet.policies.forecast import Forecast
from taxishare.fleet.policies.hooks import Hooks

REVIEW_EVERY_S = 30


class Reviews:
    """The reviews of one run. Each is given the requests before position `made`."""

    def __init__(self, engine: Engine, hooks: Hooks, forecast: Forecast | None) -> None:
        self.engine, self.hooks, self.forecast = engine, hooks, forecast
        riders = engine.riders
        self.last_arrival_s = (
            (riders.time_s + riders.direct_s + riders.max_delay).cummax().to_numpy()
        )
        self.due, self.delay_weight = np.zeros(0, int), engine.fleet.rules[0].delay_weight

    def compile(self) -> None:
        """Load or compile the loop that revises, by giving it no work."""
        self._revise(0, 0)

    def revise(self, made: int) -> None:
        """Move waiting riders to other taxis, and drop-offs to other corners, where that pays.

        Little is gained unless a rider's plan has grown since the last review, or if the rider has
        only just had the best offer. So those are not looked at.
        """
        engine, since_s = self.engine, self.engine.now_s - REVIEW_EVERY_S
        oldest = int(np.searchsorted(self.last_arrival_s, engine.now_s))
        riders = engine.fleet.riders[oldest:made]
        grown = engine.fleet.taxis["changed_s"] >= since_s
        due = grown[riders["taxi"]]
        if engine.scheduled:  # a booking is looked at as it draws near, and a rider aboard is not
            beyond_s = riders["time_s"] - engine.now_s - NEAR_IN_TIME_S
            due = (
                (due | (beyond_s > -REVIEW_EVERY_S)) & (beyond_s <= 0) & (riders["board_s"] == NONE)
            )
        due &= (riders["taxi"] != NONE) & (riders["alight_s"] == NONE)
        self.due = oldest + np.flatnonzero(due & (riders["answered_s"] < since_s))
        engine.in_spans(self._revise, 0, len(self.due))

    def place_idle(self, made: int) -> None:
        """Send idle taxis where the reader's hook says, or else where the forecast does."""
        engine, forecast = self.engine, self.forecast
        if forecast:
            forecast.update(made, REVIEW_EVERY_S)
            # A high weight leaves slack for later riders. Spare taxis would only drive more for it.
            engine.fleet.rules["delay_weight"] = self.delay_weight * (1 - forecast.ease / 2)
        if self.hooks.place_idle:
            taxis, riders = engine.fleet.taxis[:-1], engine.fleet.riders[:made]
            idle = np.flatnonzero((taxis["stop_count"] == 0) & engine.on_shift())
            rejected = (riders["outcome"] == REJECTED) & (riders["answered_s"] != NONE)
            engine.send(self.hooks.placed(idle, taxis[idle], rejected, engine.now_s))
        elif forecast:
            forecast.place()

    def rest_until(self, asked_s: int) -> int:
        """Until when no review is needed, given the time of the next request."""
        fleet, now_s = self.engine.fleet, self.engine.now_s
        busy = fleet.taxis["stop_count"][:-1] > 0
        if self.hooks.place_idle or (busy.any() and not self.engine.scheduled):
            return now_s
        return max(now_s, int((fleet.wake_s[busy] - NEAR_IN_TIME_S).min(initial=asked_s)))

    def _revise(self, first: int, last: int) -> int:
        return first + revise_plans(self.engine.fleet, self.engine.search, self.due[first:last])
