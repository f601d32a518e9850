"""Tables with captions, readable names and sensible rounding."""

import html
import re
from collections.abc import Mapping, Sequence
from numbers import Real

import pandas as pd
from IPython.display import HTML

from taxishare.experiments.intervals import change
from taxishare.experiments.result import Result

SENTENCE_LENGTH = 40  # longer text is prose, which reads badly when it is aligned to the right
SECONDS_IN = {"h": 3600, "min": 60, "s": 1}
NUMBER = r"[-−+]?[$]?(?:\d[\d,]*(?:\.\d+)?|nan|n/a)%?"
FIGURE = re.compile(rf"({NUMBER})(?: (\({NUMBER} to {NUMBER}\)))?")  # perhaps with its interval
LABELS = {
    "requests": "Requests",
    "vehicles": "Routes",
    "solo_vehicles": "Solo routes",
    "shared_vehicles": "Shared routes",
    "shared_requests": "Requests on shared routes",
    "travel_s": "Driving",
    "solo_travel_s": "Solo driving",
    "shared_travel_s": "Shared driving",
    "wait_s": "Wait",
    "ride_s": "Ride",
    "delay_s": "Delay",
    "mean_wait_s": "Mean wait of riders who board after the first",
    "mean_trip_s": "Mean wait and ride",
    "walk_m": "Walking",
    "walkers": "Riders who walk",
    "walk_share": "Riders who walk",
    "rode_together": "Requests that ride together",
    "together_share": "Riders who ride together",
    "cost": "Cost",
}
ON_REQUEST = ("requests", "ride_s", "delay_s", "walkers", "rode_together")
USUAL_MEASURES = [name for name in LABELS if name not in ON_REQUEST]


def typeset(text: str) -> str:
    """Typeset a text that is wholly a number, perhaps with its interval. Leave any other alone."""
    return _typeset_numbers(text) if FIGURE.fullmatch(text) else text


def _typeset_numbers(text: str) -> str:
    """A true minus sign, none before a zero, and "n/a" for what could not be worked out."""
    text = re.sub(r"[+-]?[$]?\bnan\b%?", "n/a", text)
    text = re.sub(r"(?<![\w.])-(?=[$]?0(\.0+)?(?![\d.,]))", "", text)
    return re.sub(r"(?<![\w.])-(?=[$]?\d)", "−", text)


def table(
    frame: pd.DataFrame | pd.Series, caption: str, form: str | Mapping[str, str] = "{:,.0f}"
) -> HTML:
    """A captioned table.

    Args:
        frame: Numbers and text. Text is shown as it is.
        caption: What the table holds.
        form: How to write the numbers: one format for all columns, or some by column.
    """
    frame = pd.DataFrame(frame)

    def cell(value: object, column: object) -> str:
        if value is None or value is pd.NA:
            return "n/a"
        if not isinstance(value, str):
            own = form if isinstance(form, str) else form.get(str(column), "{:,.0f}")
            written = own.format(value)
            value = _typeset_numbers(written) if isinstance(value, Real) else written
        if (figure := FIGURE.fullmatch(value)) and figure[2]:
            return f'{figure[1]}<br><small style="white-space:nowrap">{figure[2]}</small>'
        if len(value) > SENTENCE_LENGTH:
            return f'<div style="text-align:left">{html.escape(value)}</div>'
        return html.escape(value)

    def label(name: object) -> object:
        return name if name is None or isinstance(name, Real) else html.escape(str(name))

    text = frame.astype(object).apply(lambda values: values.map(lambda v: cell(v, values.name)))
    text = text.rename(index=label, columns=label)
    text.index.names = [*map(label, text.index.names)]
    text.columns.names = [*map(label, text.columns.names)]
    named_rows = any(frame.index.names)
    if named_rows:
        text.columns.names = [None] * text.columns.nlevels
        text = text.reset_index()
    body = text.to_html(index=not named_rows, border=0, classes="results", escape=False)
    # The caption stays outside the part that scrolls, so that a narrow screen does not cut it.
    return HTML(
        f'<div class="results mathjax_ignore tex2jax_ignore" role="group" '
        f'aria-label="{html.escape(caption)}"><p class="table-caption">{html.escape(caption)}</p>'
        f'<div class="scrolls" style="overflow-x:auto" tabindex="0">{body}</div></div>'
    )


def folded(content: HTML, label: str = "Show the numbers") -> HTML:
    """Fold a table away, behind a label that opens it."""
    summary = f'<summary style="cursor:pointer;display:list-item">{html.escape(label)}</summary>'
    return HTML(f'<details class="folded">{summary}{content.data}</details>')


def measures(
    results: Mapping[object, Result],
    caption: str,
    unit: str = "h",
    rows: Sequence[str] = USUAL_MEASURES,
) -> HTML:
    """Results side by side, with total times and costs in "h", "min" or "s"."""
    values = pd.DataFrame({name: result.measures() for name, result in results.items()})
    written = {}
    for name in rows:
        suffix, scale, form = "", 1, "{:,.0f}"
        if name.startswith("mean_"):
            suffix = " (s)"
        elif name.endswith("_s") or name == "cost":
            suffix, scale, form = f" ({unit})", SECONDS_IN[unit], "{:,.1f}"
        elif name == "walk_m":
            suffix, scale, form = " (km)", 1000, "{:,.1f}"
        elif name.endswith("_share"):
            form = "{:.1%}"
        written[LABELS[name] + suffix] = (values.loc[name] / scale).map(form.format).map(typeset)
    return table(pd.DataFrame(written).T, caption)


def percent(interval: Mapping[str, float], signed: bool = True) -> str:
    """An `estimate` with its `low` and `high`, given as fractions: "−4.6% (−5.1 to −4.1)".

    An interval that is unknown, or too narrow to show, is left out.
    """
    estimate, low, high = (
        f"{round(100 * interval[key], 1) + 0.0:{'+' * signed}.1f}"
        for key in ("estimate", "low", "high")
    )
    return typeset(f"{estimate}%" + f" ({low} to {high})" * ("nan" not in low and low != high))


def changes(
    results: Mapping[object, Result],
    baseline: Result,
    caption: str,
    columns: Sequence[str] = ("vehicles", "travel_s", "wait_s", "cost"),
) -> HTML:
    """Each result's change from the baseline, with 95% intervals over pools."""
    rows = {
        name: change(r, baseline, columns).apply(percent, axis=1) for name, r in results.items()
    }
    return table(pd.DataFrame(rows).T.rename(columns=LABELS).rename_axis(columns=None), caption)
