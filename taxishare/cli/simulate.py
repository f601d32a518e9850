"""`taxishare simulate`."""

import json
from argparse import Namespace
from collections import Counter
from dataclasses import fields

import pandas as pd

from taxishare.cli.study_options import study_from, tell_understanding
from taxishare.errors import InputError, require_number
from taxishare.export.log import LOG_FILES, write_log
from taxishare.fleet.arrays import require_table
from taxishare.fleet.policies.batch import Batch
from taxishare.fleet.roster import read_roster
from taxishare.fleet.rules import Service
from taxishare.fleet.simulation import simulate
from taxishare.fleet.taxis import USUAL_SEATS, count_seats
from taxishare.storage import require_writable
from taxishare.study.settings import SECTION_KEYS

# Each measure's label in the table, its unit's size there, and its format.
LINES = {
    "taxis": ("Taxis", 1, ",.0f"),
    "requests": ("Requests after the warm-up", 1, ",.0f"),
    "served": ("Served", 1, ",.0f"),
    "served_share": ("Served, of the requests", 1, ".1%"),
    "served_share_booked": ("Served, of the booked", 1, ".1%"),
    "served_share_wheelchair": ("Served, of those with a wheelchair", 1, ".1%"),
    "served_share_other": ("Served, of the others", 1, ".1%"),
    "late_share": ("Late, of those served", 1, ".1%"),
    "together_share": ("Rode together, of those served", 1, ".1%"),
    "mean_wait_s": ("Mean wait (s)", 1, ",.0f"),
    "mean_delay_s": ("Mean delay (s)", 1, ",.0f"),
    "mean_walk_s": ("Mean walk (s)", 1, ",.0f"),
    "driving_s": ("Driving (h)", 3600, ",.1f"),
    "empty_driving_s": ("Driving empty (h)", 3600, ",.1f"),
    "driving_m": ("Driving (km)", 1000, ",.1f"),
    "rides_per_taxi_hour": ("Rides per taxi-hour", 1, ".2f"),
    "occupancy": ("Passengers in a moving taxi", 1, ".2f"),
}


def run(arguments: Namespace) -> None:
    """Simulate, write the files, and only then print."""
    rules = {field.name: getattr(arguments, field.name) for field in fields(Service)}
    # Nonsense is refused before the trips are read, which can take a while.
    Service(**rules)
    policy = arguments.policy
    if arguments.batch_s is not None:
        if policy != "batch":
            raise InputError("--batch-s is a setting of one policy. Add --policy batch.")
        policy = Batch(every_s=arguments.batch_s)
    for name in ("taxis", "seats") if arguments.fleet else ():
        if getattr(arguments, name) is not None:
            raise InputError(f"--fleet {arguments.fleet} takes the place of --{name}. Give one.")
    seats = USUAL_SEATS if arguments.seats is None else arguments.seats
    count_seats(1 if arguments.taxis is None else arguments.taxis, seats)
    require_number("--warm-up", arguments.warm_up)
    if (out := arguments.out) and out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    study = study_from(arguments)
    if out:
        given = arguments.fleet, arguments.stops, arguments.area
        require_writable(out, LOG_FILES, [*study._files, *given])
    require_table(study)
    for name in sorted(
        dict(arguments.set).keys() & {*SECTION_KEYS["rules"], *SECTION_KEYS["matching"]}
    ):
        raise InputError(
            f"{name} is a setting of `plan`, and a fleet does not use it. The fleet's own rules "
            "are --seats, --max-wait, --max-delay and --dwell."
        )
    fleet = arguments.fleet or study._data.service_files.get("fleet")
    if arguments.taxis is None and not fleet:
        raise InputError("Say which taxis there are, with --taxis N or --fleet FILE.")
    kinds = read_roster(fleet)[1] if arguments.taxis is None else None
    capacity = seats if kinds is None else int((kinds.seats + kinds.wheelchairs).max())
    study = study.replace(capacity=capacity)
    tell_understanding(study)
    result = simulate(
        study,
        fleet if arguments.taxis is None else arguments.taxis,
        seats=seats,
        stops=arguments.stops,
        stops_only=arguments.stops_only or None,
        alternatives=arguments.alternatives,
        policy=policy,
        uncertain=arguments.uncertain,
        warm_up_minutes=arguments.warm_up,
        **rules,
    )
    if out:
        write_log(result, out)
    measures, demand = result.measures(), study.demand
    reasons = result.not_served().query("measured").reason.value_counts(sort=False).sort_index()
    if arguments.json:
        dropped = dict(sorted((Counter(demand.dropped) + Counter(result.dropped)).items()))
        counts = {"rows": demand.rows, "requests": len(result.riders), "dropped": dropped}
        values = {name: _as_json(name, value) for name, value in measures.items()}
        counts |= {"not_served": reasons.to_dict(), "seconds": round(result.seconds, 3)}
        print(json.dumps(counts | {"measures": values}))
    else:
        lines = {
            label: "none" if pd.isna(measures[name]) else format(measures[name] / unit, form)
            for name, (label, unit, form) in LINES.items()
            if name in measures and (name != "late_share" or not result._traffic.holds_plans)
        }
        lines |= {f"Not served: {why.replace('_', ' ')}": f"{n:,}" for why, n in reasons.items()}
        print(pd.Series(lines).to_string())


def _as_json(name: str, value: float) -> float | None:
    """Totals are whole numbers, and a mean over no riders is null."""
    if pd.isna(value):
        return None
    is_mean = any(word in name for word in ("mean_", "_share", "occupancy", "_hour"))
    return round(value, 4) if is_mean else round(value)
