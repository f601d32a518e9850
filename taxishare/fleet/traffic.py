"""How long each link is expected to take, and how long it does take."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from taxishare import limits
from taxishare.city.streets import Streets
from taxishare.fleet.kernels.options import LONGEST_DRIVE_S


@dataclass(frozen=True, eq=False)
class Traffic:
    """Plans are made with the streets' own times, and taxis drive with `driven_s`.

    The engine learns a link's driven time when a taxi enters it, in `kernels/traffic.py`.

    Attributes:
        driven_s: The whole seconds that each of the streets' links really takes.
    """

    streets: Streets
    driven_s: np.ndarray

    @classmethod
    def as_expected(cls, streets: Streets) -> "Traffic":
        """Traffic with no surprises."""
        return cls(streets, streets.seconds)

    def arrays(self) -> dict[str, np.ndarray]:
        """The traffic's part of a `FleetState`, with the links in order of their first node."""
        streets = self.streets
        links = np.argsort(streets.source, kind="stable")
        by_link = {
            "target": streets.target,
            "expected_s": streets.seconds,
            "driven_s": self.driven_s,
        }
        return {
            **dict(zip(("drive_from", "drive_to"), _drive_tables(streets), strict=True)),
            "first_link": np.searchsorted(streets.source[links], np.arange(len(streets))),
            **{f"link_{name}": values[links].astype(np.int32) for name, values in by_link.items()},
        }


@lru_cache(maxsize=2)
def _drive_tables(streets: Streets) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from each node, and to each node, so that either can be read along a row."""
    table = streets.table
    assert table is not None
    way_out = "Check the streets' speeds, or cut the graph to a smaller area."
    limits.require_within(int(table.max()), LONGEST_DRIVE_S, "seconds in a taxi's drive", way_out)
    table = table.view(np.int16)
    # Block by block stays in the processor's cache.
    return table, np.hstack([table[row : row + 64].T for row in range(0, len(table), 64)]).copy()
