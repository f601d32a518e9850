"""What `taxishare record` asks of the notebooks that it runs."""

import json
import os
from dataclasses import asdict, dataclass

VARIABLE = "TAXISHARE_RECORD"


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A request to store experiments, or to check them.

    Attributes:
        book: The book's folder.
        names: The experiments and the real day's tables that are wanted.
        named: Whether the user listed those, so that none may be passed over.
        check: Whether to compare with what is stored, and write nothing.
        sample: How many cases of each experiment to check, or None for all.
        workers: A number of local processes, or the address of a Dask scheduler.
    """

    book: str
    names: list[str]
    named: bool
    check: bool
    sample: int | None
    workers: int | str

    def as_environment(self) -> dict[str, str]:
        """The variable from which `current_recording` reads this."""
        return {VARIABLE: json.dumps(asdict(self))}


def current_recording() -> Recording | None:
    """The request, if `taxishare record` is running this notebook."""
    text = os.environ.get(VARIABLE)
    return Recording(**json.loads(text)) if text else None
