"""Run a chapter's notebook, or reuse its outputs if nothing that decides them has changed."""

import asyncio
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

from taxishare.errors import InputError
from taxishare.parallel.progress import REPORT_FILE
from taxishare.publish.expressions import closing_code
from taxishare.storage import atomic_path, digest

COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")


class BuildError(RuntimeError):
    """A cell failed, or Sphinx warned."""


def last_run_seconds(stored: Path) -> float | None:
    """How long a stored run took, if there is one."""
    run = _read(stored)
    return None if run is None else run.metadata.get("seconds")


def run_chapter(
    path: Path,
    stored: Path,
    setting: str,
    study_file: Path | None,
    stop: Event,
    tell: Callable[[str], None],
) -> NotebookNode:
    """The notebook with its outputs, and with `metadata.seconds`, the time that it took to run.

    Args:
        path: The notebook.
        stored: Where its last run is kept.
        setting: A key for all else that decides its outputs.
        study_file: The study that it loads, or None for the one that it loads by default.
        stop: Ends the run early, if another thread sets it.
        tell: Hears the progress of its slow experiments.
    """
    notebook = read_chapter(path)
    if closing := closing_code(notebook):
        hidden = {"tags": ["remove-input"]}
        notebook.cells.append(nbformat.v4.new_code_cell(closing, id="closing", metadata=hidden))
    key = digest(setting, [cell.source for cell in code_cells(notebook)])
    run = _read(stored)
    if run is None or run.metadata.get("key") != key:
        run = execute(path, code_cells(notebook), study_file, stop, tell)
        run.metadata.key = key
        with atomic_path(stored) as partial:
            nbformat.write(run, partial)
    for cell, executed in zip(code_cells(notebook), code_cells(run), strict=True):
        cell.outputs, cell.execution_count = executed.outputs, executed.execution_count
    notebook.metadata.update({name: run.metadata[name] for name in ("seconds", "language_info")})
    return notebook


def read_chapter(path: Path) -> NotebookNode:
    """A notebook, or an error that says how to mend it."""
    if (notebook := _read(path)) is None:
        raise InputError(f"{path} is not a readable notebook. Open and save it in JupyterLab.")
    return notebook


def _read(path: Path) -> NotebookNode | None:
    try:
        return nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        return None


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that run."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _kernel(sockets: Path) -> AsyncKernelManager:
    """With no folders to search, the kernel is this very Python, whatever else the user has."""
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if os.name == "posix":  # socket files need no port, which another build could take first
        kernel.transport, kernel.ip = "ipc", str(sockets / "k")
    return kernel


def execute(
    path: Path,
    cells: list[NotebookNode],
    study_file: Path | None,
    stop: Event,
    tell: Callable[[str], None],
    variables: Mapping[str, str] | None = None,
) -> NotebookNode:
    """Run a notebook's cells in a new kernel, as for `run_chapter`, with more `variables` set."""
    run = nbformat.v4.new_notebook(cells=[*map(nbformat.from_dict, cells)])
    environment = os.environ | {"TAXISHARE_STUDY": str(study_file or ""), "TAXISHARE_BUILDING": "1"}
    environment |= variables or {}
    environment.pop("MPLBACKEND", None)
    started = perf_counter()
    try:
        with (
            tempfile.TemporaryDirectory() as sockets,
            Path(sockets, "report").open("w+", encoding="utf-8") as report,
        ):
            environment[REPORT_FILE] = report.name

            def pass_on() -> None:
                for line in report.readlines():
                    tell(line.strip())

            client = NotebookClient(
                run, _kernel(Path(sockets)), record_timing=False, store_widget_state=False
            )
            launch = {"cwd": str(path.parent), "env": environment}
            asyncio.run(_until_stopped(client, stop, pass_on, launch))
    except (CellExecutionError, DeadKernelError) as error:
        if getattr(error, "ename", "") in ("InputError", "LimitError"):
            raise InputError(f"{path.name}: {getattr(error, 'evalue', '')}") from None
        raise BuildError(f"{path} failed. {COLOUR_CODES.sub('', str(error))}") from None
    run.metadata.seconds = perf_counter() - started
    return run


async def _until_stopped(
    client: NotebookClient, stop: Event, look: Callable[[], None], launch: dict[str, Any]
) -> None:
    """Run the cells. Ctrl-C does not reach a kernel, so it is ended here when `stop` is set."""
    cells = asyncio.ensure_future(client.async_execute(cleanup_kc=True, **launch))
    while not cells.done():
        await asyncio.wait([cells], timeout=0.2)
        look()
        if stop.is_set() and client.km and client.km.provisioner and client.km.has_kernel:
            await client.km.provisioner.kill()
    await cells
