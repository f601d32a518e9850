"""Build the book: run the chapters that changed, then let Jupyter Book set the pages.

Jupyter Book's own cache looks at notebook code only, and would show results from older data or an
older package. So the notebooks are run here, and it is handed a copy that has their outputs.
"""

import itertools
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib.metadata import distributions, requires, version
from pathlib import Path
from threading import Event

import yaml
from joblib import cpu_count

import taxishare
from taxishare.publish.chapters import COLOUR_CODES, BuildError, last_run_seconds, run_chapter
from taxishare.publish.layout import held, lay_out, pages, read_yaml, source_files
from taxishare.publish.pages import as_page
from taxishare.publish.side_by_side import run_side_by_side
from taxishare.routing.milp import gurobi_available
from taxishare.storage import digest, files_digest
from taxishare.study.bundled import is_book_study
from taxishare.study.file import current_study_file, load_study, named_study_file, study_digest
from taxishare.study.study import Study

ROLES = "taxishare.publish.roles"
CHAPTERS_AT_ONCE = 4  # at most: each holds its own tables of travel times in memory
JUPYTER_BOOK = """
import gc, sys
gc.disable()  # Sphinx keeps nearly all that it makes, so looking for garbage only costs time
sys.modules["rfc3987_syntax"] = None  # optional for jsonschema, unused here, and seconds to import
from jupyter_book.cli.main import main
main()
"""


def build_book(folder: Path, study_file: Path | None, tell: Callable[[str], None]) -> Path:
    """Build the book in a folder, and return the path of its first page."""
    study_file = study_file or named_study_file()
    named = load_study(study_file) if study_file else None  # a bad study leaves no new folder
    folder = folder.expanduser().absolute()
    with held(folder, tell):
        lay_out(folder)
        return _build(folder, named, tell)


def _build(folder: Path, named: Study | None, tell: Callable[[str], None]) -> Path:
    study = named or load_study(current_study_file(folder))
    build, sources = folder / "_build", pages(folder)
    staged: dict[Path, bytes] = {
        path: path.read_bytes()
        for path in (*source_files(folder / "book"), *sources, folder / "_toc.yml")
    }
    staged[folder / "_config.yml"] = _configuration(folder, study, named is not None)

    setting = digest(_setting(folder, study), named is None)
    notebooks = [path for path in sources if path.suffix == ".ipynb"]
    stored = {path: build / "runs" / path.relative_to(folder) for path in notebooks}
    started = itertools.count(1)

    def run(path: Path, stop: Event) -> bytes:
        tell(f"Chapter {next(started)} of {len(notebooks)}: {path.stem}")
        notebook = run_chapter(
            path, stored[path], setting, named.file if named else None, stop, tell
        )
        return as_page(notebook, path.relative_to(folder))

    try:
        seconds = {path: last_run_seconds(stored[path]) for path in notebooks}
        staged |= run_side_by_side(run, seconds, min(cpu_count(), CHAPTERS_AT_ONCE))
        _set_pages(folder, staged, setting, sources, tell)
    except BaseException:
        # Pages from before the change must not pass for the result of this build.
        shutil.rmtree(build / "html", ignore_errors=True)
        raise
    return build / "html" / "index.html"


def _setting(folder: Path, study: Study) -> str:
    """A key for all but a notebook's own code that decides its outputs."""
    own_files = [*source_files(folder / "notebooks"), *source_files(folder / "data")]
    return digest(
        files_digest(source_files(Path(taxishare.__file__).parent)),
        files_digest(path for path in own_files if path.suffix != ".ipynb"),
        study_digest(study),
        study.title,
        sorted(f"{package.name} {package.version}" for package in distributions()),
        sys.version,
        gurobi_available(),
    )


def _configuration(folder: Path, study: Study, named: bool) -> bytes:
    config = read_yaml(folder / "_config.yml")
    config["execute"] = {"execute_notebooks": "off"}
    sphinx = config.setdefault("sphinx", {})
    whole_list = sphinx.get("config", {}).get("extensions")
    extensions = whole_list or sphinx.setdefault("extra_extensions", [])
    if ROLES not in extensions:
        extensions.append(ROLES)
    needed = [
        re.split(r"[^\w-]", line)[0] for line in requires("taxishare") or () if "extra" not in line
    ]
    listed = [f"{name} {version(name)}" for name in dict.fromkeys(["taxishare", *needed])]
    versions = ", ".join([f"Python {platform.python_version()}", *listed])
    config.setdefault("parse", {}).setdefault("myst_substitutions", {})["versions"] = versions
    if named or not is_book_study(study):
        title = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in study.title)
        built = "Built" if named else "Chapters 1 to 10 are built"
        config.setdefault("html", {})["announcement"] = (
            f"<span>{built} on {title}. The results are from that study, but the prose was written "
            "for the bundled data.</span>"
        )
    return yaml.safe_dump(config).encode()


def _set_pages(
    folder: Path,
    staged: dict[Path, bytes],
    setting: str,
    sources: list[Path],
    tell: Callable[[str], None],
) -> None:
    """Run Jupyter Book afresh, unless the pages are there and nothing has changed."""
    build = folder / "_build"
    stage, site, stamp = build / "stage", build / "html", build / "runs" / "pages.key"
    key = digest(
        setting,
        *(part for path, data in staged.items() for part in (path.relative_to(folder), data)),
    )
    expected = [
        site / "index.html",
        *(site / p.relative_to(folder).with_suffix(".html") for p in sources),
    ]
    if stamp.is_file() and stamp.read_text() == key and all(map(Path.is_file, expected)):
        return
    tell("Setting the pages")
    for stale in (stage, site):
        shutil.rmtree(stale, ignore_errors=True)
    for path, data in staged.items():
        copy = stage / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(data)
    command = [sys.executable, "-c", JUPYTER_BOOK, "build"]
    finished = subprocess.run(
        [*command, str(stage), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    if finished.returncode:
        log = finished.stderr.split("Traceback (most")[0].strip() or finished.stderr
        log = COLOUR_CODES.sub("", log).replace(str(stage), str(folder))
        raise BuildError(f"Sphinx did not accept the book.\n{log}")
    (stage / "_build" / "html").rename(site)
    shutil.rmtree(stage)
    for page in expected:
        if not page.is_file():
            raise BuildError(f"Jupyter Book finished without writing {page}.")
    stamp.parent.mkdir(exist_ok=True)
    stamp.write_text(key)
