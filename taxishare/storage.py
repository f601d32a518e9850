"""Whole-or-nothing writes, locked folders, and the cache of costly tables."""

import hashlib
import os
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from taxishare.errors import InputError, collect_notices, give_notices

if TYPE_CHECKING:
    import pandas as pd

Arrays = dict[str, np.ndarray]
PACKAGE = Path(__file__).parent


def cache_folder() -> Path:
    """The folder that `TAXISHARE_CACHE` names, or else the user's own cache folder."""
    return Path(os.environ.get("TAXISHARE_CACHE") or user_cache_path("taxishare"))


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to; it becomes `path` only if the block succeeds.

    An OSError names `path`, since the user has never heard of the temporary file.
    """
    partial = path.with_name(f".{path.name:.40}.{uuid.uuid4().hex}.partial")
    try:
        with _errors_naming(path, in_place_of=partial):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def locked_folder(folder: Path, waiting: Callable[[], None] | None = None) -> Iterator[None]:
    """Keep other runs out of an output folder. One that is made here and stays empty is removed.

    Args:
        folder: The folder.
        waiting: If given, another run is waited for, after a call of this function.

    Raises:
        InputError: `folder` is a file, or another run is writing to it.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder to write to.")
    is_new, file = not folder.exists(), folder / ".lock"
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(file)
    try:
        with _errors_naming(folder, in_place_of=file):
            lock.acquire(timeout=0)
    except TimeoutError:
        if waiting is None:
            raise InputError(
                f"Another taxishare command is writing to {folder}. Wait for it to finish, or name "
                "another folder."
            ) from None
        waiting()
        lock.acquire()
    try:
        yield
    except OSError as error:
        if Path(error.filename or "").is_relative_to(folder):
            parts = Path(error.filename or "").relative_to(folder).parts
            if parts and parts[0].startswith("."):  # our own working files
                raise OSError(error.errno, error.strerror, str(folder)) from error
        raise
    finally:
        if waiting is None:  # a run that waits has the file open
            with suppress(OSError):  # Windows refuses, and removes the file on release
                file.unlink()
        lock.release()
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def require_writable(folder: Path, names: Iterable[str], inputs: Iterable[Path | None]) -> None:
    """Refuse, before the work, files that cannot be written or that would replace an input."""
    sources = [path for path in inputs if path and path.exists()]
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(f"{path} is a folder, and stands in the way of a result. Move it.")
        if path.exists() and any(map(path.samefile, sources)):
            raise InputError(
                f"{path} is an input, and a result would replace it. Give --out another place."
            )
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to: {error.strerror}. Give --out another place."
        ) from None


@contextmanager
def staged_files(folder: Path) -> Iterator[Path]:
    """Give a folder to write to. Its files enter the locked `folder` together or not at all."""
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        with _errors_naming(folder, in_place_of=new):
            new.mkdir()
            old.mkdir()
            yield new
        names, entered = sorted(file.name for file in new.iterdir()), []
        try:
            # All old files leave first, so that even a killed process mixes no two runs.
            for name in names:
                if (folder / name).is_file():
                    (folder / name).replace(old / name)
            for name in names:
                entered.append(name)
                (new / name).replace(folder / name)
        except BaseException:
            for name in entered:
                with suppress(OSError):
                    (folder / name).unlink()
            for file in list(old.iterdir()):
                file.replace(folder / file.name)
            raise


@contextmanager
def _errors_naming(path: Path, in_place_of: Path) -> Iterator[None]:
    """Put `path` into a system error that names no file, as on a full disk, or our own file."""
    try:
        yield
    except OSError as error:
        if error.errno and str(error.filename or in_place_of) == str(in_place_of):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise


def digest(*parts: object) -> str:
    """A short key for arrays, bytes and values whose `repr` says all about them."""
    state = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            part = f"{part.dtype}{part.shape}".encode() + part.tobytes()
        data = part if isinstance(part, bytes) else repr(part).encode()
        state.update(len(data).to_bytes(8) + data)
    return state.hexdigest()[:24]


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_digest(paths: Iterable[Path]) -> str:
    """A key for the names and contents of files, wherever their folder is."""
    return digest(*((path.name, checksum(path)) for path in sorted(paths)))


@cache
def source_digest(folder: Path = PACKAGE) -> str:
    """A key for the Python source under a folder: by default, the whole package."""
    return files_digest(folder.rglob("*.py"))


def cached_arrays(name: str, key: str, build: Callable[[], Arrays]) -> Arrays:
    """Load the arrays stored under `key`, or build and store them.

    The archive's own checksums reveal a damaged file, which is then built again. The notices that
    building gave are given again on every load.
    """
    path = cache_folder() / "tables" / f"{name}-{key}.npz"
    arrays = _load_arrays(path)
    if arrays is None:
        arrays, notices = collect_notices(build)
        arrays["notices"] = np.array(notices, dtype=str)
        # A cache that cannot be written costs time, not results.
        with suppress(OSError), atomic_path(path) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
    give_notices(arrays.pop("notices").tolist())
    return arrays


def _load_arrays(path: Path) -> Arrays | None:
    unreadable = (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
    with suppress(*unreadable), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None and "notices.npy" in archive.namelist():
            with np.load(path) as stored:
                return dict(stored)
    return None


def as_cell(value: object) -> object:
    """A value for a CSV file. Text that a spreadsheet would run gets a leading `'`."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r", "'"))
    return f"'{value}" if risky else value


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write a table whole or not at all. Text that a spreadsheet would run gets a leading `'`."""
    text = table.select_dtypes(exclude=["number", "bool", "datetime"])
    safe = table.assign(**{name: text[name].map(as_cell) for name in text})
    with atomic_path(path) as partial:
        safe.to_csv(partial, index=False, lineterminator="\n")
