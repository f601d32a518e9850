"""A span of the city's wall clock."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from taxishare.errors import InputError
from taxishare.inputs.times import DAY_S, TimeStyle, read_clock, read_date, read_times

Moment = datetime | date | time | str


class Bound(NamedTuple):
    """Seconds since 1970 if `dated`, else since midnight."""

    seconds: float
    dated: bool


def read_bound(name: str, value: Moment) -> Bound:
    """Read the start or the end of a window."""
    text = (value.isoformat() if isinstance(value, date | time) else str(value)).strip()

    def day_first() -> bool:
        raise InputError(f"{name} is {text!r}. Put the year first, as in 2015-12-01 13:00.")

    clock = re.sub(r"(?i)^(\d\d?)(?=\s*([ap]m)?$)", r"\1:00", text)  # 13 and 1pm are whole hours
    seconds, offset = read_clock(clock, DAY_S)
    dated = bool(np.isnan(seconds))
    if dated and np.isnan(seconds := read_date(text, day_first)):
        (seconds,), (offset,) = read_times(pa.array([text]), TimeStyle(day_first))
    if np.isnan(seconds) or not np.isnan(offset):
        raise InputError(
            f"{name} is {text!r}. Give a time on the city's wall clock, with no UTC offset, "
            "such as 13:00 or 2015-12-01 13:00."
        )
    return Bound(seconds, dated)


def as_text(seconds: float) -> str:
    """A wall time as text."""
    return str(datetime(1970, 1, 1) + timedelta(seconds=seconds))


class Window:
    """Picks trips from `start` up to, but not including, `end`, and notes the times it was shown.

    A bare time of day falls on the date of the other bound, or else on the trips' only day.
    """

    def __init__(self, start: Moment | None, end: Moment | None) -> None:
        self.start = Bound(-np.inf, True) if start is None else read_bound("start", start)
        self.end = Bound(np.inf, True) if end is None else read_bound("end", end)
        self.earliest, self.latest = np.inf, -np.inf
        dates = [at for at, dated in (self.start, self.end) if dated and np.isfinite(at)]
        self._day = dates[0] // DAY_S if dates else None
        self._needs_day = not dates and not (self.start.dated and self.end.dated)
        first, last = self.span()
        if first >= last:
            raise InputError(
                f"The window is empty: its end ({end}) is not after its start ({start}). "
                "To pass midnight, give both with their dates."
            )

    def holds(self, wall: np.ndarray, where: str) -> np.ndarray:
        """Which of these wall times lie in the window."""
        self.earliest = np.fmin.reduce(wall, initial=self.earliest)
        self.latest = np.fmax.reduce(wall, initial=self.latest)
        if self._needs_day and np.isfinite(self.earliest):
            self._day = self.earliest // DAY_S
            if self.latest // DAY_S != self._day:
                raise InputError(
                    f"{where} has trips on more than one day ({as_text(self.earliest)} and "
                    f"{as_text(self.latest)}), so a time of day is not enough. Give the start and "
                    f"the end with their date, as in {as_text(self.earliest)[:16]!r}."
                )
        first, last = self.span()
        return (wall >= first) & (wall < last)

    def span(self) -> list[float]:
        """The start and the end in seconds since 1970, on the day that is known so far."""
        return self._span(self._day or 0)

    def __str__(self) -> str:
        ends = zip(("from", "before"), self.span(), strict=True)
        return " and ".join(f"{word} {as_text(at)}" for word, at in ends if np.isfinite(at))

    def _span(self, day: float) -> list[float]:
        """The start and the end in seconds, with times of day put on this day since 1970."""
        return [at if dated else day * DAY_S + at for at, dated in (self.start, self.end)]
