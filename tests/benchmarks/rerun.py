"""Drawing the model weekday, and a reader's wait for the headline after changing a setting."""

import shutil
import tempfile
from pathlib import Path

import nbformat

from taxishare.publish.chapters import code_cells
from taxishare.storage import cache_folder
from tests.benchmarks.harness import Figure, measure
from tests.shared_data import ROOT

DRAW = """
import time, taxishare as ts
started = time.perf_counter()
ts.load_fleet_study().requests()
print(time.perf_counter() - started)
"""
RUN_ALL = """
import sys, nbclient, nbformat
nbclient.NotebookClient(nbformat.read(sys.argv[1], 4), timeout=None).execute(cwd=sys.argv[2])
"""


def run():
    measure("-m", "taxishare", "book", ROOT)  # quick after `make book`
    yield Figure("Drawing the whole day", float(measure("-c", DRAW).output), "s", at_most=5)
    cells = code_cells(nbformat.read(ROOT / "notebooks" / "12_how_many_taxis.ipynb", 4))
    cells = cells[: 1 + next(n for n, cell in enumerate(cells) if "mystnb" in cell.metadata)]
    (settings,) = (cell for cell in cells if "# walk_radius_m=200" in cell.source)
    settings.source = settings.source.replace("# walk_radius_m", "walk_radius_m")
    with tempfile.TemporaryDirectory() as folder:
        cache, notebook = Path(folder, "cache"), Path(folder, "changed.ipynb")
        shutil.copytree(cache_folder(), cache, ignore=shutil.ignore_patterns("runs"))
        nbformat.write(nbformat.v4.new_notebook(cells=cells), notebook)
        usage = measure("-c", RUN_ALL, notebook, ROOT, environment={"TAXISHARE_CACHE": str(cache)})
    yield Figure("The new headline, after a changed radius", usage.seconds, "s", at_most=120)
