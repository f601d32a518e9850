"""Find a stretch of the day, such as 13:00 to 14:30, within a study's test window."""

import numpy as np
import pandas as pd

from taxishare.demand.drawn import day_span, hour_shares
from taxishare.errors import InputError
from taxishare.inputs.times import DAY_S
from taxishare.inputs.window import Moment, Window, as_text, read_bound
from taxishare.study.data import StudyData

# Recorded trips cover a period if the first and the last of them are this near to its ends.
SLACK_S = 600


def period_seconds(start: Moment, end: Moment) -> tuple[float, float]:
    """Two times of day as seconds since midnight."""
    first, last = read_bound("start", start), read_bound("end", end)
    if first.dated or last.dated:
        raise InputError("A period is two times of day, such as 13:00 and 14:30, with no date.")
    Window(start, end)  # refuses an end that is not after the start
    return first.seconds, last.seconds


def find_period(data: StudyData, start: Moment, end: Moment) -> tuple[str, str] | None:
    """The period's bounds on the first day on which the test window covers it, if there is one."""
    first_s, last_s = period_seconds(start, end)
    if data.flow_files:
        midnight, own_first_s, own_last_s = day_span(data.test.start, data.test.end)
        busy = np.isin(np.flatnonzero(hour_shares(start, end)), data.flows.totals.hour).all()
        days = [midnight] if busy and own_first_s <= first_s and last_s <= own_last_s else []
    else:
        wall_s = np.sort(data.test_trips.table.time.to_numpy("datetime64[s]").astype(float))
        window = Window(data.test.start, data.test.end)
        window.holds(wall_s, "The study")
        own_first_s, own_last_s = window.span()
        days = [
            day
            for day in np.unique(wall_s // DAY_S) * DAY_S
            if max(own_first_s, wall_s[0] - SLACK_S) <= day + first_s
            and day + last_s <= min(own_last_s, wall_s[-1] + SLACK_S)
            and np.ptp(np.searchsorted(wall_s, [day + first_s, day + last_s]))
        ]
    return (as_text(days[0] + first_s), as_text(days[0] + last_s)) if days else None


def lead_seconds(start: Moment, first: pd.Series) -> int:
    """The seconds from a window's start to the second 0 of its first request's clock."""
    bound, zero_s = read_bound("start", start), first.time.timestamp() - first.clock_s
    return round((zero_s if bound.dated else zero_s % DAY_S) - bound.seconds)
