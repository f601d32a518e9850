"""A key for a value, which for a function covers all of the reader's code and data that it uses.

A pickle names an imported function, and says nothing of its body or of the constants that it
reads. So the reader's own functions, classes and modules are followed to what they refer to. An
installed library is known by its version, and by those of its constants that the reader names.
"""

import dis
import importlib
import pickle
import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from joblib.hashing import NumpyHasher

from taxishare.errors import give_notices

LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
METHODS = (FunctionType, staticmethod, classmethod, property, cached_property)


def fingerprint(value: object) -> str:
    """Equal in any process for equal values, and for functions that would do the same."""
    return _Hasher().hash(value)


class _Hasher(NumpyHasher):
    """joblib's hash of a pickle, with a description in place of each piece of code."""

    def __init__(self) -> None:
        super().__init__()
        self._followed: dict[object, int] = {}

    def save(self, value: Any) -> None:
        try:
            super().save(self._describe(value))
        except (TypeError, ValueError, pickle.PicklingError):  # a lock, a file, a connection
            kind = type(value).__name__
            give_notices([f"The checkpoint cannot tell whether a {kind} that it uses has changed."])
            super().save(kind)

    def _describe(self, value: Any) -> Any:
        kind = type(value)
        if _package(kind.__module__) == "taxishare":
            # Studies and streets fill caches as they are used, which must not change their key.
            for key in ("_key", "key"):
                if hasattr(kind, key):
                    return kind.__name__, getattr(value, key)
        if isinstance(value, FunctionType | type):
            name = value.__module__, value.__qualname__
            if is_library(value.__module__):
                return name, _version(value.__module__), getattr(value, "__wrapped__", None)
            if value in self._followed:
                return name, self._followed[value]
            self._followed[value] = len(self._followed)
            return name, class_parts(value) if isinstance(value, type) else function_parts(value)
        if isinstance(value, ModuleType):
            if is_library(value.__name__) or value in self._followed:
                return value.__name__, _version(value.__name__)
            self._followed[value] = len(self._followed)
            return {name: part for name, part in vars(value).items() if not name.startswith("__")}
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, property):
            return (value.fget,)
        if isinstance(value, cached_property):
            return (value.func,)
        if isinstance(value, staticmethod | classmethod):
            return (value.__func__,)
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            return (value.__wrapped__,)  # compiled by numba, or cached by functools
        if kind is frozenset:
            return set(value)  # which joblib puts in order
        return dict(value) if kind is MappingProxyType else value


def class_parts(kind: type) -> tuple[Any, ...]:
    """A class's bases, and the members that its own code gave it."""
    members = {
        name: member
        for name, member in vars(kind).items()
        if (isinstance(member, METHODS) or not name.startswith(("__", "_abc_")))
        and not name.startswith("__annotate")  # from Python 3.14, annotations are a function
    }
    return kind.__bases__, members


def function_parts(function: FunctionType) -> tuple[Any, ...]:
    """The code, its defaults, and each value that it reads from outside itself."""
    names, used = set[str](), {}
    for code in nested_code(function.__code__):
        names.update(code.co_names, (text for text in code.co_consts if isinstance(text, str)))
        steps = list(dis.get_instructions(code))
        for number, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                used[step.argval] = function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                level, wanted = (s.argval for s in _constants_before(steps, number))
                with suppress(ImportError):  # the function may never reach this import
                    used[f"import {step.argval} {wanted}"] = importlib.__import__(
                        step.argval, function.__globals__, None, wanted or (), level
                    )
    for name in re.findall(r"@(\w+)", " ".join(names)):  # as in table.query("seats < @SEATS")
        if name in function.__globals__:
            used[name] = function.__globals__[name]
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell is empty until its variable is assigned
            used[name] = cell.cell_contents
    values = {name: _named_members(value, names, ()) for name, value in used.items()}
    return function.__code__, function.__defaults__, function.__kwdefaults__, values


def _constants_before(steps: list[dis.Instruction], number: int) -> list[dis.Instruction]:
    """An import is preceded by two constants: its number of dots, and the names that it wants."""
    return [step for step in steps[:number] if step.opname != "EXTENDED_ARG"][-2:]


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _named_members(value: Any, names: set[str], parents: tuple[ModuleType, ...]) -> Any:
    """For a module, only the members that a function names. Any other value as it is."""
    if not isinstance(value, ModuleType):
        return value
    members = {name: vars(value)[name] for name in names.intersection(vars(value))}
    if is_library(value.__name__):
        constants = {n: m for n, m in members.items() if isinstance(m, int | float | str)}
        return value, constants
    return {
        name: _named_members(member, names, (*parents, value))
        for name, member in members.items()
        if not any(member is parent for parent in parents)
    }


def _package(module: str | None) -> str:
    return str(module).partition(".")[0]


def _version(module: str) -> str:
    return str(getattr(sys.modules.get(_package(module)), "__version__", ""))


@cache
def is_library(module: str) -> bool:
    """Whether a module is part of Python, of an installed package, or of this one."""
    if module == "__main__":
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    if file and _package(module) != "taxishare":
        return any(Path(file).is_relative_to(folder) for folder in LIBRARY_FOLDERS)
    return _package(module) in {"taxishare", *sys.stdlib_module_names}
