"""Run these services, on these windows, with these seeds."""

import json
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd
from joblib import cpu_count

from taxishare.errors import InputError, give_notices, require_number
from taxishare.inputs.window import Moment, read_bound
from taxishare.parallel.progress import is_building
from taxishare.parallel.workers import Workers, require_workers
from taxishare.runs.cases import Case, ServiceSpec, make_case, settings_of
from taxishare.runs.description import describe_data, key_of
from taxishare.runs.recording import current_recording
from taxishare.runs.results import Results, Runs
from taxishare.storage import checksum
from taxishare.study.file import describe_service
from taxishare.study.study import Study

Bounds = tuple[Moment | None, Moment | None]


def experiment(
    study: Study,
    services: Mapping[Any, ServiceSpec],
    *,
    windows: Iterable[Bounds] | None = None,
    seeds: int | Iterable[int] = 3,
    labels: str | Sequence[str] = "service",
    store_as: str | None = None,
    fresh: bool = False,
    workers: Workers | None = None,
    **shared: Any,
) -> pd.DataFrame:
    """Size or run each service, on each window and with each seed, and give one tidy table.

    A *case* is one service on one window with one seed. Its result is read if the book or this
    computer has stored it, and is otherwise simulated and kept. A stored result is found only if
    the study's data, every setting, the seed, and the code and constants of your own functions
    are all the same. Files that your functions read are not watched.

    A service is a dict of settings. It has either `taxis`, to run a fleet of that size, or
    `share`, to find the fewest taxis that serve that share. `taxis=None` runs the fleet that
    study.toml names. A service may also have:

    - any other setting of `simulate` and `fewest_taxis`, except the seed;
    - the study's `walk_radius_m`, `walk_speed`, `speeds`, `speeds_by` and `time_factor`;
    - `requests` and `options`, as functions that take the case's study and return those tables;
    - `measure`, a function that takes the `Simulation` and returns further results. It may return
      a dict, or a table whose rows each become a row of the result.

    For anything else, a service may be a function that takes the case's study, and returns its
    results as `measure` does.

    Args:
        study: The requests, the streets and the settings that are not given here.
        services: Each service under its label. A label may be a tuple.
        windows: Pairs of times, such as `[("08:00", "09:30"), ("13:00", "14:30")]`. By default
            there is one window, the study's own.
        seeds: The seeds, or how many to take from the study's own upward. A seed draws the taxis'
            starting places, and the requests too if the study has flows. All services get the
            same requests, so they can be compared in pairs.
        labels: The name of the column of labels, or a name for each part of a tuple.
        store_as: The name under which `taxishare record` stores the results with the book.
        fresh: Whether to simulate these cases whenever the book is built, even if they are stored.
        workers: A number of local processes, or the address of a Dask scheduler. By default all
            cores are used. The results are the same.
        **shared: Settings for every service that does not have its own.

    Returns:
        A row for each case: its labels, its `window` if windows were given, its `seed`, and the
        results of `Simulation.measures`. They are NaN, with a notice, if no fleet serves the share.
    """
    labels = [labels] if isinstance(labels, str) else list(labels)
    _require_design(study, services, labels, store_as)
    studies: dict[Hashable, Study] = (
        {None: study} if windows is None else _window_studies(study, windows)
    )
    settings = {label: settings_of(label, own, shared) for label, own in services.items()}
    data = {window: describe_data(own) for window, own in studies.items()}
    design: list[tuple[dict[str, Any], Case]] = []
    for label, (number, window), seed in product(
        settings, enumerate(studies), _seeds(study, seeds)
    ):
        names = dict(zip(labels, label if len(labels) > 1 else [label], strict=True))
        names |= ({} if windows is None else {"window": window}) | {"seed": seed}
        case = make_case(number, studies[window], data[window], seed, settings[label])
        design.append((names, case))

    runs = _runs(store_as, {case.key: case for _, case in design}, studies, fresh, workers)
    give_notices(dict.fromkeys(text for _, case in design for text in runs[case.key]["notices"]))
    table = pd.concat((_rows(names, runs[case.key]) for names, case in design), ignore_index=True)
    table = table.astype(dict.fromkeys(table.columns[table.isna().all()], float)).infer_objects()
    table.attrs["settings"] = _shared_settings(design, [*studies.values()])
    return table


def _runs(
    name: str | None,
    cases: dict[str, Case],
    studies: dict[Any, Study],
    fresh: bool,
    workers: Workers | None,
) -> Runs:
    recording = current_recording()
    if recording:
        workers = recording.workers
    elif workers is None:
        workers = 1 if is_building() else cpu_count()  # a build gives each core its own chapter
    require_workers(workers)
    results = Results(name, cases, [*studies.values()], workers)
    if recording and (name is None or name in recording.names):
        return results.check(recording) if recording.check else results.record(recording)
    return results.read_or_simulate(fresh and is_building() and not recording)


def _require_design(study: object, services: object, labels: list[str], name: object) -> None:
    if not isinstance(study, Study):
        raise InputError(f"An experiment needs a study from load_study, not {study!r:.40}.")
    if not isinstance(services, Mapping) or not services:
        raise InputError('Give the services as a dict, such as {"Doors": {"alternatives": 0}}.')
    for label in services if len(labels) > 1 else ():
        if not isinstance(label, tuple) or len(label) != len(labels):
            raise InputError(f"The label {label!r} needs a part for each of {', '.join(labels)}.")
    if not labels or len({*labels, "window", "seed"}) < len(labels) + 2:
        raise InputError("labels must be distinct names, other than window and seed.")
    if name is not None:
        require_stored_name(name)


def require_stored_name(name: object) -> None:
    """Refuse a name that would not make a plain file name."""
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9_]+", name):
        raise InputError(f"{name!r} cannot name a table. Use lower-case letters, digits and _.")


def _window_studies(study: Study, windows: Iterable[Bounds]) -> dict[Hashable, Study]:
    studies: dict[Hashable, Study] = {}
    for window in windows if isinstance(windows, Iterable) else [windows]:
        if not isinstance(window, tuple | list) or len(window) != 2:
            raise InputError(f'{window!r} is no window. Give a list, as in [("13:00", "14:30")].')
        start, end = window
        if start is None or end is None or any(read_bound("A time", t).dated for t in (start, end)):
            own = study.with_window(start, end)
        else:  # through `period` where that can be, so that both name the same results
            own = (study.period if study.covers(start, end) else study.with_window)(start, end)
        studies[f"{start or 'the start'} to {end or 'the end'}"] = own
    if not studies:
        raise InputError("There are no windows. Leave windows out to use the study's own.")
    return studies


def _seeds(study: Study, seeds: Any) -> list[int]:
    if not isinstance(seeds, Iterable):
        require_number("seeds", seeds, 1, 10_000, whole=True)
        return list(range(study.seed, study.seed + int(seeds)))
    for seed in (seeds := list(seeds)):
        require_number("A seed", seed, whole=True)
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError("Give one or more distinct seeds. A repeated one would narrow intervals.")
    return [*map(int, seeds)]


def _rows(names: dict[str, Any], run: dict[str, Any]) -> pd.DataFrame:
    for name in names.keys() & run["results"].keys():
        raise InputError(f"{name!r} names both a label and a result. Rename one of them.")
    results = pd.DataFrame(run["results"])
    return pd.DataFrame([names] * len(results)).join(results)


def _shared_settings(design: list[tuple[dict[str, Any], Case]], studies: list[Study]) -> str:
    """JSON of each setting's values over the cases, with no word of the demand.

    It is equal for two tables that ask the same question of different demand on the same streets.
    """
    records = [case.record(studies[case.window]) for _, case in design]
    names = sorted({name for record in records for name in record} - {"data", "window", "history"})
    values = {n: [*{key_of(r.get(n)): r.get(n) for r in records}.values()] for n in names}
    windows = [*dict.fromkeys(names.get("window") for names, _ in design)]
    data = studies[0]._data
    place = {"streets": checksum(data.streets_file)} | describe_service(data)
    return json.dumps(values | {"windows": windows} | place)
