"""Reading dates and times as they are written. Times are seconds since 1970, NaN if unknown."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache, partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from taxishare.errors import InputError
from taxishare.inputs.cells import amounts, labels, matches, numbers, texts
from taxishare.inputs.zone_names import named_offsets

DAY_S = 86_400
SERVICE_DAY_S = 2 * DAY_S  # as in GTFS, the hours of a date may run on past 24:00
EPOCH = date(1970, 1, 1)
# The formats that count from a zero: the seconds in their unit, and their value at the epoch.
COUNTED_FORMATS = {"seconds": (1, 0), "minutes": (60, 0), "spreadsheet": (DAY_S, 25_569)}
SPREADSHEET_DAYS = (26_700, 73_000)  # 1973 to 2099
_UNIX_S = (6.3e8, 4e9)  # 1990 to 2096; smaller numbers are more likely something else
_YEAR_S = 366 * DAY_S
_LATEST_S = 7e9  # the year 2191: well inside what every time type can hold
_DATE_AND_CLOCK = (
    r"^'?(?P<date>.{6,}?)(?:,? +(?:at +)?|T|_)(?P<clock>\d\d?(?::|h|\.\d\d|\d\d\d\d).*)$"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]? ?(\d\d?)[-/.]? ?(\d\d?)\.?")
# As in 13:00 EDT, 13:00-04:00[America/New_York], and Fri Jun 5 13:00:02 EDT 2015.
_WITH_ZONE_NAME = (
    r"^(?P<time>.*\d[:h]\d\d[\d:.,]*(?: ?[AaPp]\.?[Mm]\b\.?)?(?: ?(?:Z|GMT|UTC)?[+-][\d:]+|Z)?)"
    r" ?[\[(]?(?P<zone>[A-Za-z][\w/ -]*?)?[\])]?(?P<year> \d{4})?$"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)


class Written(NamedTuple):
    """Times on the clock in which they were written, and its offset from UTC (NaN if unstated)."""

    seconds: np.ndarray
    offset: np.ndarray


class TimeStyle(NamedTuple):
    """What a cell alone cannot show of how a table's times are written.

    Attributes:
        day_first: Asked only on meeting a date such as 01/12/2015.
        is_spreadsheet: Asked only on meeting a number such as 42160.54.
        time_format: One of `COUNTED_FORMATS` or a `strptime` pattern; None lets the cells decide.
        city: The city's time zone, which settles abbreviations such as CST.
    """

    day_first: Callable[[], bool]
    is_spreadsheet: Callable[[], bool] = bool
    time_format: str | None = None
    city: ZoneInfo | None = None


def check_time_format(time_format: object) -> str:
    """The format as `TimeStyle` takes it, or an error that lists the choices."""
    if isinstance(time_format, str):
        if (word := time_format.strip().lower()) in COUNTED_FORMATS:
            return word
        with suppress(ValueError, re.error):
            example = datetime(2016, 12, 1, 13, tzinfo=ZoneInfo("UTC"))
            if datetime.strptime(example.strftime(time_format), time_format).hour == example.hour:
                return time_format.strip()
    raise InputError(
        f"time_format must be {', '.join(COUNTED_FORMATS)}, or a pattern that gives the hour, "
        f"such as %d.%m.%Y %H%M, not {time_format!r}."
    )


def read_times(cells: pa.Array, style: TimeStyle, dates: pa.Array | None = None) -> Written:
    """Read a column of times, to the whole second.

    Args:
        cells: Timestamps, text or numbers.
        style: How to read what is ambiguous.
        dates: The days of those cells that give only a time of day. Without them, a
            `time_format` that has no date puts its times on 1 January 1970.
    """
    if pa.types.is_timestamp(cells.type):
        seconds, offset = _from_timestamps(cells)
    elif style.time_format in COUNTED_FORMATS:
        seconds, offset = _from_counts(amounts(cells), style.time_format)
    elif style.time_format:
        read = partial(_read_pattern, pattern=style.time_format)
        seconds, offset = _each(labels(cells), read).reshape(-1, 2).T
    elif pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        seconds, offset = _from_numbers(numbers(cells), style)
    elif dates is None:
        seconds, offset = _from_text(texts(cells), style)
    else:  # on any one day, a time of day reads as every other time does
        text = pc.replace_substring_regex(texts(cells), r"^(\d\d?[:h]\d\d)", rf"{EPOCH} \1")
        seconds, offset = _from_text(text, style)
    if dates is not None and (undated := np.abs(seconds) < _YEAR_S).any():
        days = _date_parts(labels(dates.filter(undated)))
        midnights = _each(days, partial(read_date, day_first=style.day_first))
        seconds[undated] += np.fmin(midnights, _from_spreadsheet(np.floor(numbers(days))))
    return Written(np.where(np.abs(seconds) < _LATEST_S, seconds, np.nan), offset)


def is_count(values: np.ndarray) -> np.ndarray:
    """Which numbers are too small for a Unix time, and so count something from some zero."""
    return (values > 0) & (values < _UNIX_S[0])


def date_clues(cells: pa.Array) -> set[str]:
    """What dates such as 01/12/2015 show: "day" or "month" first, "dots", "am", "short year"."""
    text = texts(cells)
    clues = {"am"} if matches(text, r"(?i)\d\s*[ap]\.?\s?m\b").any() else set()
    for day in _date_parts(text).unique().to_pylist():
        if found := _YEAR_LAST.fullmatch(day):
            first, second = int(found[1]), int(found[3])
            if 1 <= min(first, second) <= 12 < max(first, second) <= 31:
                clues.add("day" if first > 12 else "month")
            if found[2] == ".":
                clues.add("dots")
            if len(found[4]) == 2:
                clues.add("short year")
    return clues


@lru_cache(maxsize=2 * DAY_S)
def read_clock(text: str, latest_s: int = SERVICE_DAY_S - 1) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC that follows them, if any."""
    found = _CLOCK.fullmatch(text)
    if not found or (found["half"] and int(found["hour"]) > 12):
        return np.nan, np.nan
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = hour * 3600 + int(found["minute"]) * 60 + int(found["second"] or 0)
    offset = 0 if found["utc"] else np.nan
    if found["sign"]:
        offset = int(found["hours"]) * 3600 + int(found["minutes"] or 0) * 60
        offset *= -1 if found["sign"] == "-" else 1
    return seconds if seconds <= latest_s else np.nan, offset


def read_date(text: str, day_first: Callable[[], bool]) -> float:
    """The midnight that starts a date."""
    if found := _YEAR_LAST.fullmatch(text):
        month, day, year = int(found[1]), int(found[3]), int(found[4])
        if month != day and day_first():
            month, day = day, month
        return _midnight(year + 2000 * (year < 100), month, day)
    if found := _YEAR_FIRST.fullmatch(text):
        return _midnight(*map(int, found.groups()))
    if re.search("[A-Za-z]{3}", text) and len(re.findall(r"\d+", text)) == 2:
        with suppress(ValueError, OverflowError):  # a month by its name, with a day and a year
            return _midnight(*parser.parse(text, dayfirst=True, ignoretz=True).timetuple()[:3])
    return np.nan


def _midnight(year: int, month: int, day: int) -> float:
    """Seconds from 1970 to a date, NaN if there is no such day."""
    try:
        return (date(year, month, day) - EPOCH).days * DAY_S
    except ValueError:
        return np.nan


def _from_timestamps(cells: pa.Array) -> Written:
    """Read typed timestamps, with or without a time zone."""

    def seconds(stamps: pa.Array) -> np.ndarray:
        whole = stamps.to_numpy(zero_copy_only=False).astype("datetime64[s]")
        return np.where(np.isnat(whole), np.nan, whole.astype(np.int64))

    if cells.type.tz is None:
        return Written(seconds(cells), np.full(len(cells), np.nan))
    # pandas finds time zones on every system, which Arrow does not.
    local = seconds(pa.array(cells.to_pandas().dt.tz_localize(None)))
    return Written(local, local - seconds(cells))


def _from_counts(values: np.ndarray, time_format: str) -> Written:
    """Read numbers in one of `COUNTED_FORMATS`."""
    unit_s, at_epoch = COUNTED_FORMATS[time_format]
    whole = np.floor if unit_s == 1 else np.round  # a fraction of a day is itself rounded
    return Written(whole((values - at_epoch) * unit_s), np.full(len(values), np.nan))


def _from_numbers(values: np.ndarray, style: TimeStyle) -> Written:
    """Read Unix times, whose size tells their unit, compact times, and a spreadsheet's days."""
    seconds = np.full(len(values), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        scaled = np.floor(values / per_second)
        seconds = np.where((scaled > _UNIX_S[0]) & (scaled < _UNIX_S[1]), scaled, seconds)
    local = _from_compact(values)
    # 2015060513 is also a Unix time of 2033, so it is an hour only if all the others can be.
    if np.isnan(local[~np.isnan(seconds)]).any():
        local[~np.isnan(seconds)] = np.nan
    if is_count(values).any() and style.is_spreadsheet():
        local = np.fmin(local, _from_spreadsheet(values))
    is_unix = np.isnan(local) & ~np.isnan(seconds)
    return Written(np.where(is_unix, seconds, local), np.where(is_unix, 0, np.nan))


def _from_spreadsheet(values: np.ndarray) -> np.ndarray:
    """Read those numbers that can be a spreadsheet's days."""
    is_day = (values > SPREADSHEET_DAYS[0]) & (values < SPREADSHEET_DAYS[1])
    return _from_counts(np.where(is_day, values, np.nan), "spreadsheet").seconds


def _from_compact(values: np.ndarray) -> np.ndarray:
    """Read times such as 20150605130002, which may end at the hour, minute or millisecond."""
    seconds = np.full(len(values), np.nan)
    for scaled in (values * 10_000, values * 100, values, values / 1000):
        if (fits := (scaled > 1990e10) & (scaled < 2100e10)).any():
            digits = scaled[fits].astype(np.int64).astype(str)
            stamps = pd.to_datetime(digits, format="%Y%m%d%H%M%S", errors="coerce")
            exact = stamps.strftime("%Y%m%d%H%M%S") == digits  # a pattern lets fields be short
            seconds[fits] = np.where(exact, _from_timestamps(pa.array(stamps)).seconds, np.nan)
    return seconds


def _from_text(text: pa.Array, style: TimeStyle) -> Written:
    """Read ISO times at once, and all others by their date and their clock."""
    if (pc.min(pc.binary_length(text)).as_py() or 0) >= len("2015-12-01 13:00"):
        with suppress(pa.ArrowInvalid):
            return _from_timestamps(text.cast(pa.timestamp("ms")))
    seconds, offset = _from_parts(*_split(text), style)
    if (unread := np.isnan(seconds)).any():
        seconds[unread], offset[unread] = _from_numbers(numbers(text.filter(unread)), style)
    if (unread := np.isnan(seconds)).any():
        seconds[unread], offset[unread] = _with_zone_names(text.filter(unread), style)
    return Written(seconds, offset)


def _from_parts(dates: pa.Array, clocks: pa.Array, style: TimeStyle) -> Written:
    """Add each time of day to its date."""
    midnights = _each(dates, partial(read_date, day_first=style.day_first))
    since_midnight, offset = _each(clocks, read_clock).reshape(-1, 2).T
    return Written(midnights + since_midnight, offset)


def _with_zone_names(text: pa.Array, style: TimeStyle) -> Written:
    """Read times that end in a zone's name, a year, or both. An offset outranks a name."""
    parts = pc.extract_regex(text, _WITH_ZONE_NAME)
    dates, clocks = _split(parts.field("time"))
    dates = pc.binary_join_element_wise(dates, parts.field("year"), "")
    seconds, offset = _from_parts(dates, clocks, style)
    names = parts.field("zone").to_numpy(zero_copy_only=False)
    needs_name = np.isnan(offset) & ~np.isnan(seconds)
    for name in set(names[needs_name]) - {""}:
        rows = needs_name & (names == name)
        if (offsets := named_offsets(name, seconds[rows], style.city)) is None:
            seconds[rows] = np.nan
        else:
            offset[rows] = offsets
    return Written(seconds, offset)


def _read_pattern(text: str, pattern: str) -> tuple[float, float]:
    """Seconds since 1970 and the offset from UTC, for a time written as a `strptime` pattern."""
    if text.isdecimal():  # as a number, 01:30:02 has lost its first zero
        text = text.zfill(len(datetime(2000, 1, 1).strftime(pattern)))
    try:
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return _read_late_hour(text, pattern)
    zero = datetime(1900 if moment.year == 1900 else 1970, 1, 1)  # 1900 stands for no year
    offset = moment.utcoffset()
    seconds = (moment.replace(tzinfo=None) - zero).total_seconds() // 1
    return seconds, np.nan if offset is None else offset.total_seconds()


def _read_late_hour(text: str, pattern: str) -> tuple[float, float]:
    """The same for an hour from 24 on, which no pattern reads."""
    for found in re.finditer(r"(?=(2[4-9]|3\d|4[0-7]))", text):
        hour, at = int(found[1]) - 24, found.start()
        earlier = f"{text[:at]}{hour:02}{text[at + 2 :]}"
        with suppress(ValueError):
            # The number is the hour only if the pattern takes it as it stands in the hour's place.
            datetime.strptime(text, pattern.replace("%H", found[1]))
            if datetime.strptime(earlier, pattern).hour == hour:
                seconds, offset = _read_pattern(earlier, pattern)
                return seconds + DAY_S, offset
    return np.nan, np.nan


def _date_parts(text: pa.Array) -> pa.Array:
    """The date in each text, which may have no clock part."""
    dates, _ = _split(text)
    return pc.if_else(pc.equal(dates, ""), text, dates)


def _split(text: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The date part and the clock part of each text."""
    parts = pc.extract_regex(text, _DATE_AND_CLOCK)
    return parts.field("date"), parts.field("clock")


def _each(text: pa.Array, read: Callable[[str], object]) -> np.ndarray:
    """Read each distinct text once: a month of trips has 31 dates and 86,400 clock times."""
    coded = text.dictionary_encode()
    values = np.array([read(item) for item in coded.dictionary.to_pylist()], dtype=float)
    return values[coded.indices.to_numpy()]
