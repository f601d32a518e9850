"""Recording every experiment in a new copy of the book, with nothing stored or cached."""

import re
import shutil
import tempfile
from pathlib import Path

from taxishare.publish.layout import lay_out
from taxishare.runs.store import FOLDER
from tests.benchmarks.harness import Figure, measure


def run():
    with tempfile.TemporaryDirectory() as folder:
        book, cache = Path(folder, "book"), {"TAXISHARE_CACHE": str(Path(folder, "cache"))}
        lay_out(book)
        shutil.rmtree(book / FOLDER)
        whole = measure("-m", "taxishare", "record", book, environment=cache, errors=True)
        yield Figure("Every experiment", whole.seconds / 60, "min", at_most=30)
        for page, seconds in re.findall(r"Finished (\w+) in (\d+) s", whole.output):
            name = f"Chapter {page[:2]}" if page[0].isdigit() else page.capitalize()
            yield Figure(name, int(seconds) / 60, "min")
        yield Figure("Peak memory, over all processes", whole.gigabytes, "GB")
