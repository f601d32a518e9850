"""Signs that the hours of a table are not those of the usual 24-hour clock."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from taxishare.inputs.cells import matches, texts
from taxishare.inputs.times import Written

FEWEST_ROWS = 10


@dataclass
class HoursSeen:
    """The hours of one table's pick-up times, inside the window or not."""

    rows: np.ndarray = field(default_factory=lambda: np.zeros(24, int))
    is_certain: bool = False  # AM and PM, a Unix time or an offset leaves no doubt
    has_hour_24: bool = False

    def add(self, cells: pa.Array, written: Written) -> None:
        """Take one block of times."""
        hours = written.seconds // 3600 % 24
        self.rows += np.bincount(hours[~np.isnan(hours)].astype(int), minlength=24)
        self.is_certain |= not np.isnan(written.offset).all()
        if pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type):
            self.is_certain |= bool(matches(texts(cells[:100]), r"(?i)[ap]\.?\s?m\b").any())
            self.has_hour_24 |= bool(matches(texts(cells.filter(hours == 0)), r"\d[ T]24:").any())

    def doubts(self, name: str) -> list[str]:
        """A message for each way in which the hours may have been misread."""
        messages = []
        on_dial = self.rows[1] and self.rows[12] and self.rows[1:13].sum() == self.rows.sum()
        if on_dial and not self.is_certain and self.rows.sum() >= FEWEST_ROWS:
            messages.append(
                f"{name} has only hours from 1 to 12, with no AM or PM. If that is a 12-hour "
                "clock, the afternoon's trips are taken for the morning's. Export the times again "
                "with AM and PM, or on a 24-hour clock."
            )
        if self.has_hour_24:
            messages.append(
                f"{name} has the hour 24, which is read as the first hour of the next day. If its "
                "days begin with that hour, write it as 00."
            )
        return messages
