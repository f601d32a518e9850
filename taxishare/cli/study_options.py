"""The options by which `plan` and `simulate` name their data and settings."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from taxishare.city.area import read_area
from taxishare.errors import InputError
from taxishare.inputs.keys import fold_keys
from taxishare.inputs.toml_file import setting_value
from taxishare.study.file import link_files, load_study
from taxishare.study.overrides import mention_borrowed_speeds, overridden_study
from taxishare.study.settings import SPEEDS, SPEEDS_BY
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
    add("--area", type=Path, metavar="FILE", help="a polygon; trips and streets are cut to it")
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
    add("--speeds", choices=SPEEDS, help="default: the study's, or free-flow")
    add("--speeds-by", choices=SPEEDS_BY, help="what one fitted speed covers (default: zone)")
    add("--link-times", type=Path, metavar="FILE", help="each link's seconds in each hour")
    add("--link-nodes", type=Path, metavar="FILE", help="the places of that table's own nodes")
    add("--fill-link-times", action="store_true", help="a link with no time takes its zone's")
    add("--seed", type=int, metavar="N", help="default: the study's, or 0")


def study_from(arguments: Namespace) -> Study:
    """The study that `--study` names, or else the bundled streets, as the options change it."""
    for path in arguments.trips:
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path} is a study, and not a file of trips. Put --study before it.")
    if not arguments.study and not arguments.trips:
        raise InputError("Name a file of trips, or a study with --study FILE.")
    estimate = "zones" if arguments.zones else None
    tables = _given(link_times=arguments.link_times, link_nodes=arguments.link_nodes)
    links = link_files(tables, arguments.fill_link_times)
    settings: dict[str, Any] = {"speeds": "hourly", "speeds_by": "link"} if links else {}
    settings |= _given(speeds=arguments.speeds, speeds_by=arguments.speeds_by)
    settings |= _given(seed=arguments.seed, estimate=estimate)
    settings |= {key: setting_value(v) for key, v in fold_keys(arguments.set, "--set").items()}
    return overridden_study(
        load_study(arguments.study) if arguments.study else None,
        arguments.trips,
        files=_given(
            streets_file=arguments.streets,
            zones_file=arguments.zones,
            zones_layer=arguments.zones_layer,
            zones_id=arguments.zones_id,
            speeds_file=arguments.zone_speeds,
            link_files=links,
            area=arguments.area and read_area(arguments.area),
        ),
        window=_given(start=arguments.start, end=arguments.end),
        reading=_given(
            timezone=arguments.timezone,
            day_first=arguments.dates and arguments.dates == "day-first",
            time_format=arguments.time_format,
            columns=fold_keys(arguments.column, "--column") or None,
        ),
        settings=settings,
    )


def tell_understanding(study: Study) -> None:
    """Read the trips, and say on standard error how they were understood."""
    summary = study.demand.summary()
    width = max(map(len, summary.index))
    lines = [f"  {topic:<{width}}  {text}" for topic, text in summary.items()]
    print(f"{summary.name}:", *lines, sep="\n", end="\n\n", file=sys.stderr, flush=True)
    mention_borrowed_speeds(study)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise ArgumentTypeError(f"give a name and a value, joined by =, not {text!r}")
    return name, value.strip()
