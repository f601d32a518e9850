"""Results on disk: those that ship with a book, and those that were simulated on this computer.

Each result is a line of JSON under its own checksum. A book's file holds one experiment on one
study, after a first line that counts its results. This computer's results have a file each, in the
cache folder, so that several notebooks can add to them at once.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from taxishare.errors import give_notices
from taxishare.runs.description import key_of
from taxishare.storage import atomic_path, cache_folder
from taxishare.study.bundled import is_model_weekday
from taxishare.study.file import data_digest
from taxishare.study.study import Study

FORMAT = 1
FOLDER = Path("data", "runs")
Run = dict[str, Any]


def study_folder(book: Path, study: Study) -> Path:
    """Where a book stores a study's experiments. No two studies' data share a folder."""
    if is_model_weekday(study):
        return book / FOLDER / "weekday"
    name = re.sub(r"[^a-z0-9]+", "-", study.title.lower())[:40].strip("-")
    return book / FOLDER / f"{name}-{data_digest(study._data)[:8]}"


def read_book(book: Path) -> dict[str, Run]:
    """All that a book has stored, by key."""
    files = sorted((book / FOLDER).glob("*/*.jsonl"))
    return {key: run for file in files for key, run in read_experiment(file).items()}


def read_experiment(file: Path) -> dict[str, Run]:
    """The sound results in a file, by key. A notice reports any others."""
    runs, fault = _parse(file.read_bytes())
    if fault:
        message = (
            f"{file.parent.name}/{file.name} {fault}. Results that it lacks are simulated again, "
            "and `taxishare record` mends it."
        )
        give_notices([message])
    return runs


@lru_cache(maxsize=256)
def _parse(data: bytes) -> tuple[dict[str, Run], str]:
    head, *runs = [_unsealed(line) for line in data.splitlines() if line.strip()] or [None]
    if head and head.get("format", FORMAT) != FORMAT:
        return {}, f"has format {head['format']}, which needs a later taxishare"
    sound = {run["key"]: run for run in (head, *runs) if run and "key" in run}
    whole = head and all(runs) and head.get("runs") == len(sound)
    return sound, "" if whole else "was edited or cut short"


def write_experiment(file: Path, title: str, runs: Iterable[Run]) -> None:
    """Replace an experiment's file."""
    lines = [_sealed(run) for run in runs]
    head = _sealed({"format": FORMAT, "study": title, "runs": len(lines)})
    with atomic_path(file) as partial:
        partial.write_bytes(b"".join([head, *lines]))


def read_kept(key: str) -> Run | None:
    """A result that was simulated on this computer, unless its file is missing or damaged."""
    try:
        run = _unsealed(_kept_file(key).read_bytes())
    except OSError:
        return None
    if not run or run.get("key") != key:
        give_notices(["A result in the cache was edited or cut short, so it is not used."])
        return None
    return run


def keep(run: Run) -> None:
    """Keep a result on this computer. A cache that cannot be written costs time, not results."""
    with suppress(OSError), atomic_path(_kept_file(run["key"])) as partial:
        partial.write_bytes(_sealed(run))


def _kept_file(key: str) -> Path:
    return cache_folder() / "runs" / f"{key}.json"


def _sealed(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry | {"checksum": key_of(entry)}, separators=(",", ":")).encode() + b"\n"


def _unsealed(line: bytes) -> dict[str, Any] | None:
    with suppress(ValueError):
        entry = json.loads(line)
        if isinstance(entry, dict) and entry.pop("checksum", None) == key_of(entry):
            return entry
    return None
