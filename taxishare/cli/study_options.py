"""The options by which `plan` and `simulate` name their data and settings."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from taxishare.errors import InputError, give_notices
from taxishare.inputs.keys import fold_keys
from taxishare.inputs.layouts import column_names
from taxishare.inputs.toml_file import setting_value
from taxishare.study.data import StudyData, TripWindow
from taxishare.study.file import STUDY_FILE, bundled_book, load_study
from taxishare.study.settings import SPEED_MODELS, Settings
from taxishare.study.study import Study


def add_study_options(parser: ArgumentParser) -> None:
    """Add the options that `study_from` reads. Each is None or empty unless it is given."""
    add = parser.add_argument_group("data and settings").add_argument
    add("trips", nargs="*", type=Path, metavar="TRIPS", help="CSV or Parquet files")
    add("--study", type=Path, metavar="FILE", help="a study.toml, which the other options change")
    add("--streets", type=Path, metavar="GRAPHML", help="an OSMnx graph (default: Manhattan)")
    add("--zones", type=Path, metavar="FILE", help="zones for rough times and observed speeds")
    add("--zones-layer", metavar="NAME", help="the layer to use, if the zones' file has several")
    add("--zones-id", metavar="COLUMN", help="the zones' column of ids")
    add("--zone-speeds", type=Path, metavar="FILE", help="a CSV file of speeds between zones")
    add("--start", metavar="TIME", help="the first pick-up time to keep")
    add("--end", metavar="TIME", help="the first pick-up time to leave out")
    add("--timezone", metavar="NAME", help="the city's time zone, which Unix times need")
    add("--dates", choices=("day-first", "month-first"), help="how to read 01/12/2015")
    add(
        "--time-format",
        metavar="FORMAT",
        help="seconds, minutes, spreadsheet, or a pattern such as %%H%%M%%S",
    )
    pairs: dict[str, Any] = {"action": "append", "default": [], "type": _pair}
    add(
        "--column",
        metavar="NAME=COLUMN",
        help="which column of the trips is which, as in pickup_time=started_at; may be repeated",
        **pairs,
    )
    add(
        "--set",
        metavar="NAME=VALUE",
        help="change any setting of a study, as in walk_radius_m=200; may be repeated",
        **pairs,
    )
    add("--speeds", choices=SPEED_MODELS, help="default: the study's, or free-flow")
    add("--seed", type=int, metavar="N", help="default: 0")


def study_from(arguments: Namespace) -> Study:
    """The study that `--study` names, or else the bundled streets, as the options change it."""
    for path in arguments.trips:
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path} is a study, and not a file of trips. Put --study before it.")
    if arguments.study:
        study = load_study(arguments.study)
    elif arguments.trips:
        study = Study("Trips", Settings(), replace(_bundled_data(), history=None, reading={}))
    else:
        raise InputError("Name a file of trips, or a study with --study FILE.")

    data = study._data
    changes: dict[str, Any] = {}
    if arguments.trips and not (arguments.study and _are_own_trips(arguments.trips, data)):
        # As in `Study.with_trips`: the study's windows and replay were chosen for its own trips.
        data = replace(data, test=TripWindow(tuple(arguments.trips)), history=None, flow_files={})
        changes["replay_per_minute"] = None
    if arguments.streets and not arguments.study:  # the bundled zones are Manhattan's
        data = replace(data, zones_file=None, speeds_file=None, water_file=None)
    if arguments.zones:
        data = replace(data, zones_layer=None, zones_id=None)
    data = replace(
        data,
        test=data.test._replace(**_given(start=arguments.start, end=arguments.end)),
        reading=_reading(arguments, data),
        **_given(
            streets_file=arguments.streets,
            zones_file=arguments.zones,
            zones_layer=arguments.zones_layer,
            zones_id=arguments.zones_id,
            speeds_file=arguments.zone_speeds,
        ),
    )
    estimate = "zones" if arguments.zones else None
    changes |= _given(speeds=arguments.speeds, seed=arguments.seed, estimate=estimate)
    changes |= {key: setting_value(v) for key, v in fold_keys(arguments.set, "--set").items()}
    return Study(study.title, study._settings.changed(**changes), data, study.file)


def tell_understanding(study: Study) -> None:
    """Read the trips, and say on standard error how they were understood."""
    summary = study.demand.summary()
    width = max(map(len, summary.index))
    lines = [f"  {topic:<{width}}  {text}" for topic, text in summary.items()]
    print(f"{summary.name}:", *lines, sep="\n", end="\n\n", file=sys.stderr, flush=True)
    borrowed = study.file is None and study._data.speeds_file == _bundled_data().speeds_file
    if borrowed and study.speeds == "observed" and study.requests().duration_s.isna().all():
        message = (
            "The trips have no drop-off times, so observed speeds come from the bundled table of "
            "speeds between Manhattan's taxi zones. For other zones, give --zone-speeds FILE."
        )
        give_notices([message])


def _bundled_data() -> StudyData:
    return load_study(bundled_book() / STUDY_FILE)._data


def _reading(arguments: Namespace, data: StudyData) -> dict[str, Any]:
    """The study's way of reading trips, with the options laid over it."""
    columns = {**data.reading.get("columns", {}), **fold_keys(arguments.column, "--column")}
    column_names(columns)  # refuses a mistyped name before any file is read
    day_first = arguments.dates and arguments.dates == "day-first"
    given = _given(
        timezone=arguments.timezone,
        day_first=day_first,
        time_format=arguments.time_format,
        columns=columns or None,
    )
    return {**data.reading, **given}


def _are_own_trips(paths: list[Path], data: StudyData) -> bool:
    return {path.resolve() for path in paths} == {path.resolve() for path in data.test.trips}


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise ArgumentTypeError(f"give a name and a value, joined by =, not {text!r}")
    return name, value.strip()
