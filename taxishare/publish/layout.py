"""Find a book's sources in a folder, or lay out an editable copy there."""

import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import yaml

from taxishare.errors import InputError
from taxishare.storage import locked_folder
from taxishare.study.file import bundled_book

SOURCES = ("book", "notebooks", "data", "_config.yml", "_toc.yml")  # _toc.yml marks a whole copy
SCRAPS = (".*", "__pycache__", "Thumbs.db", "desktop.ini")


def held(folder: Path, tell: Callable[[str], None]) -> AbstractContextManager[None]:
    """Keep other builds out of a book's folder, after waiting for any that is in it."""
    build = folder / "_build"
    # With a lock there, another build may be halfway through laying out.
    if not (build / ".lock").exists():
        _require_book_or_nothing(folder)
    message = f"Another build is at work in {folder}. Waiting for it to finish."
    return locked_folder(build, waiting=lambda: tell(message))


def _require_book_or_nothing(folder: Path) -> None:
    holds_book = (folder / "_toc.yml").is_file()
    if not holds_book and folder.exists() and (not folder.is_dir() or source_files(folder)):
        raise InputError(
            f"{folder} holds no book (no _toc.yml), and is not an empty folder. Nothing in it was "
            "touched. Name a new folder."
        )


def lay_out(folder: Path) -> None:
    """Copy the book into a new or empty folder, and leave one that holds a book as it is."""
    if (folder / "_toc.yml").is_file():
        return
    _require_book_or_nothing(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name in SOURCES:
        source = bundled_book() / name
        if source.is_dir():
            shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns(*SCRAPS))
        else:
            shutil.copy(source, folder / name)


def source_files(folder: Path) -> list[Path]:
    """The files under a folder, but for hidden ones and those that programs leave behind."""
    found = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if not any(path.match(pattern) for pattern in SCRAPS):
            found += source_files(path) if path.is_dir() else [path]
    return found


def read_yaml(path: Path) -> dict:
    """The settings in _config.yml or _toc.yml."""
    try:
        settings = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path} holds no settings. Copy it again from a new book.")
    return settings


def pages(folder: Path) -> list[Path]:
    """The source of every page in _toc.yml, in order."""

    def names(entry: object) -> list[str]:
        if isinstance(entry, list):
            return [name for item in entry for name in names(item)]
        if not isinstance(entry, dict):
            return []
        if "glob" in entry:
            raise InputError(f"{folder / '_toc.yml'} has a glob. List each page as a file.")
        own = [str(entry[key]) for key in ("root", "file") if key in entry]
        return own + names(list(entry.values()))

    def source(name: str) -> Path:
        for suffix in ("", ".ipynb", ".md", ".rst"):
            if (path := folder / f"{name}{suffix}").is_file():
                return path
        raise InputError(f"{folder / '_toc.yml'} lists {name}, which is no file. Correct the name.")

    return [*map(source, names(read_yaml(folder / "_toc.yml")))]
