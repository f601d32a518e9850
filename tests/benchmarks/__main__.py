"""Run the named benchmarks, or all, and rewrite their tables on the book's performance page."""

import operator
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

import psutil
import pytest

from tests.shared_data import ROOT

NAMES = (
    "groups",
    "milp",
    "pool",
    "stopping",
    "day",
    "ridepy",
    "fleet_day",
    "policies",
    "dispatchers",
    "thin_demand",
    "traffic",
    "small_service",
    "last_release",
    "month",
    "large_graph",
    "rerun",
    "record",
    "build",
)
PAGE = ROOT / "book" / "performance.md"


def number(value):
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("-", "−")


def written(figure):
    return f"{number(figure.value)} {figure.unit}".replace(" %", "%").strip()


def tables(figures):
    """The figures as Markdown tables, each in the order in which it was first named."""
    for heading in dict.fromkeys(figure.table for figure in figures):
        cells = {(f.what, f.column): written(f) for f in figures if f.table == heading}
        names, columns = (list(dict.fromkeys(keys)) for keys in zip(*cells, strict=True))
        rows = [[heading, *columns], ["---", *["---:"] * len(columns)]]
        rows += [[name, *(cells.get((name, column), "") for column in columns)] for name in names]
        yield "\n".join(f"| {' | '.join(row)} |" for row in rows)


def bounds(figure):
    """For the terminal only: a bound tells a developer of a regression, and a reader nothing."""
    limits = (
        ("≤", figure.at_most, operator.le),
        ("≥", figure.at_least, operator.ge),
        ("<", figure.below, operator.lt),
        (">", figure.above, operator.gt),
    )
    return ", ".join(
        f"{sign} {number(limit)}" + ("" if keeps(figure.value, limit) else " MISSED")
        for sign, limit, keeps in limits
        if limit is not None
    )


def hardware():
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    processor = model[1] if model else platform.processor()
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {psutil.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is called {unknown.pop()}. Choose from {', '.join(NAMES)}.")
    for name in names:
        figures = []
        try:
            for figure in import_module(f"tests.benchmarks.{name}").run():
                figures.append(figure)
                print(figure.what, figure.column, written(figure), bounds(figure), sep=" | ")
        except pytest.skip.Exception as reason:
            print(f"Skipped {name}: {reason}", file=sys.stderr)
            continue
        parts = [*tables(figures), f"`make benchmarks ONLY={name}` on {hardware()}."]
        before, start, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
        if not start:  # a comparison with an earlier commit is for developers, and has no table
            continue
        after = rest[rest.index("<!-- end -->") :]
        PAGE.write_text(before + start + "\n" + "\n\n".join(parts) + "\n\n" + after, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
