"""Reading recorded trips, and accounting for every row that is left out."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from taxishare.errors import InputError, give_notices
from taxishare.inputs.ambiguity import settle_day_first, settle_spreadsheet
from taxishare.inputs.layouts import TLC_TIMEZONE
from taxishare.inputs.rows import RowCollector
from taxishare.inputs.sources import Source, open_source
from taxishare.inputs.times import TimeStyle, check_time_format
from taxishare.inputs.window import Moment, Window
from taxishare.inputs.zone_names import find_zone


@dataclass(frozen=True)
class Reading:
    """How a source was understood.

    Attributes:
        columns: The source's name for each column that was found.
        timezone: The city's time zone, if it is known.
        blank_parties: Usable trips whose party was blank or 0, and counts as 1.
        resolution_s: The seconds to which the pick-up times are rounded.
    """

    columns: dict[str, str] = field(default_factory=dict)
    timezone: str | None = None
    blank_parties: int = 0
    resolution_s: int = 1


@dataclass(frozen=True, eq=False)
class Trips:
    """The usable trips of a window, and a count of all other rows.

    Attributes:
        table: One trip a row, in order of pick-up, with these columns. `row`: its data row, from
            1 and running on across files. `id`: only if the source has one. `time`: the pick-up
            on the city's wall clock. `clock_s`: the same in seconds, on a clock that never
            repeats or jumps. `duration_s`: NaN if unknown. `passengers`. `pickup_lon`,
            `pickup_lat`, `dropoff_lon` and `dropoff_lat`: degrees. `fare`, in the source's own
            currency, and `distance_m`: only if the source has them, and NaN where it gives none.
            The same holds for each of a request's own rules, `layouts.OWN_RULES`.
            So are `wheelchairs`, and `booked_ahead_s`, the seconds from a booking to its pick-up.
        rows: All data rows; the trips in `table` plus all of `dropped`.
        dropped: Rows left out, by the first reason that applies: `short_row`, `long_row`,
            `bad_time`, `outside_window`, `clock_change`, `missing_location`, `bad_location`,
            `bad_passengers`, `repeated_row`.
        name: The names of the files, for messages.
        reading: How the source was understood.
    """

    table: pd.DataFrame = field(repr=False)
    rows: int
    dropped: dict[str, int]
    name: str
    reading: Reading = field(default_factory=Reading)


def read_trips(
    source: str | os.PathLike | Iterable[str | os.PathLike] | pd.DataFrame,
    *,
    start: Moment | None = None,
    end: Moment | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    time_format: str | None = None,
) -> Trips:
    """Read the trips of a time window. Files are streamed, so only the window must fit in memory.

    When the clocks change, a wall time in the repeated or the skipped hour names no single moment.
    Such trips are dropped with a notice, unless their times are Unix times or carry an offset.

    Args:
        source: A CSV file, which may be compressed, or a Parquet file; several; or a DataFrame.
        start: The first pick-up time to keep, on the city's wall clock. A time of day such as
            "13:00" is enough if the trips are from one day.
        end: The first pick-up time to leave out.
        columns: The source's name for any of the columns in `layouts.NAMES`. Those names, and
            all that New York's TLC has used, need no mapping.
        timezone: The city's zone, such as "Europe/Lisbon". TLC's files imply New York's.
        day_first: Whether 01/12/2015 is in December. By default the other dates decide.
        time_format: For times that are not understood as they stand: "seconds" or "minutes" since
            midnight, "spreadsheet" for its day numbers, or a `strptime` pattern.

    Raises:
        InputError: A source is unusable, or the window has no usable trip.
    """
    if day_first not in (None, True, False):
        raise InputError(f"day_first must be true or false, not {day_first!r}.")
    window = Window(start, end)
    time_format = None if time_format is None else check_time_format(time_format)
    sources = [open_source(part, columns or {}) for part in _parts(source)]
    _mention_uneven_columns(sources)
    if timezone is None and any(part.is_tlc for part in sources):
        timezone = TLC_TIMEZONE
    zone = None if timezone is None else find_zone(timezone)
    collector = RowCollector(", ".join(part.name for part in sources), window, zone)
    for part in sources:
        others = [other for other in sources if other is not part]
        style = TimeStyle(
            cache(partial(settle_day_first, part, others))
            if day_first is None
            else partial(bool, day_first),
            cache(partial(settle_spreadsheet, part)),
            time_format,
            zone,
        )
        for block in part.blocks():
            collector.add(part, block, style)
    table = collector.table()
    reading = Reading(
        {ours: theirs for part in sources for ours, theirs in part.columns.items()},
        zone.key if zone else None,
        collector.blank_parties,
        collector.resolution_s(),
    )
    dropped = dict(sorted(collector.dropped.items()))
    return Trips(table, collector.rows, dropped, collector.name, reading)


def _mention_uneven_columns(sources: list[Source]) -> None:
    """One file's parties would hide that another's are all taken to be 1."""
    if any("passengers" in part.columns for part in sources):
        give_notices(
            f"{part.name} has no column for passengers, so each of its parties counts as 1."
            for part in sources
            if "passengers" not in part.columns
        )


def _parts(source: Any) -> list[Path] | list[pd.DataFrame]:
    """The tables to read, each named once."""
    if isinstance(source, pd.DataFrame):
        return [source]
    items = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    )
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError(f"Trips must be a file, several files or a DataFrame, not {source!r:.60}.")
    paths = [Path(item).expanduser() for item in items]
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise InputError(f"{path} is named twice, which would double its trips. Name it once.")
    return paths
