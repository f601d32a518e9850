"""Building a new copy of the book with an empty cache, and comparing it with the checkout's."""

import tempfile
from pathlib import Path

import nbformat

from tests.benchmarks.harness import Figure, measure
from tests.shared_data import ROOT

# These differ between builds because they are, or show, timings.
TIMED = {
    "03_milp": ("timed.groups.seconds", "growth="),
    "05_genetic_algorithm": ('y="ms"', "ga_ms="),
}


def run():
    measure("-m", "taxishare", "book", ROOT)  # to compare with; quick after `make book`
    with tempfile.TemporaryDirectory() as folder:
        copy, cache = Path(folder, "book"), {"TAXISHARE_CACHE": str(Path(folder, "cache"))}
        cold, again = (measure("-m", "taxishare", "book", copy, environment=cache) for _ in "12")
        yield Figure("The whole book, with an empty cache", cold.seconds, "s", at_most=420)
        yield Figure("Its peak memory, over all processes", cold.gigabytes, "GB", below=4)
        yield Figure("A rebuild with nothing changed", again.seconds, "s", at_most=15)
        pairs = zip(outputs(copy), outputs(ROOT), strict=True)
        what = "Tables, plots and numbers that differ between two builds, timings aside"
        yield Figure(what, sum(one != other for one, other in pairs), "", at_most=0)


def outputs(book):
    """What each cell showed, but for maps, whose element names are random."""
    for path in sorted(book.glob("_build/runs/notebooks/*.ipynb")):
        for cell in nbformat.read(path, 4).cells:
            if not any(code in cell.source for code in TIMED.get(path.stem, ())):
                shown = [str(output.get("data") or output) for output in cell.outputs]
                yield from (text for text in shown if "<iframe" not in text)
