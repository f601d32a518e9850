"""What the package raises and warns when it cannot do as asked."""

import math
import warnings
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

Value = TypeVar("Value")


class InputError(ValueError):
    """A file, a setting or a problem is unusable. The message gives the cause and the way out."""


class LimitError(InputError):
    """The input is well formed, but larger than a stated limit."""


class OutOfReachError(InputError):
    """No fleet serves the share of the requests that was asked for."""

    largest_run: Any = None


class PlanError(ValueError):
    """A plan breaks a rule of its problem."""


class SolverError(RuntimeError):
    """A solver could not start, or stopped with no plan."""


class OutOfTimeError(SolverError):
    """A solver reached its time limit before it had any plan."""


class Notice(UserWarning):
    """The work went on, but not quite as asked: data was cut, or another solver stood in."""


def give_notices(messages: Iterable[str]) -> None:
    """Warn with each message."""
    for message in messages:
        warnings.warn(message, Notice, stacklevel=1)


def collect_notices(work: Callable[[], Value]) -> tuple[Value, list[str]]:
    """Do the work and hold its notices back, to be stored or sent along with its result."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            value = work()
    except InputError:  # the notices so far may be what explains it
        give_notices(str(notice.message) for notice in caught if notice.category is Notice)
        raise
    for other in caught:
        if other.category is not Notice:
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    return value, [str(notice.message) for notice in caught if notice.category is Notice]


def report_notices(report: Callable[[str], object]) -> None:
    """From now on, hand each distinct notice to `report`, in place of Python's warning text."""
    usual, seen = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not Notice:
            usual(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            report(str(message))

    warnings.showwarning = show


def require_number(
    name: str, value: object, low: float = 0, high: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse a setting that is not a finite number from `low` to `high`, both included."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral if whole else Real)
        or not low <= float(value) <= high
        or not math.isfinite(value)
    ):
        kind = "a whole number" if whole else "a number"
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {kind} {span}, not {value!r}.")


def plain_value(value: Any) -> Any:
    """A number from numpy as Python's own, whose sums cannot overflow. Anything else as it is."""
    return value.item() if getattr(value, "shape", None) == () and hasattr(value, "item") else value


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a setting that is not one of `choices`."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
