"""What every benchmark shares. A benchmark is a module whose `run()` yields `Figure`s."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Figure(NamedTuple):
    """One measured value, with the bound that it should keep, if any.

    It stands in row `what` and in `column` of the table whose first heading is `table`.
    """

    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    below: float | None = None
    above: float | None = None
    table: str = "What"
    column: str = "Measured"


class Usage(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def measure(*arguments, environment=None, errors=False):
    """Run Python with these arguments. Memory is the peak resident sum over its processes.

    With `errors`, the output includes standard error.
    """
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        command = [sys.executable, *map(str, arguments)]
        streams = {"stdout": output, "stderr": output if errors else None}
        process = psutil.Popen(command, env=os.environ | (environment or {}), **streams)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Usage(seconds, peak / 1e9, output.read())
