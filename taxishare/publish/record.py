"""Run a book's notebooks to store their experiments, or to check those that are stored."""

import re
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from threading import Event
from time import perf_counter

from joblib import cpu_count
from nbformat import NotebookNode

from taxishare.errors import InputError, require_choice, require_number
from taxishare.parallel.workers import Workers, require_workers
from taxishare.publish.chapters import code_cells, execute, read_chapter
from taxishare.publish.layout import held, pages
from taxishare.publish.side_by_side import run_side_by_side
from taxishare.runs.recording import Recording
from taxishare.runs.store import study_folder
from taxishare.study.bundled import is_book_study
from taxishare.study.file import WEEKDAY_FILE, current_study_file, load_study, named_study_file
from taxishare.study.study import Study

EXPERIMENT = re.compile(r"""\bstore_as\s*=\s*["'](\w+)["']""")
REAL_DAY = re.compile(r"""\breal_day\(\s*["'](\w+)["']""")


def stored_names(folder: Path, call: re.Pattern[str]) -> dict[Path, list[str]]:
    """For each notebook of a book, the names that it gives in one kind of call."""
    notebooks = {page: read_chapter(page) for page in pages(folder) if page.suffix == ".ipynb"}
    return {
        page: [name for cell in code_cells(notebook) for name in call.findall(cell.source)]
        for page, notebook in notebooks.items()
    }


def record_book(
    folder: Path,
    study_file: Path | None,
    tell: Callable[[str], None],
    *,
    only: Sequence[str] = (),
    check: bool = False,
    sample: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Store or check a book's experiments. A study of trips also gives the real day's tables.

    Args:
        folder: The book.
        study_file: The study to run them on; by default the one that the chapters load.
        tell: Hears each line of progress.
        only: The names to store or check; by default all.
        check: Whether to simulate everything again and compare, and write nothing.
        sample: How many cases of each experiment a check simulates; by default all.
        workers: A number of processes or a Dask scheduler's address; by default all cores.
    """
    require_workers(workers := cpu_count() if workers is None else workers)
    if sample is not None:
        require_number("--sample", sample, 1, whole=True)
        if not check:
            raise InputError("--sample says how much to check. Add --check.")
    folder, study_file = folder.expanduser().absolute(), study_file or named_study_file()
    study = load_study(study_file) if study_file else None
    experiments, wanted = _wanted(folder, study, only)

    def run(page: Path, stop: Event) -> None:
        tell(f"Running {page.stem}")
        recording = Recording(
            book=str(folder),
            names=wanted[page],
            named=bool(only),
            check=check,
            sample=sample,
            workers=workers,
        )
        started, cells = perf_counter(), _cells_up_to(page, wanted[page])
        execute(page, cells, study.file if study else None, stop, tell, recording.as_environment())
        tell(f"Finished {page.stem} in {perf_counter() - started:.0f} s")

    with nullcontext() if check else held(folder, tell):
        run_side_by_side(run, dict.fromkeys(wanted), cores=1)  # each uses all the workers
        if experiments and not check and not only:
            stored = study_folder(
                folder, study or load_study(current_study_file(folder, WEEKDAY_FILE))
            )
            for file in stored.glob("*.jsonl"):
                if file.stem not in experiments:
                    file.unlink()
                    tell(f"Removed {file}, which no chapter asks for.")


def _wanted(
    folder: Path, study: Study | None, only: Sequence[str]
) -> tuple[list[str], dict[Path, list[str]]]:
    """The names of all experiments, and for each page with work to do, the names to record."""
    if study and is_book_study(study):
        raise InputError("That is the bundled study, and no real day. Name another with --study.")
    experiments, tables = (stored_names(folder, call) for call in (EXPERIMENT, REAL_DAY))
    known = [name for page in experiments for name in experiments[page]]
    real = [name for page in tables for name in tables[page]]
    for name in known:
        if [*known, *real].count(name) > 1:
            raise InputError(f"Two experiments are stored as {name}. Give each its own name.")
    has_trips = study is not None and not study.drawn
    for name in only:
        require_choice("--only", name, (*known, *real))
        if name in real and not has_trips:
            raise InputError(
                f"{name} is a table of real trips. Name a study of trips with --study."
            )
    chosen = only or [*known, *(real if has_trips else ())]
    wanted = {
        page: [n for n in (*experiments[page], *tables[page]) if n in chosen] for page in tables
    }
    if not any(wanted.values()):
        raise InputError(
            f"No chapter in {folder} has anything to record on this study. Give an experiment a "
            "store_as, or name a study of trips with --study for the tables of show.real_day."
        )
    return known, {page: names for page, names in wanted.items() if names}


def _cells_up_to(page: Path, names: list[str]) -> list[NotebookNode]:
    """A notebook's code, as far as the last cell that gives one of these names."""
    cells = code_cells(read_chapter(page))
    given = ({*EXPERIMENT.findall(cell.source), *REAL_DAY.findall(cell.source)} for cell in cells)
    return cells[: 1 + max(number for number, own in enumerate(given) if own & {*names})]
