"""What a reader can change: a chapter's settings, and controls that redraw an answer."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Any

import numpy as np
from IPython.display import display

from taxishare.errors import InputError, collect_notices
from taxishare.parallel.progress import is_building
from taxishare.show import page
from taxishare.study.file import load_fleet_study, load_study
from taxishare.study.study import Study


def settings(study: Study, **chapter: tuple[object, object]) -> None:
    """Start a chapter as `start` does, and say which settings differ from their defaults.

    If any does, the prose may no longer fit the results, so a false `claim` gives only a note.

    Args:
        study: The study. Its defaults are those of its own study.toml.
        **chapter: Each of the chapter's own settings as a pair: its value in this run, and the
            value that the prose was written for. For example, ``MINUTES=(MINUTES, 30)``.
    """
    for name, pair in chapter.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"Give {name} as a pair: its value, and its default.")
    load = load_fleet_study if study._for_fleet else load_study
    defaults = collect_notices(lambda: load(study.file))[0]._settings.by_name()  # given already
    pairs = {name: (value, defaults[name]) for name, value in study._settings.by_name().items()}
    changed = [
        f"{name} is {value} (default {default})"
        for name, (value, default) in (*pairs.items(), *chapter.items())
        if not np.array_equal(np.array(value, dtype=object), np.array(default, dtype=object))
    ]
    page.begin(study, changed)


def controls(draw: Callable[..., object], **choices: Any) -> None:
    """Show what `draw` gives, with controls for its arguments that redraw it in JupyterLab.

    A built page cannot run Python, so it shows the result for the default arguments.

    Args:
        draw: A function that plots, or returns a table or a map. Every argument has a default.
        **choices: For each argument that gets a control, what `ipywidgets.interact` takes: a list
            for a menu, ``(least, most, step)`` for a slider, or a widget.
    """
    defaults = {name: argument.default for name, argument in signature(draw).parameters.items()}
    for name in (*choices, *defaults):
        if defaults.get(name, Parameter.empty) is Parameter.empty:
            raise InputError(f"The function that draws needs an argument {name}, with a default.")
    if is_building():
        page.note("In JupyterLab, the result below has controls that redraw it.")
        if (result := draw()) is not None:
            display(result)
        return

    import ipywidgets

    fixed = {name: ipywidgets.fixed(value) for name, value in defaults.items()}
    panel = ipywidgets.interactive(draw, {"auto_display": True}, **(fixed | choices))
    for control in panel.children[:-1]:
        control.style.description_width = "initial"
        if control.has_trait("continuous_update"):
            control.continuous_update = False  # or a slider would queue a redraw at every step
    display(panel)
