"""Simulate a fleet on a study."""

import math
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

import pandas as pd

from taxishare.errors import InputError, give_notices, require_number
from taxishare.fleet.arrays import require_table
from taxishare.fleet.check import check_log
from taxishare.fleet.check.log import Log
from taxishare.fleet.corners import given_corners, nearest_corners
from taxishare.fleet.engine import Engine
from taxishare.fleet.policies import find_policy
from taxishare.fleet.policies.batch import Batch
from taxishare.fleet.policies.hooks import Accept, Choose, Hooks, PlaceIdle
from taxishare.fleet.policies.own import Policy
from taxishare.fleet.policies.protect import Protect
from taxishare.fleet.result import Simulation, describe_log
from taxishare.fleet.riders import describe_riders
from taxishare.fleet.rules import Service
from taxishare.fleet.taxis import Seats, count_seats, starting_places
from taxishare.fleet.traffic import Traffic
from taxishare.parallel.progress import progress_bar
from taxishare.routing.problem import Rules
from taxishare.study.study import Study


def simulate(
    study: Study,
    taxis: int,
    requests: pd.DataFrame | None = None,
    *,
    alternatives: int | str = "all",
    ends: str = "both",
    options: pd.DataFrame | None = None,
    keep_doors: bool = True,
    seats: Seats = 4,
    private: bool = False,
    max_wait: int = 300,
    max_delay: int = 600,
    dwell: int = 10,
    policy: str | Batch | Protect | Policy = "improved",
    delay_weight: float | None = None,
    walk_weight: float | None = None,
    warm_up_minutes: float = 30,
    seed: int | None = None,
    starts: Sequence[int] | None = None,
    choose: Choose | None = None,
    accept: Accept | None = None,
    place_idle: PlaceIdle | None = None,
) -> Simulation:
    """Let a fleet of taxis answer requests as they are made, and check its log.

    The study gives the streets, their speeds, and how far and how fast riders walk. Its rules of
    routing and matching are those of the dissertation's model, and play no part here.

    A request may have rules of its own, in these columns, where a blank means the usual value:
    `max_wait`, `max_delay`, `walk_radius_m` (0 stays at the door) and `walk_speed`. Two more
    describe what the dispatcher does not know: `actual_walk_speed`, and `no_show`. A taxi does not
    wait beyond the planned time, so a rider who is not there by then is "missed".

    Args:
        study: The streets and the walking settings.
        taxis: The size of the fleet.
        requests: By default the study's, with second 0 at the start of its window. Otherwise any
            table with `clock_s`, `passengers`, `origin` and `destination`.
        alternatives: How many of the nearest corners are offered besides the door: a number, 0 for
            door to door, or "all".
        ends: Where they are offered: "pickup", "dropoff" or "both".
        options: Each request's own meeting points, in place of the nearest corners: a row for each
            `request`, `end` and `node`, as `Study.meeting_points` gives.
        keep_doors: If False, an end that has `options` is not offered its door as well.
        seats: One number, a number for each taxi, or shares of the fleet, as in {4: 0.8, 6: 0.2}.
        private: Whether a taxi carries only one request at a time.
        max_wait: The most seconds from a request to its boarding, the walk included.
        max_delay: The most seconds by which a rider reaches the destination's door later than a
            direct drive at the moment of the request would bring them.
        dwell: The seconds that a taxi stands after the last boarding or alighting at a corner.
        policy: "insertion", "improved" or "batch", a `Batch` with its settings, one of those
            inside `Protect`, or a `Policy` of your own.
        delay_weight: What a second of a rider's delay costs, in seconds of a taxi's time. By
            default it is the policy's own: 0.5 for "insertion", and 1 for "improved" and "batch".
            Those two use up to half less while the fleet has taxis to spare.
        walk_weight: The same for a second on foot; by default 0.25.
        warm_up_minutes: The first minutes, which are simulated but not measured.
        seed: For the taxis' starting places; by default the study's.
        starts: Each taxi's starting node, in place of that draw.
        choose: A function `(offers, request)` that returns the index of one of a request's feasible
            offers. That table has `taxi`, `pickup`, `dropoff`, `wait_s`, `delay_s`, `walk_s`,
            `pickup_walk_s`, `dropoff_walk_s`, the policy's `cost`, and the taxi's `seats`, places
            taken (`aboard`) and `planned_stops`. The request is a named tuple of its row.
            "improved" may revise the choice later, and "insertion" never does.
        accept: A function `(offer, request)` that says whether the rider takes the chosen offer,
            whose attributes are those columns up to `cost`. If it returns False, the request's
            outcome is "declined".
        place_idle: A function `(idle, requests, now_s)` that is called every 30 s, in place of the
            policy's own way of placing taxis. `idle` has a row for each taxi with no plan: its
            `node`, its `seats`, and the `target` that it is driving to, if any. `requests` are
            those made so far, with a column `rejected`. It returns a dict from taxi to node.
    """
    service = Service(max_wait=max_wait, max_delay=max_delay, dwell=dwell, private=private)
    tactics = find_policy(policy, delay_weight=delay_weight, walk_weight=walk_weight)
    require_number("warm_up_minutes", warm_up_minutes)
    require_number("seed", seed := study.seed if seed is None else seed, whole=True)
    fleet = pd.DataFrame({"seats": count_seats(taxis, seats)}).rename_axis("taxi")
    if options is None and not keep_doors:
        raise InputError("keep_doors=False needs options, to say where riders board instead.")
    if options is not None and (alternatives, ends) != ("all", "both"):
        raise InputError("Give either options, or alternatives and ends, but not both.")
    _notice_unused_rules(study, fleet.seats.max(), max_wait)
    require_table(study)

    streets, start_s = study.streets, math.ceil(round(60 * warm_up_minutes, 6))
    if fleet.seats.max() > study.rules.capacity:  # or the study would drop parties that fit
        study = study.replace(capacity=int(fleet.seats.max()))
    requests = study._window_requests() if requests is None else requests
    asked = describe_riders(requests, streets, service, study.walking)
    study._checks.requests(asked)
    riders = asked[asked.passengers <= fleet.seats.max()]
    _require_measured(riders, asked, start_s)
    if options is None:
        corners = nearest_corners(riders, streets, alternatives, ends)
    else:
        corners = given_corners(asked, streets, options, keep_doors)
        kept = asked.index.get_indexer(riders.index)
        corners = corners._replace(first=corners.first[kept], size=corners.size[kept])
    fleet["start"] = starting_places(taxis, starts, riders, start_s, len(streets), seed)

    hooks = Hooks(riders, len(streets), choose, accept, place_idle)
    engine = Engine(Traffic.as_expected(streets), fleet, riders, corners, service, hooks.accepts)
    max_gap = policy.max_gap if isinstance(policy, Protect) else 0
    engine.set_offers(tactics.delay_weight, tactics.walk_weight, max_gap)
    answer_all = tactics._prepare(engine, service, hooks)
    with progress_bar("Simulating", len(riders)) as bar:
        started = perf_counter()
        answer_all(bar.update)
        engine.finish()
        seconds = perf_counter() - started
    answers, moves = engine.log()
    answering = replace(tactics._answering(), holds_back=True) if max_gap else tactics._answering()
    rules = service, answering, corners
    log = Log(streets, *rules, fleet, riders.assign(**answers.set_axis(riders.index)), moves)
    check_log(log)
    dropped = {"over_capacity": len(asked) - len(riders)} if len(riders) < len(asked) else {}
    (riders, moves), end_s = describe_log(log, start_s), int(riders.time_s.iloc[-1])
    return Simulation(riders, moves, fleet, streets, start_s, end_s, dropped, seconds, *rules)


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
