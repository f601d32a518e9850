"""Check and prepare all of a run but the size of its fleet, so that sizes can be tried in turn."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from time import perf_counter
from typing import Any

import pandas as pd

from taxishare.demand.checks import require_fleet_requests
from taxishare.errors import InputError, give_notices, require_number
from taxishare.fleet.arrays import require_table
from taxishare.fleet.check.log import Log
from taxishare.fleet.corners import Corners, given_corners, nearest_corners
from taxishare.fleet.engine import Engine
from taxishare.fleet.policies import find_policy
from taxishare.fleet.policies.hooks import Hooks
from taxishare.fleet.policies.protect import Protect
from taxishare.fleet.result import Simulation, describe_log
from taxishare.fleet.riders import describe_riders
from taxishare.fleet.rules import Service
from taxishare.fleet.taxis import count_seats, most_seats, starting_places
from taxishare.fleet.traffic import traffic_of
from taxishare.parallel.progress import progress_bar
from taxishare.routing.problem import Rules
from taxishare.study.study import Study


class Setup:
    """Made from all the arguments of `simulate`, by name.

    Attributes:
        riders: The requests that every fleet is judged on.
        start_s: The end of the warm-up.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given, study = given, given["study"]
        self.service = Service(**{field.name: given[field.name] for field in fields(Service)})
        weights = {name: given[name] for name in ("delay_weight", "walk_weight")}
        self.tactics = find_policy(given["policy"], **weights)
        require_number("warm_up_minutes", given["warm_up_minutes"])
        self.start_s = math.ceil(round(60 * given["warm_up_minutes"], 6))
        self.seed = study.seed if given["seed"] is None else given["seed"]
        require_number("seed", self.seed, whole=True)
        seats = most_seats(given["taxis"], given["seats"])
        _require_one_kind_of_corners(given)
        _notice_unused_rules(study, seats, self.service.max_wait)
        require_table(study)

        if seats > study.rules.capacity:  # or the study would drop parties that fit
            study = study.replace(capacity=seats)
        own = given["requests"] is None
        requests = study._window_requests() if own else given["requests"]
        require_fleet_requests(requests)
        self.traffic = traffic_of(study, own, given["uncertain"], self.seed)
        asked = describe_riders(requests, self.traffic, self.service, study.walking)
        study._checks.requests(asked)
        self.riders, self.streets = asked[asked.passengers <= seats], study.streets
        too_large = len(asked) - len(self.riders)
        self.dropped = {"over_capacity": too_large} if too_large else {}
        _require_measured(self.riders, asked, self.start_s)
        self.traffic.mention_overrun(self.riders.time_s.iloc[-1])
        self.corners = self._corners(asked)

    def run(self, taxis: int) -> Simulation:
        """Simulate a fleet of this size. Its log is not checked yet."""
        given, riders, nodes = self.given, self.riders, len(self.streets)
        fleet = pd.DataFrame({"seats": count_seats(taxis, given["seats"])}).rename_axis("taxi")
        fleet["start"] = starting_places(
            taxis, given["starts"], riders, self.start_s, nodes, self.seed
        )
        hooks = Hooks(riders, nodes, given["choose"], given["accept"], given["place_idle"])
        engine = Engine(self.traffic, fleet, riders, self.corners, self.service, hooks.accepts)
        max_gap = given["policy"].max_gap if isinstance(given["policy"], Protect) else 0
        engine.set_offers(self.tactics.delay_weight, self.tactics.walk_weight, max_gap)
        answer_all = self.tactics._prepare(engine, self.service, hooks)
        with progress_bar("Simulating", len(riders)) as bar:
            started = perf_counter()
            answer_all(bar.update)
            engine.finish()
            seconds = perf_counter() - started
        answers, moves = engine.log()
        answering = self.tactics._answering()
        answering = replace(answering, holds_back=True) if max_gap else answering
        rules = self.traffic, self.service, answering, self.corners
        log = Log(*rules, fleet, riders.assign(**answers.set_axis(riders.index)), moves)
        (riders, moves), end_s = describe_log(log, self.start_s), int(riders.time_s.max())
        return Simulation(
            riders, moves, fleet, self.streets, self.start_s, end_s, self.dropped, seconds, *rules
        )

    def _corners(self, asked: pd.DataFrame) -> Corners:
        given = self.given
        if given["options"] is None:
            return nearest_corners(self.riders, self.streets, given["alternatives"], given["ends"])
        corners = given_corners(asked, self.streets, given["options"], given["keep_doors"])
        kept = asked.index.get_indexer(self.riders.index)
        return corners._replace(first=corners.first[kept], size=corners.size[kept])


def _require_one_kind_of_corners(given: Mapping[str, Any]) -> None:
    if given["options"] is None and not given["keep_doors"]:
        raise InputError("keep_doors=False needs options, to say where riders board instead.")
    if given["options"] is not None and (given["alternatives"], given["ends"]) != ("all", "both"):
        raise InputError("Give either options, or alternatives and ends, but not both.")


def _require_measured(riders: pd.DataFrame, asked: pd.DataFrame, start_s: int) -> None:
    if riders.empty:
        raise InputError(
            f"No taxi can hold any of the parties, the smallest of which is "
            f"{asked.passengers.min()}. Give the taxis more seats."
        )
    if (last_s := riders.time_s.iloc[-1]) < start_s:
        raise InputError(
            f"The warm-up of {start_s / 60:g} minutes is longer than the window, whose last "
            f"request is at {last_s / 60:.1f} minutes. Nothing would be measured. Shorten the "
            "warm-up, or give more requests."
        )


def _notice_unused_rules(study: Study, seats: int, max_wait: int) -> None:
    """Two rules of the dissertation's model have twins here, and are easily taken for them."""
    rules, usual = study.rules, Rules()
    if rules.max_wait not in (usual.max_wait, max_wait):
        message = (
            f"The study's max_wait of {rules.max_wait:g} s is a rule of the dissertation's model. "
            f"The fleet has its own, which is {max_wait} s."
        )
        give_notices([message])
    if rules.capacity not in (usual.capacity, seats):
        message = (
            f"The study's capacity of {rules.capacity} is a rule of the dissertation's model. The "
            f"fleet has its own seats, and its largest taxi has {seats}."
        )
        give_notices([message])
