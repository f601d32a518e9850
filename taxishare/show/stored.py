"""Results from real trips, which do not ship with the book and so cannot be simulated from it."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from taxishare.errors import InputError
from taxishare.inputs.text import read_text
from taxishare.parallel.progress import DIFFERS, WROTE, report
from taxishare.runs.description import Describer
from taxishare.runs.experiment import require_stored_name
from taxishare.runs.recording import Recording, current_recording
from taxishare.runs.results import same_values
from taxishare.show.page import note
from taxishare.storage import atomic_path
from taxishare.study.file import current_book, load_study
from taxishare.study.record import study_record
from taxishare.study.study import Study

FORMAT = 1
FOLDER = Path("data", "real_day")
DECIMALS = 6


def real_day(
    name: str, experiment: Callable[[], pd.DataFrame], *, beside: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The table that an experiment gave on the real day, from the book's `data/real_day` folder.

    The experiment is not run, except by `taxishare record --study FILE`. That command runs the
    notebook on the real day's study, and stores what the experiment returns. So the table does not
    follow the notebook's settings. For results that do, use `taxishare.experiment`.

    Args:
        name: The name of the table and its file: lower-case letters, digits and underscores.
        experiment: A function with no arguments. Its table holds aggregates, never single trips. A
            named index becomes columns.
        beside: What the same call of `taxishare.experiment` gives in this notebook. If the real
            day was run with other settings or on other streets, the two cannot be compared. A
            note then says so, and the table's results are NaN.

    Returns:
        The table. Its `attrs["record"]` has the study's title, windows, settings and checksums.
    """
    require_stored_name(name)
    recording = current_recording()
    file = (Path(recording.book) if recording else current_book()) / FOLDER / f"{name}.json"
    if beside is not None and "settings" not in getattr(beside, "attrs", {}):
        raise InputError("beside must be a table as taxishare.experiment gave it.")
    if recording and name in recording.names:
        if recording.named or not file.is_file() or _is_same_check(_load(file), beside, experiment):
            _record(experiment, file, recording)
        else:
            report(f"{file.name} is of another study or settings. Only --only {name} replaces it.")
    table = _load(file)
    if beside is None or _comparable(table, beside):
        return table
    note(
        "The real day's results are left out here, and shown as n/a. They were stored for other "
        "settings or other streets than those of this page."
    )
    return beside.assign(**dict.fromkeys(beside.loc[:, "seed":].columns[1:], math.nan))


def _comparable(stored: pd.DataFrame, own: pd.DataFrame) -> bool:
    return stored.attrs["record"].get("experiment") == json.loads(own.attrs["settings"])


def _is_same_check(stored: pd.DataFrame, own: pd.DataFrame | None, experiment: Any) -> bool:
    """Whether a table may be replaced unasked. The book's checks each need a study of their own."""
    if own is None:
        return True
    return (
        _comparable(stored, own) and stored.attrs["record"]["title"] == _study_of(experiment).title
    )


def _record(experiment: Callable[[], pd.DataFrame], file: Path, recording: Recording) -> None:
    try:
        table = experiment()
    except InputError as error:
        if recording.named or not file.is_file():
            raise
        report(f"{file.name} is left as it is, since this study cannot give it. {error}")
        return
    table = table.reset_index(drop=not any(table.index.names))
    if not all(isinstance(column, str) for column in table.columns) or not table.columns.is_unique:
        raise InputError(f"The table {file.stem} needs columns with distinct names, as text.")
    rows = json.loads(table.to_json(orient="values", double_precision=DECIMALS, date_format="iso"))
    if not recording.check:
        record = study_record(_study_of(experiment))
        if "settings" in table.attrs:
            record["experiment"] = json.loads(table.attrs["settings"])
        _save({"format": FORMAT, "record": record, "columns": list(table)}, rows, file)
        report(f"{WROTE}{file}")
        return
    last_digit = 1.5 * 10**-DECIMALS  # may round the other way on another system
    stored, again = _load(file), pd.DataFrame(rows, columns=table.columns)
    if not all(
        name in again and same_values(_cells(again[name]), _cells(stored[name]), last_digit)
        for name in stored
    ):
        report(f"{DIFFERS}{file.stem}")


def _cells(column: pd.Series) -> list[Any]:
    return [None if pd.isna(value) else value for value in column.tolist()]


def _study_of(experiment: Callable[[], pd.DataFrame]) -> Study:
    """The study that the experiment names. Its settings may differ from those of the study file."""
    describer = Describer()
    with suppress(InputError):  # something that cannot be described is no study
        describer.walk(experiment)
    whole = [study for study in describer.studies if study.file]  # before any cut to a window
    return next(iter(whole or describer.studies), None) or load_study()


def _save(head: dict[str, Any], rows: list[list[Any]], file: Path) -> None:
    lines = ",\n".join(map(json.dumps, rows))  # a line for each row, so that changes can be read
    with atomic_path(file) as partial:
        partial.write_text(f'{json.dumps(head)[:-1]},\n"rows": [\n{lines}\n]}}\n', "utf-8")


def _load(file: Path) -> pd.DataFrame:
    way_out = f"`taxishare record --study FILE --only {file.stem}` makes it."
    if not file.is_file():
        raise InputError(f"There is no stored table {file}. {way_out}")
    text = read_text(file)
    try:
        stored = json.loads(text)
        if stored["format"] == FORMAT:
            table = pd.DataFrame(stored["rows"], columns=stored["columns"])
            table = table.astype(dict.fromkeys(table.columns[table.isna().all()], float))
            table.attrs["record"] = stored["record"]
            return table
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is not a stored table. {way_out}") from None
    raise InputError(f"{file} has format {stored['format']}, which needs a later taxishare.")
