"""The two drawings that seaborn does not make."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.transforms import ScaledTranslation

from taxishare.palette import COLOURS, INK, SYSTEMS
from taxishare.routing.plan import PICKUP, Routes
from taxishare.routing.problem import Problem
from taxishare.show.tables import typeset

MARKERS = "osD^vP"
APART_INCHES = 0.04  # between series, so that their bars do not merge


def intervals(
    rows: pd.DataFrame,
    x: str,
    hue: str | None = None,
    ax: Axes | None = None,
    fractions: bool = True,
    **labels: Any,
) -> None:
    """Plot `estimate` against `x`, with bars from `low` to `high`, and a series for each `hue`.

    Estimates are drawn as percentages if they are `fractions`. `labels` go to `Axes.set`.
    """
    ax = ax or plt.gca()
    numeric = pd.api.types.is_numeric_dtype(rows[x])
    series = list(rows.groupby(hue, sort=False)) if hue else [(None, rows)]
    for number, (name, own) in enumerate(series):
        bars = [(own.estimate - own.low).clip(lower=0), (own.high - own.estimate).clip(lower=0)]
        colour = SYSTEMS.get(str(name), COLOURS[number % len(COLOURS)])
        shape = COLOURS.index(colour) if colour in COLOURS else number  # one marker for one colour
        style = {"fmt": MARKERS[shape % len(MARKERS)] + "-" * numeric, "ms": 5, "capsize": 2}
        drawn = ax.errorbar(own[x], own.estimate, bars, color=colour, label=name, **style)
        aside = APART_INCHES * (number - (len(series) - 1) / 2)
        for part in drawn.get_children():
            part.set_transform(
                ax.transData + ScaledTranslation(aside, 0, ax.figure.dpi_scale_trans)
            )
    if fractions:
        ax.yaxis.set_major_formatter(lambda share, _: typeset(f"{round(100 * share, 6):g}%"))
    if hue:
        ax.legend(fontsize="small")
    if numeric and rows[x].nunique() <= 7:
        ax.set_xticks(rows[x].unique())
    if not numeric:
        ax.margins(x=0.3)
    ax.set(**{"xlabel": x, **labels})


def chromosomes(problem: Problem, plans: Mapping[str, Routes]) -> None:
    """Draw each named plan as a row of stops, with a gap between routes.

    Requests are lettered in order. A+ boards and A− alights; a small number marks an alternative.
    """
    numbered = {request.id: (number, request) for number, request in enumerate(problem.requests)}
    _, ax = plt.subplots(figsize=(5.1, 0.1 + 0.66 * len(plans)))
    for row, (title, routes) in enumerate(plans.items()):
        ax.text(-0.45, row - 0.33, title, size="small")
        position = 0.0
        for route in routes:
            ax.plot([position, position + len(route) - 1], [row, row], color=INK, lw=1)
            for name, action, location in route:
                (number, request), boards = numbered[name], action == PICKUP
                option = list(request.pickups if boards else request.dropoffs).index(location)
                text = f"${chr(65 + number % 26)}^{'-+'[boards]}_{{{option or ''}}}$"
                colour = COLOURS[number % len(COLOURS)]
                face = tuple(0.65 + 0.35 * part for part in to_rgb(colour))
                ax.plot(position, row, "so"[boards], ms=24, mec=colour, mfc=face, mew=1.5)
                ax.text(position, row, text, ha="center", va="center", color=INK, size="small")
                position += 1
            position += 0.5
    ax.set(ylim=(len(plans) - 0.65, -0.65), xlim=(-0.5, 2.5 * len(problem.requests) - 1))
    ax.set_axis_off()
