"""One case of an experiment: a service on one window with one seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from inspect import Parameter, signature
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from taxishare.errors import InputError, OutOfReachError, give_notices, plain_value
from taxishare.fleet.result import Simulation
from taxishare.fleet.simulation import simulate
from taxishare.fleet.sizing import fewest_taxis
from taxishare.inputs.keys import check_keys
from taxishare.runs.description import describe, describe_settings, key_of
from taxishare.study.study import Study

ServiceSpec = Mapping[str, Any] | Callable[[Study], Any]
Columns = dict[str, list[Any]]

DIGITS = 9  # that are kept of a result; later ones depend on the order of a sum
WALKING = ("walk_radius_m", "walk_speed")
STUDY_SETTINGS = (*WALKING, "speeds", "speeds_by", "time_factor")
FUNCTIONS = ("requests", "measure")


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is Parameter.KEYWORD_ONLY}


SIZING = _defaults(fewest_taxis)
DEFAULTS = {name: value for name, value in _defaults(simulate).items() if name != "seed"} | SIZING


@dataclass(frozen=True, eq=False)
class Case:
    """What decides one result.

    Attributes:
        window: The position of its study among the experiment's windows.
        changes: The settings in which its study differs from that one, with the seed.
        settings: Those of the fleet, or the reader's own `function`.
        study: The description of its study.
    """

    window: int
    changes: dict[str, Any]
    settings: dict[str, Any]
    study: dict[str, Any]

    @cached_property
    def own(self) -> dict[str, Any]:
        """The settings that differ from their defaults, so that a new option changes no key."""
        described = {name: describe(value) for name, value in self.settings.items()}
        return {n: value for n, value in described.items() if value != DEFAULTS.get(n)}

    @cached_property
    def key(self) -> str:
        """Equal for cases that must give the same result."""
        study = self.study
        if self.own.get("alternatives") == 0 and not any(map(callable, self.settings.values())):
            study = {name: value for name, value in study.items() if name not in WALKING}
        return key_of([study, self.own])

    def record(self, study: Study) -> dict[str, Any]:
        """Every setting, for a person who reads the store. `study` is that of its window."""
        values = study._settings.changed(**self.changes).by_name()
        usual = {name: describe(values[name]) for name in (*STUDY_SETTINGS, "seed")}
        fleet = {n: value for n, value in DEFAULTS.items() if value is not None and n not in SIZING}
        return self.study | usual | ({} if "function" in self.own else fleet) | self.own


def settings_of(label: object, service: ServiceSpec, shared: Mapping[str, Any]) -> dict[str, Any]:
    """A service's settings, laid over those that all services share."""
    where = f"The service {label!r}"
    if callable(service):
        if unused := sorted(shared.keys() - {*STUDY_SETTINGS}):
            raise InputError(f"{where} is a function, which cannot be given {unused[0]}.")
        return {**shared, "function": service}
    known = (*DEFAULTS, *STUDY_SETTINGS, *FUNCTIONS, "taxis", "share")
    check_keys(service, known, where)
    check_keys(shared, known, "experiment")
    if {"taxis", "share"} & {*service}:
        shared = {name: value for name, value in shared.items() if name not in ("taxis", "share")}
    settings = {**shared, **service}
    if ("taxis" in settings) == ("share" in settings):
        raise InputError(f"{where} needs either taxis, to run a fleet, or share, to size one.")
    for name in sorted(SIZING.keys() & settings.keys() if "taxis" in settings else ()):
        raise InputError(f"{where} has a given number of taxis, so {name} would have no effect.")
    for name in ("taxis", "fleet", "stops"):
        if isinstance(settings.get(name), str | PurePath):
            raise InputError(
                f"{where} names a file as {name}, and a change to it would go unnoticed. Give a "
                "DataFrame, or name the file in study.toml"
                + (" and give taxis=None." if name == "taxis" else ".")
            )
    for name in FUNCTIONS:
        if not callable(settings.get(name, simulate)):
            raise InputError(f"{where}: {name} must be a function, not {settings[name]!r:.40}.")
    return settings


def make_case(window: int, study: Study, data: Any, seed: int, settings: Mapping[str, Any]) -> Case:
    """The case of a service's settings on a window's study, whose `data` is described already."""
    changes = {name: settings[name] for name in STUDY_SETTINGS if name in settings} | {"seed": seed}
    own = {name: value for name, value in settings.items() if name not in changes}
    return Case(window, changes, own, data | describe_settings(study.replace(**changes)))


def run_case(case: Case, studies: list[Study]) -> Columns:
    """Simulate a case. Its result is one or more rows, given by column."""
    study, settings = studies[case.window].replace(**case.changes), dict(case.settings)
    own_requests, measure = (settings.pop(name, None) for name in FUNCTIONS)
    try:
        if "function" in settings:
            return _columns(_as_table(settings["function"](study), "A service that is a function"))
        return _columns(_measured(_simulation(study, own_requests, settings), measure))
    except OutOfReachError as error:
        give_notices([f"{error} Its results are left blank."])
        return _columns(_blank(_measured(error.largest_run, measure)))


def _blank(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.nan, table.index, table.columns)


def _simulation(study: Study, own_requests: Any, settings: dict[str, Any]) -> Simulation:
    requests = own_requests(study) if own_requests else None
    if own_requests and not isinstance(requests, pd.DataFrame):
        raise InputError(f"requests must return a table of requests, not {requests!r:.40}.")
    if callable(settings.get("options")):
        settings["options"] = settings["options"](study)
    run: Any = simulate if "taxis" in settings else fewest_taxis
    return run(study, requests=requests, **settings)


def _measured(run: Simulation, measure: Callable[[Simulation], Any] | None) -> pd.DataFrame:
    usual = run.measures().to_dict()
    if measure is None:
        return pd.DataFrame([usual])
    own = _as_table(measure(run), "measure")
    for name in usual.keys() & {*own.columns, *own.index.names}:
        raise InputError(f"measure gives {name!r}, which every run has already. Rename it.")
    return pd.DataFrame(usual, own.index).assign(**own)


def _as_table(result: object, source: str) -> pd.DataFrame:
    if isinstance(result, Mapping | pd.Series):
        result = pd.DataFrame([dict(result.items())])
    if not isinstance(result, pd.DataFrame) or result.empty:
        raise InputError(
            f"{source} must return a dict, a Series or a table of results, not {result!r:.40}."
        )
    names = [*result.columns, *filter(None, result.index.names)]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"{source} must give its results distinct names, as text.")
    return result


def _columns(table: pd.DataFrame) -> Columns:
    table = table.reset_index(drop=not any(table.index.names))
    return {name: [_plain(name, value) for value in table[name].tolist()] for name in table}


def _plain(name: str, value: object) -> object:
    """A value as JSON holds it, so that a new result equals one that is read back."""
    value = plain_value(value)
    if isinstance(value, float) and np.isfinite(value):
        return int(value) if value.is_integer() else float(f"{value:.{DIGITS}g}")
    if isinstance(value, bool | int | str):
        return value
    if pd.isna(value) is True:
        return None
    raise InputError(f"The result {name} is {value!r:.40}. Give finite numbers or text.")
