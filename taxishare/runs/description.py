"""Describe a setting as JSON that is the same in every Python, on every system.

A checkpoint's fingerprint is stricter: it changes with any library's version. That is safe for one
computer's unfinished work, but results that ship with the book would then never be found.
"""

import copyreg
import json
import math
import pickle
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cached_property, partial
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.errors import InputError
from taxishare.parallel.fingerprint import class_parts, fingerprint, function_parts, is_library
from taxishare.runs.syntax import source_key
from taxishare.storage import digest
from taxishare.study.file import data_digest
from taxishare.study.study import Study

LONGEST_SHOWN = 200  # characters; a longer value is known by its key alone


def describe(value: object) -> Any:
    """A short value itself. For any other, its kind and a key for all that it holds and uses."""
    full = Describer().walk(value)
    if len(json.dumps(full)) <= LONGEST_SHOWN and not callable(value):
        return full
    name = getattr(getattr(value, "func", value), "__name__", type(value).__name__)
    return f"{name} #{key_of(full)}"


def key_of(description: object) -> str:
    """A key for JSON."""
    return digest(json.dumps(description, sort_keys=True).encode())


def describe_data(study: Study) -> dict[str, Any]:
    """A study's data and its windows."""
    data = study._data
    data.require_unchanged_files()
    return {
        "data": data_digest(data),
        **data.window_texts("window"),
        **({"replayed_minutes": study._minutes} if study._minutes else {}),
    }


def describe_settings(study: Study) -> dict[str, Any]:
    """A study's settings that differ from their defaults."""
    return {name: describe(value) for name, value in study._settings.non_default().items()}


class Describer:
    """Follows a reader's own functions, classes and modules to everything that they refer to.

    Attributes:
        studies: Those that it has met.
    """

    def __init__(self) -> None:
        self.studies: list[Study] = []
        self._followed: dict[int, tuple[int, object]] = {}

    def walk(self, value: Any) -> Any:
        """The whole description."""
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):  # 300 and 300.0 are one setting
            return (
                int(value)
                if value.is_integer()
                else value
                if math.isfinite(value)
                else [str(value)]
            )
        if isinstance(value, list | range) or type(value) is tuple:
            return [*map(self.walk, value)]
        if isinstance(value, Mapping):  # in order, which may decide a result
            return {"items": [[self.walk(key), self.walk(item)] for key, item in value.items()]}
        if isinstance(value, set | frozenset):
            return {"set": sorted(map(self.walk, value), key=json.dumps)}
        return self._data(value) or self._code(value) or self._object(value)

    def _data(self, value: Any) -> Any:
        if isinstance(value, Study):
            self.studies.append(value)
            return describe_data(value) | describe_settings(value)
        if isinstance(value, Streets):  # positions in metres differ in their last digits by system
            parts = value.ids, value.source, value.target, value.seconds, value.length_m
            return {"streets": self.walk([*parts, value.motorway, value.lon_lat.round(6)])}
        if isinstance(value, pd.DataFrame):
            return {"table": self.walk([value.index, *(column for _, column in value.items())])}
        if isinstance(value, pd.Series):
            return {"series": self.walk([value.name, value.index, value.to_numpy()])}
        if isinstance(value, pd.Index):
            return {"index": self.walk([[*value.names], value.to_numpy()])}
        if isinstance(value, np.ndarray):
            kind = value.dtype.kind
            if kind in "biu":
                return {"array": digest(value.astype("<i8"))}
            if kind == "f":  # the bits of a NaN differ by processor
                return {"array": digest(np.where(np.isnan(value), np.nan, value).astype("<f8"))}
            return {
                "array": key_of(self.walk((value.astype(str) if kind in "mM" else value).tolist()))
            }
        if isinstance(value, bytes | complex | PurePath):
            return {"text": str(value)}
        return None

    def _code(self, value: Any) -> Any:
        if isinstance(value, partial):
            return {"partial": self.walk([value.func, value.args, sorted(value.keywords.items())])}
        if isinstance(value, MethodType):
            return {"method": self.walk([value.__func__, value.__self__])}
        if isinstance(value, staticmethod | classmethod | property | cached_property):
            inner = (getattr(value, name, None) for name in ("__func__", "fget", "func"))
            return self.walk(next(filter(None, inner)))
        if isinstance(value, ModuleType) and is_library(value.__name__):
            return {"module": value.__name__}
        if isinstance(value, FunctionType | type) and not is_library(value.__module__):
            return self._once(value) or {"code": self.walk(self._parts(value))}
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            return self.walk(value.__wrapped__)  # compiled by numba, or cached by functools
        if isinstance(value, FunctionType | type):
            return {"library": [value.__module__.partition(".")[0], value.__qualname__]}
        if isinstance(value, BuiltinFunctionType):
            return {"builtin": [value.__name__, self.walk(value.__self__)]}
        return None

    def _parts(self, value: FunctionType | type) -> list[Any]:
        if isinstance(value, type):
            bases, members = class_parts(value)
            own = {
                name: member for name, member in members.items() if not _is_generated(value, member)
            }
            return [bases, sorted(own.items()), [*getattr(value, "__annotations__", ())]]
        code, defaults, named_defaults, used = function_parts(value)
        # With no source, as at Python's own prompt, the key holds for this version of Python only.
        return [
            source_key(value) or fingerprint(code),
            defaults,
            named_defaults,
            sorted(used.items()),
        ]

    def _object(self, value: Any) -> Any:
        if met := self._once(value):
            return met
        if isinstance(value, ModuleType):
            return self.walk(sorted(item for item in vars(value).items() if item[0][:2] != "__"))
        try:
            reduce: Any = copyreg.dispatch_table.get(type(value))
            parts = reduce(value) if reduce else value.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            raise InputError(
                f"An experiment's function uses a {type(value).__name__}, and there is no telling "
                "whether that has changed between two runs. Make it inside the function."
            ) from None
        if isinstance(parts, str):
            return {"object": parts}
        return {"object": self.walk([*parts[:3], *([*(items or ())] for items in parts[3:5])])}

    def _once(self, value: object) -> Any:
        """A reference to something that was met before, so that a cycle ends."""
        if id(value) in self._followed:
            return {"again": self._followed[id(value)][0]}
        self._followed[id(value)] = len(self._followed), value  # kept, so that its id stays its own
        return None


def _is_generated(kind: type, member: object) -> bool:
    """Whether `dataclass` wrote a method, which each version of Python does in its own way."""
    file = member.__code__.co_filename if isinstance(member, FunctionType) else ""
    return is_dataclass(kind) and PurePath(file).stem in ("<string>", "dataclasses", "reprlib")
