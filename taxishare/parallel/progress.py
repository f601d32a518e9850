"""Progress: a bar for someone who is watching, and lines for the command that runs a notebook."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

from tqdm.auto import tqdm

QUIET_FOR_S = 0.5
REPORT_EVERY_S = 15
REPORT_FILE = "TAXISHARE_REPORT"
# How the lines start that `taxishare record` acts on.
WROTE, DIFFERS = "Wrote ", "Differs from what is stored: "


def is_building() -> bool:
    """Whether a command, such as `taxishare book`, is running this notebook."""
    return "TAXISHARE_BUILDING" in os.environ


def progress_bar(label: str, total: int, done: int = 0, delay_s: float = QUIET_FOR_S) -> tqdm:
    """A bar for a terminal or a live notebook. Work that is over at once never shows one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    watched = (sys.stderr.isatty() or hasattr(shell, "kernel")) and not is_building()
    hidden = not watched or not total
    return tqdm(desc=label, total=total, initial=done, leave=False, disable=hidden, delay=delay_s)


def report(line: str) -> None:
    """Send a line to the command that is running this notebook, if one is."""
    if file := os.environ.get(REPORT_FILE):
        with Path(file).open("a", encoding="utf-8") as lines:
            lines.write(" ".join(line.split("\n")) + "\n")


@contextmanager
def timed_progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Give a function that counts one slow piece as done, and tells how long the rest will take."""
    started = reported = perf_counter()
    done = 0

    def count_one() -> None:
        nonlocal done, reported
        done += 1
        bar.update()
        if done < total and (now := perf_counter()) - reported > REPORT_EVERY_S:
            left = tqdm.format_interval((now - started) * (total - done) / done)
            report(f"{label}: {done} of {total} cases done, and about {left} left")
            reported = now

    with progress_bar(label, total, delay_s=0) as bar:
        yield count_one
