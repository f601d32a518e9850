"""Keeping the usable rows of trip tables, and accounting for every other."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import name_column, set_text
from taxishare.inputs.cells import amounts, blanks, matches, numbers, texts, truths
from taxishare.inputs.clock import city_times, clock_resolution, span_in_words
from taxishare.inputs.hours import HoursSeen
from taxishare.inputs.layouts import COORDINATES, METRES_IN, OWN_RULES
from taxishare.inputs.sources import Source
from taxishare.inputs.tables import LONG, SHORT, Block
from taxishare.inputs.times import DAY_S, TimeStyle, Written, read_times
from taxishare.inputs.window import Window, as_text

TIMES_SAMPLED_PER_BLOCK = 1000
# Two riders may by chance make the same trip at the same time, but not this share of them.
SUSPECT_REPEATS = 0.01
_WAYS_OUT = {
    "short_row": "Rows have fewer fields than the header; check that the file is whole",
    "long_row": "Rows have more fields than the header; quote values that hold the separator",
    "bad_time": (
        "Write times as 2015-12-01 13:00:00, and numbers with no thousands separator. Or give "
        "the times' pattern, as in "
        f"{set_text('time_format', '%d.%m.%Y %H%M')}. If the dates have a column of their own, "
        f"give {name_column('pickup_date')}"
    ),
    "clock_change": (
        "They start in the hour that repeats or is skipped when the clocks change, so their order "
        "is unknown. To keep them, give these times with their UTC offset, or as Unix times"
    ),
    "missing_location": "The coordinates are blank or zero; use a file that has them",
    "bad_location": "Write coordinates in decimal degrees",
    "bad_passengers": "A party must be a whole number of passengers",
    "repeated_row": "A row with the id, times, places and party of an earlier one is the same trip",
}
_ORDINARY = ("outside_window", "missing_location")  # counted, but worth no notice


@dataclass
class RowCollector:
    """Takes the blocks of one or more tables, keeps their usable rows, and counts the rest.

    Attributes:
        name: The names of all the tables, for messages.
        window: The pick-up times to keep.
        zone: The city's time zone, if it is known.
        rows: The data rows seen so far.
        dropped: Those left out, by the first reason that applies.
        blank_parties: Those kept whose party was blank or 0.
    """

    name: str
    window: Window
    zone: ZoneInfo | None
    rows: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    blank_parties: int = 0
    _kept: list[pd.DataFrame] = field(default_factory=list)
    _first_dropped: dict[str, tuple[str, str]] = field(default_factory=dict)  # place and values
    _sampled_times: dict[str, list[np.ndarray]] = field(default_factory=lambda: defaultdict(list))
    _shifts: dict[str, str] = field(default_factory=dict)
    _hours: dict[str, HoursSeen] = field(default_factory=lambda: defaultdict(HoursSeen))
    _unread: Counter[str] = field(default_factory=Counter)

    def add(self, source: Source, block: Block, style: TimeStyle) -> None:
        """Take one block of a table's rows."""
        cells = {name: block.cells[name] for name in source.columns}
        written = read_times(cells["pickup_time"], style, cells.get("pickup_date"))
        wall, steady = city_times(written, self.zone, source.name)
        self._note_clock(source, cells["pickup_time"], written, wall)
        short = (block.shapes == SHORT) | _cut_in_last_field(block)
        misshapen = short | (block.shapes == LONG)
        inside = self.window.holds(np.where(misshapen, np.nan, wall), self.name)
        keep = self._drop(
            source,
            cells,
            block.lines,
            short_row=short,
            long_row=misshapen,
            bad_time=np.isnan(wall),
            outside_window=~inside,
            clock_change=np.isnan(steady),
        )
        table = {
            "row": self.rows + 1 + np.flatnonzero(keep),
            "time": wall[keep].astype("datetime64[s]"),
            "clock_s": steady[keep].astype(np.int64),
        }
        self.rows += len(keep)
        if keep.any():
            cells = {name: column.filter(keep) for name, column in cells.items()}
            table["duration_s"] = self._durations(cells, steady[keep], style)
            if "booked_time" in cells:
                lines = block.lines[keep]
                table["booked_ahead_s"] = self._ahead(source, cells, steady[keep], style, lines)
            self._add_trips(source, pd.DataFrame(table), cells, block.lines[keep])

    def table(self) -> pd.DataFrame:
        """The usable trips in order of pick-up. Notices say what was moved, dropped or unread."""
        on_clocks = [*self._shifts.values()]
        on_clocks += [doubt for name, seen in self._hours.items() for doubt in seen.doubts(name)]
        if self.rows == self.dropped.total():
            raise InputError(" ".join([self._why_empty(), *on_clocks]))
        table = self._without_repeats(pd.concat(self._kept, ignore_index=True))
        give_notices(on_clocks)
        give_notices(
            f"{self.name}: dropped {count:,} as {reason.replace('_', ' ')}, the first at "
            f"{self._first_dropped[reason][0]}. {_WAYS_OUT[reason]}."
            for reason, count in self.dropped.items()
            if reason not in _ORDINARY
        )
        give_notices(
            f"{self.name}: {name} cannot be read for {count:,} trips, and is left unknown."
            for name, count in (+self._unread).items()
        )
        return table.sort_values("clock_s", kind="stable", ignore_index=True)

    def resolution_s(self) -> int:
        """The seconds to which the coarsest table's pick-up times are rounded."""
        return max(clock_resolution(np.concatenate(part)) for part in self._sampled_times.values())

    def _note_clock(
        self, source: Source, cells: pa.Array, written: Written, wall: np.ndarray
    ) -> None:
        """Sample the times, inside the window or not, and note if they were moved."""
        self._hours[source.name].add(cells, written)
        sample = wall[:: 1 + len(wall) // TIMES_SAMPLED_PER_BLOCK]
        self._sampled_times[source.name].append(sample[~np.isnan(sample)])
        shift = np.nan_to_num(wall - written.seconds)
        for row in np.flatnonzero(shift)[:1]:
            if np.isnan(numbers(cells[row : row + 1])[0]):  # a Unix time shows no hour to keep
                as_utc = (
                    " If they are the city's own times, wrongly marked as UTC, give "
                    f"{set_text('timezone', 'UTC')}."
                )
                self._shifts.setdefault(
                    source.name,
                    f"{source.name} has times such as '{cells[row]}'. They are moved "
                    f"{span_in_words(abs(shift[row]))} {'later' if shift[row] > 0 else 'earlier'}, "
                    f"to the clock of {self.zone}.{as_utc if written.offset[row] == 0 else ''}",
                )

    def _durations(
        self, cells: dict[str, pa.Array], pickups: np.ndarray, style: TimeStyle
    ) -> np.ndarray:
        """Each trip's seconds, NaN if it has no drop-off time or ends before it starts."""
        if "dropoff_time" not in cells:
            return np.full(len(pickups), np.nan)
        dates = cells.get("dropoff_date", cells.get("pickup_date"))
        written = read_times(cells["dropoff_time"], style, dates)
        self._count_unread("dropoff_time", cells["dropoff_time"], written.seconds)
        seconds = city_times(written, self.zone, self.name).steady - pickups
        if "pickup_date" in cells and "dropoff_date" not in cells:
            seconds[seconds < -DAY_S / 2] += DAY_S  # the ride went past midnight
        return np.where(seconds >= 0, seconds, np.nan)

    def _ahead(
        self,
        source: Source,
        cells: dict[str, pa.Array],
        pickups: np.ndarray,
        style: TimeStyle,
        lines: np.ndarray,
    ) -> np.ndarray:
        """The seconds from each trip's booking to its pick-up, NaN if it was not booked."""
        written = read_times(cells["booked_time"], style, cells.get("pickup_date"))
        wall, steady = city_times(written, self.zone, self.name)
        seconds = pickups - steady
        faults = {
            "It cannot be read. Write it like the pick-up time, or leave it blank": np.isnan(wall)
            & ~blanks(cells["booked_time"]),
            "That is after the trip's pick-up. A trip is booked before it starts": seconds < 0,
            "The clocks change in that hour. Give its UTC offset": np.isnan(steady)
            & ~np.isnan(wall),
        }
        _refuse(source, cells, "booked_time", lines, faults)
        return seconds

    def _add_trips(
        self, source: Source, table: pd.DataFrame, cells: dict[str, pa.Array], lines: np.ndarray
    ) -> None:
        """Keep the window's rows that have usable places and parties."""
        if "id" in cells:
            table.insert(1, "id", texts(cells["id"]).to_pandas())
        party = _values(cells["passengers"]) if "passengers" in cells else np.ones(len(table))
        bad_party = ~((party >= 0) & (party < 2**31) & (party == np.round(party)))
        table["passengers"] = np.where(bad_party | (party == 0), 1, party).astype(np.int64)
        ends = np.column_stack([_values(cells[name]) for name in COORDINATES])
        table[list(COORDINATES)] = ends
        for name, factor in (dict.fromkeys(("fare", *OWN_RULES), 1) | METRES_IN).items():
            if name in cells:
                values = (truths if name == "no_show" else amounts)(cells[name])
                self._count_unread(name, cells[name], values)
                table["distance_m" if name in METRES_IN else name] = factor * values
        if "wheelchairs" in cells:
            places = np.where(blanks(cells["wheelchairs"]), 0, truths(cells["wheelchairs"]))
            sound = (places >= 0) & (places <= table.passengers) & (places == np.round(places))
            cause = "Give how many of the trip's passengers need a wheelchair place"
            _refuse(source, cells, "wheelchairs", lines, {cause: ~np.asarray(sound) & ~bad_party})
            table["wheelchairs"] = places
        keep = self._drop(
            source,
            cells,
            lines,
            missing_location=(ends == 0).any(axis=1),
            bad_location=np.isnan(ends).any(axis=1),
            bad_passengers=bad_party,
        )
        self.blank_parties += int((party[keep] == 0).sum())
        self._kept.append(table[keep])

    def _count_unread(self, name: str, cells: pa.Array, values: np.ndarray) -> None:
        """Count the cells of an optional column that hold something, yet gave no value."""
        if (unread := np.isnan(values)).any():
            self._unread[name] += int((~blanks(cells.filter(unread))).sum())

    def _drop(
        self, source: Source, cells: dict[str, pa.Array], lines: np.ndarray, **faults: np.ndarray
    ) -> np.ndarray:
        """Count each row under its first fault, and say which rows have none."""
        keep = np.ones(len(lines), dtype=bool)
        for reason, faulty in faults.items():
            if len(rows := np.flatnonzero(keep & faulty)):
                self.dropped[reason] += len(rows)
                place = f"{source.row_word} {lines[rows[0]]}"
                place += "" if source.name == self.name else f" of {source.name}"
                values = ", ".join(f"{name} {cells[name][rows[0]]}" for name in cells)
                self._first_dropped.setdefault(reason, (place, values))
                keep[rows] = False
        return keep

    def _without_repeats(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop rows that repeat an earlier one and its id. With no id, they may be other trips."""
        repeats = table.duplicated(table.columns.drop("row"))
        certain = repeats & ("id" in table and table["id"].fillna("") != "")
        if certain.any():
            self.dropped["repeated_row"] = int(certain.sum())
            self._first_dropped["repeated_row"] = f"data row {table.row[certain].iloc[0]}", ""
        if (likely := repeats & ~certain).mean() > SUSPECT_REPEATS:
            rows = "1 row repeats" if likely.sum() == 1 else f"{likely.sum():,} rows repeat"
            message = (
                f"{self.name}: {rows} the times, places and party of an "
                f"earlier row, the first being data row {table.row[likely].iloc[0]}. They are kept "
                "as other riders, who can always share. If they are duplicates, remove them, or "
                f"name the trips' ids with {name_column('id')}."
            )
            give_notices([message])
        return table[~certain]

    def _why_empty(self) -> str:
        """Why no trip was kept, and the way out."""
        if not self.rows:
            return f"{self.name} has a header but no trips. Download or export it again."
        faults = [reason for reason, _ in self.dropped.most_common() if reason in _WAYS_OUT]
        if self.dropped["outside_window"] and set(faults) <= {"short_row", "long_row", "bad_time"}:
            return (
                f"{self.name} has no trips in the window ({self.window}). Its pick-ups run from "
                f"{as_text(self.window.earliest)} to {as_text(self.window.latest)}. "
                "Choose a start and an end from those."
            )
        counts = ", ".join(
            f"{n:,} {why.replace('_', ' ')}" for why, n in self.dropped.most_common()
        )
        place, values = self._first_dropped[faults[0]]
        return (
            f"{self.name} has no usable trips ({counts}). {_WAYS_OUT[faults[0]]}. "
            f"The first such row, at {place}, has {values:.400}."
        )


def _refuse(
    source: Source, cells: dict[str, pa.Array], name: str, lines: np.ndarray, faults: dict[str, Any]
) -> None:
    """Raise an `InputError` for the first row with a fault that must not be passed over."""
    for cause, wrong in faults.items():
        for row in np.flatnonzero(wrong):
            place = f"{source.name}, {source.row_word} {lines[row]}"
            raise InputError(f"{place}: {name} is '{cells[name][row]}'. {cause}.")


def _values(cells: pa.Array) -> np.ndarray:
    """Numbers, with 0 for a blank cell and NaN for an unreadable one."""
    values = numbers(cells)
    return np.where(blanks(cells), 0, values) if np.isnan(values).any() else values


def _cut_in_last_field(block: Block) -> np.ndarray:
    """Rows with all their fields, of which the last is only the start of a value."""
    cut = np.zeros(len(block.lines), dtype=bool)
    for name in COORDINATES:
        if pa.types.is_string(block.cells[name].type):
            cut |= matches(block.cells[name], r"\d[.,]\s*$")
    # Many whole files have no final line end, so the last value must also look too coarse.
    last = {name: str(cells[-1]).strip() for name, cells in block.cells.items()}
    if block.open_end in COORDINATES:
        decimals = {name: len(re.sub(r"^[^.,]*.?", "", last[name])) for name in COORDINATES}
        own = decimals.pop(block.open_end)
        cut[-1] |= own < min(4, min(decimals.values()) - 1)
    elif block.open_end in ("pickup_time", "dropoff_time") and len(cut) > 1:
        before = str(block.cells[block.open_end][-2])
        cut[-1] |= len(re.findall("[:Mm]", last[block.open_end])) < len(re.findall("[:Mm]", before))
    return cut
