"""Simulate a fleet on a study."""

from collections.abc import Sequence

import pandas as pd

from taxishare.fleet.policies.batch import Batch
from taxishare.fleet.policies.hooks import Accept, Choose, PlaceIdle
from taxishare.fleet.policies.own import Policy
from taxishare.fleet.policies.protect import Protect
from taxishare.fleet.result import Simulation
from taxishare.fleet.riders import USUAL_WAIT_S
from taxishare.fleet.setup import Setup, Table
from taxishare.fleet.taxis import USUAL_SEATS, Seats
from taxishare.fleet.traffic import Uncertainty
from taxishare.study.study import Study


def simulate(
    study: Study,
    taxis: int | Table | None = None,
    requests: pd.DataFrame | None = None,
    *,
    alternatives: int | str = "all",
    ends: str = "both",
    options: pd.DataFrame | None = None,
    keep_doors: bool = True,
    stops: Table | None = None,
    stops_only: bool | None = None,
    seats: Seats = USUAL_SEATS,
    private: bool = False,
    max_wait: int = USUAL_WAIT_S,
    max_delay: int = 600,
    dwell: int = 10,
    uncertain: bool | Uncertainty = False,
    margin: int = 0,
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

    A request's `wheelchairs` are those of its passengers who need a wheelchair place. It then stays
    at its doors, and its dwell is 120 s. A request with `booked_ahead_s` is answered so many
    seconds before its time, and a `booked_time` beside its `time` does the same.

    Args:
        study: The streets and the walking settings.
        taxis: The size of the fleet, or a fleet table as a DataFrame or a file; by default the
            study's table. It has a row for each kind of taxi: a `count`, and optionally `seats`,
            `wheelchairs`, the depot's `lon`, `lat` and `name`, and the shift's `start` and `end`.
        requests: By default the study's, with second 0 at the start of its window. Otherwise any
            table with `clock_s`, `passengers`, `origin` and `destination`.
        alternatives: How many of the nearest corners are offered besides the door: a number, 0 for
            door to door, or "all".
        ends: Where they are offered: "pickup", "dropoff" or "both".
        options: Each request's own meeting points, in place of the nearest corners: a row for each
            `request`, `end` and `node`, as `Study.meeting_points` gives.
        keep_doors: If False, an end that has `options` is not offered its door as well.
        stops: The only places that are offered besides the door; by default the study's, if it has
            any. A table or a file of `lon`, `lat` and `name`, a GTFS file, or points for GeoPandas.
        stops_only: Whether only riders who cannot walk are offered the door. A request with no stop
            near is then dropped. By default it is as the study says, or else False.
        seats: One number, a number for each taxi, or shares of the fleet, as in {4: 0.8, 6: 0.2}.
        private: Whether a taxi carries only one request at a time.
        max_wait: The most seconds from a request to its boarding, the walk included.
        max_delay: The most seconds by which a rider reaches the destination's door later than a
            direct drive at the moment of the request would bring them.
        dwell: The seconds that a taxi stands after the last boarding or alighting at a corner.
        uncertain: Whether drives differ from their plan, or an `Uncertainty` that says how much.
            Then, as with the study's hourly speeds, an accepted rider may be served late.
        margin: The dispatcher plans with so many seconds off `max_wait`, and twice as many off
            `max_delay`. A rider is late only beyond the full limits.
        policy: "insertion", "improved" or "batch", a `Batch` with its settings, one of those
            inside `Protect`, or a `Policy` of your own.
        delay_weight: What a second of a rider's delay costs, in seconds of a taxi's time. By
            default it is the policy's own: 0.5 for "insertion", and 1 for "improved" and "batch".
            Those two use up to half less while the fleet has taxis to spare.
        walk_weight: The same for a second on foot; by default 0.25.
        warm_up_minutes: The first minutes, which are simulated but not measured.
        seed: For the taxis' starting places and uncertain drives; by default the study's.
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
            policy's own way of placing taxis. `idle` has a row for each taxi on shift with no
            plan: its `node`, its `seats`, and any `target` that it is driving to. `requests` are
            those made so far, with a column `rejected`. It returns a dict from taxi to node.
    """
    setup = Setup(dict(locals()))
    run = setup.run(setup.taxis)
    run.check()
    return run
