"""What the built-in policies do every 30 seconds: revise plans, and place idle taxis."""

import numpy as np

from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels.revising import revise_plans
from taxishare.fleet.kernels.state import NONE, REJECTED
from taxishare.fleet.policies.forecast import Forecast
from taxishare.fleet.policies.hooks import Hooks

REVIEW_EVERY_S = 30


class Reviews:
    """The reviews of one run. Each is given the requests before position `made`."""

    def __init__(self, engine: Engine, hooks: Hooks, forecast: Forecast | None) -> None:
        self.engine, self.hooks, self.forecast = engine, hooks, forecast
        self.longest_journey_s = int((engine.riders.direct_s + engine.riders.max_delay).max())
        self.seen = 0

    def compile(self) -> None:
        """Load or compile the loop that revises, by giving it no work."""
        self._revise(0, 0)

    def revise(self, made: int) -> None:
        """Move waiting riders to other taxis, and drop-offs to other corners, where that pays."""
        engine = self.engine
        oldest = int(np.searchsorted(engine.time_s, engine.now_s - self.longest_journey_s))
        engine.in_spans(self._revise, oldest, made)

    def place_idle(self, made: int) -> None:
        """Send idle taxis where the reader's hook says, or else where the forecast does."""
        engine, forecast = self.engine, self.forecast
        taxis, riders = engine.fleet.taxis[:-1], engine.fleet.riders[:made]
        idle = np.flatnonzero(taxis["stop_count"] == 0)
        if forecast:
            forecast.update(riders["origin"][self.seen :], REVIEW_EVERY_S, *engine.when_free())
            self.seen = made
        if self.hooks.place_idle:
            rejected = (riders["outcome"] == REJECTED) & (riders["answered_s"] != NONE)
            engine.send(self.hooks.placed(idle, taxis[idle], rejected, engine.now_s))
        elif forecast:
            standing = idle[taxis["idle_target"][idle] == NONE]
            placed = forecast.place(taxis["node"][standing])
            engine.send({standing[position]: node for position, node in placed.items()})
        if forecast:
            engine.fleet.end_cost[:] = forecast.end_cost()

    def _revise(self, first: int, last: int) -> int:
        engine = self.engine
        return revise_plans(engine.fleet, engine.search, first, last, engine.now_s - REVIEW_EVERY_S)
