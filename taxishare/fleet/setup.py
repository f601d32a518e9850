"""Check and prepare all of a run but the size of its fleet, so that sizes can be tried in turn."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from taxishare.demand.checks import require_fleet_requests, with_plain_numbers
from taxishare.demand.replay import LONGEST_RUN_S
from taxishare.errors import InputError, give_notices, plain_value, require_number
from taxishare.fleet.arrays import require_table
from taxishare.fleet.check.log import Log
from taxishare.fleet.corners import Corners, given_corners, nearest_corners
from taxishare.fleet.engine import Engine
from taxishare.fleet.places import place_stops
from taxishare.fleet.policies import find_policy
from taxishare.fleet.policies.hooks import Hooks
from taxishare.fleet.policies.protect import Protect
from taxishare.fleet.result import Simulation, describe_log
from taxishare.fleet.riders import describe_riders, require_values
from taxishare.fleet.roster import place_depots, read_roster, scaled, time_shifts
from taxishare.fleet.rules import Service
from taxishare.fleet.taxis import USUAL_SEATS, count_seats, most_seats, starting_places
from taxishare.fleet.traffic import traffic_of
from taxishare.inputs.listing import Listing
from taxishare.parallel.progress import progress_bar
from taxishare.routing.problem import Rules
from taxishare.study.study import Study

Table: TypeAlias = pd.DataFrame | str | Path
TAXI_COLUMNS = ["seats", "start", "wheelchairs", "start_s", "end_s", "depot"]


class Setup:
    """Made from all the arguments of `simulate`, by name.

    Attributes:
        taxis: The size of the fleet as it was given.
        riders: The requests that every fleet is judged on.
        start_s: The end of the warm-up.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        given = {name: plain_value(value) for name, value in given.items()}
        self.given, study = given, given["study"]
        self.service = Service(**{field.name: given[field.name] for field in fields(Service)})
        weights = {name: given[name] for name in ("delay_weight", "walk_weight")}
        self.tactics = find_policy(given["policy"], **weights)
        require_number("warm_up_minutes", given["warm_up_minutes"])
        self.start_s = math.ceil(round(60 * given["warm_up_minutes"], 6))
        self.seed = study.seed if given["seed"] is None else given["seed"]
        require_number("seed", self.seed, whole=True)
        listing, kinds = self._read_kinds()
        _require_one_kind_of_corners(given)
        capacity = int((kinds.seats + kinds.wheelchairs).max())
        _notice_unused_rules(study, capacity, self.service.max_wait)
        require_table(study)

        if capacity > study.rules.capacity:  # or the study would drop parties that fit
            study = study.replace(capacity=capacity)
        own = given["requests"] is None
        requests = study._window_requests() if own else given["requests"]
        require_fleet_requests(requests)
        requests = with_plain_numbers(requests)
        require_values(requests.clock_s, 0, LONGEST_RUN_S, whole=False)
        self.streets, self.zero_time = study.streets, study._zero_time(requests)
        self.traffic = traffic_of(study, self.zero_time, given["uncertain"], self.seed)
        asked = describe_riders(requests, self.traffic, self.service, study.walking)
        study._checks.requests(asked)
        self.stops, corners = self._corners(study, asked)
        faults = {
            "over_capacity": (asked.passengers - asked.wheelchairs > kinds.seats.max()).to_numpy(),
            "no_stop_near": ~corners.allow_a_ride() & bool(len(self.stops)),
        }
        why = pd.Series(np.select([*faults.values()], [*faults], ""), asked.index)
        kept = (why == "").to_numpy()
        self.riders, self.corners = asked[kept], corners.of(kept)
        self.left_out = asked.loc[~kept, ["time_s"]].assign(reason=why[~kept])
        self.outside = study.demand._outside if own else ()
        _require_measured(self.riders, asked, self.start_s, faults["over_capacity"].all())
        first_s, self.end_s = self.riders.time_s.agg(["min", "max"]).tolist()
        self.traffic.mention_overrun(self.end_s)
        self.kinds = None
        if listing:
            shifts = time_shifts(listing, self.zero_time, first_s, self.end_s)
            self.kinds = kinds.join(
                [place_depots(listing, self.streets, study.walking.snap_m), shifts]
            )

    def run(self, taxis: int) -> Simulation:
        """Simulate a fleet of this size. Its log is not checked yet."""
        given, riders, nodes, fleet = self.given, self.riders, len(self.streets), self._fleet(taxis)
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
        riders, moves = describe_log(log, self.start_s)
        for end in ("pickup", "dropoff") if len(self.stops) else ():
            riders[f"{end}_stop"] = riders[end].map(self.stops)
        return Simulation(
            riders,
            moves,
            fleet,
            self.streets,
            self.start_s,
            self.end_s,
            self.left_out.reason.value_counts().to_dict(),
            seconds,
            self.zero_time,
            self.stops,
            self.left_out,
            self.outside,
            *rules,
        )

    def _read_kinds(self) -> tuple[Listing | None, pd.DataFrame]:
        """The fleet table, if there is one, and the places of the largest taxis."""
        given, taxis = self.given, self.given["taxis"]
        taxis = given["study"]._data.service_files.get("fleet") if taxis is None else taxis
        if taxis is None:
            raise InputError("Say which taxis there are. Give their number, or a fleet table.")
        if not isinstance(taxis, Table):
            self.taxis = taxis
            seats = most_seats(taxis, given["seats"])
            return None, pd.DataFrame({"seats": [seats], "wheelchairs": 0})
        if given["starts"] is not None or not np.array_equal(given["seats"], USUAL_SEATS):
            raise InputError("A fleet table gives the seats and the starts. Leave those two out.")
        listing, kinds = read_roster(taxis)
        self.taxis = int(kinds["count"].sum())
        return listing, kinds[kinds["count"] > 0]

    def _fleet(self, taxis: int) -> pd.DataFrame:
        """A row for each taxi."""
        seats, nodes = count_seats(taxis, self.given["seats"]), len(self.streets)
        if self.kinds is None:
            always = {"wheelchairs": 0, "depot": None, "start_s": 0, "end_s": None}
            fleet = pd.DataFrame({"seats": seats, "start": np.nan, **always})
        else:
            fleet = scaled(self.kinds, taxis)
        if fleet.start.hasnans:
            draw = self.given["starts"], self.riders, self.start_s, nodes, self.seed
            fleet["start"] = fleet.start.fillna(pd.Series(starting_places(taxis, *draw)))
        kinds = {"start": int, "depot": "str", "start_s": int, "end_s": "Int64"}
        return fleet.astype(kinds)[TAXI_COLUMNS].rename_axis("taxi")

    def _corners(self, study: Study, asked: pd.DataFrame) -> tuple[pd.Series, Corners]:
        """The names of the stops, if there are any, and what each request is offered."""
        given, data, none = self.given, study._data, pd.Series(name="name", dtype=str)
        if given["options"] is not None:
            return none, given_corners(asked, self.streets, given["options"], given["keep_doors"])
        source = data.service_files.get("stops") if given["stops"] is None else given["stops"]
        only = data.stops_only if given["stops_only"] is None else given["stops_only"]
        if only and source is None:
            raise InputError("stops_only needs stops. Name a list of them, or leave it out.")
        offered = asked, self.streets, given["alternatives"], given["ends"]
        if source is None:
            return none, nearest_corners(*offered)
        stops = place_stops(source, self.streets, study.walking.snap_m)
        return stops, nearest_corners(*offered, stops.index, only)


def _require_one_kind_of_corners(given: Mapping[str, Any]) -> None:
    if given["options"] is None and not given["keep_doors"]:
        raise InputError("keep_doors=False needs options, to say where riders board instead.")
    if given["options"] is not None and (given["alternatives"], given["ends"]) != ("all", "both"):
        raise InputError("Give either options, or alternatives and ends, but not both.")
    if given["options"] is not None and (given["stops"] is not None or given["stops_only"]):
        raise InputError("Give either options or stops, but not both.")
    if given["stops_only"] not in (None, True, False):
        raise InputError(f"stops_only must be True or False, not {given['stops_only']!r}.")
    if given["stops_only"] and given["alternatives"] == 0:
        raise InputError("With no alternatives there are only doors, so leave stops_only out.")


def _require_measured(
    riders: pd.DataFrame, asked: pd.DataFrame, start_s: int, too_large: bool
) -> None:
    if riders.empty and not too_large:
        raise InputError("No request has a stop near both its ends. Add stops, or offer doors.")
    if riders.empty:
        raise InputError(
            f"No taxi can hold any of the parties, the smallest of which is "
            f"{asked.passengers.min()}. Give the taxis more seats."
        )
    if (last_s := riders.time_s.max()) < start_s:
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
