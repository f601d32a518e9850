"""Run independent pieces of work in this process, on local cores or on a Dask cluster."""

import pickle
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import joblib
from joblib.externals.loky import process_executor

from taxishare.errors import collect_notices, give_notices, require_number
from taxishare.parallel.checkpoints import checkpoint_files, load_answer, save_answer
from taxishare.parallel.progress import progress_bar

Answer = TypeVar("Answer")
Workers = int | str
Tasks = dict[int, Callable[[Any], Any]]

WORKER_GROWTH_BYTES = 3_000_000_000

_received: dict[str, Any] = {}


def map_pieces(
    function: Callable[..., Answer],
    pieces: Iterable[Any],
    *,
    shared: Any = None,
    workers: Workers = 1,
    checkpoint: str | Path | None = None,
    label: str = "Solving",
) -> list[Answer]:
    """Call a function on each piece, with a progress bar, and return the answers in order.

    Args:
        function: Called as `function(piece)`, or `function(piece, shared)` if that is given.
        pieces: Groups, pools, days: anything that can be pickled.
        shared: Something large that every piece needs, such as a study. It reaches each worker
            once.
        workers: A number of local processes, or the address of a Dask scheduler.
        checkpoint: A folder that receives each answer as it arrives. The same call then resumes
            from it. A piece is done again after a change to the piece, to `shared`, to taxishare,
            or to any code or constant of yours that `function` uses. Changes to a file that
            `function` reads are not detected. The answers are pickles, so resume only
            from a folder that you trust.
        label: The progress bar's text.
    """
    require_workers(workers)
    pieces = list(pieces)
    files = checkpoint_files(Path(checkpoint), function, pieces, shared) if checkpoint else []
    done = {n: stored for n, file in enumerate(files) if (stored := load_answer(file))}
    left = {n: piece for n, piece in enumerate(pieces) if n not in done}
    bar = progress_bar(label, len(pieces), len(done))
    with bar, answers_as_they_come(function, left, shared, workers) as answers:
        for number, answer in answers:
            done[number] = answer
            if files:
                save_answer(files[number], answer)
            bar.update()
    give_notices(dict.fromkeys(notice for n in sorted(done) for notice in done[n][1]))
    return [done[n][0] for n in range(len(pieces))]


def require_workers(workers: Workers) -> None:
    """Refuse anything but a number of processes or an address."""
    if not isinstance(workers, str):
        require_number("workers", workers, 1, 1024, whole=True)


def answers_as_they_come(
    function: Callable[..., Any], pieces: dict[int, Any], shared: Any, workers: Workers
) -> AbstractContextManager[Iterator[tuple[int, tuple[Any, list[str]]]]]:
    """Each piece's number, with its answer and its notices. Leaving the block stops the work."""
    tasks: Tasks = {number: partial(_work, function, piece) for number, piece in pieces.items()}
    return closing(_run(tasks, shared, workers))


def _work(function: Callable[..., Any], piece: Any, shared: Any) -> tuple[Any, list[str]]:
    arguments = (piece,) if shared is None else (piece, shared)
    return collect_notices(lambda: function(*arguments))


def _run(tasks: Tasks, shared: Any, workers: Workers) -> Any:
    if isinstance(workers, str) and tasks:
        from taxishare.parallel.cluster import run_on_cluster

        return run_on_cluster(tasks, shared, workers)
    if isinstance(workers, str) or workers == 1 or len(tasks) < 2:
        return ((number, task(shared)) for number, task in tasks.items())
    return _run_on_cores(tasks, shared, workers)


def _run_on_cores(tasks: Tasks, shared: Any, count: int) -> Iterator[tuple[int, Any]]:
    with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
        shared_file = Path(folder, uuid.uuid4().hex)
        with shared_file.open("wb") as file:
            cloudpickle.dump(shared, file)
        pool = joblib.Parallel(count, return_as="generator_unordered", max_nbytes=None)
        yield from pool(
            joblib.delayed(_run_here)(n, task, shared_file) for n, task in tasks.items()
        )


def _run_here(number: int, task: Callable[[Any], Any], shared_file: Path) -> tuple[int, Any]:
    # joblib would take a few windows' tables of driving times for a leak, and restart the worker.
    process_executor._MAX_MEMORY_LEAK_SIZE = WORKER_GROWTH_BYTES
    if shared_file.name not in _received:
        _received.clear()
        with shared_file.open("rb") as file:
            _received[shared_file.name] = pickle.load(file)
    return number, task(_received[shared_file.name])
