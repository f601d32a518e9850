"""Controls, a table and charts over a grid of finished runs, in a frame that needs no Python."""

import html
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import pandas as pd
from IPython.display import HTML

from taxishare.errors import InputError, require_choice
from taxishare.palette import SYSTEMS
from taxishare.show.chart_numbers import as_csv
from taxishare.show.tables import typeset

MARKERS = {"Door to door": "square", "Meeting points": "circle"}


def explorer(
    runs: pd.DataFrame,
    radius: str,
    start: Mapping[str, object] | None = None,
    decimals: Mapping[str, int] | None = None,
    charted: Sequence[str] | None = None,
) -> HTML:
    """Let the reader pick one of a grid of runs, and see it beside door-to-door service.

    It works in a built page, with no network. It shows these runs only, and nothing between them.
    The page's address keeps the reader's settings, and a link saves all the runs as CSV.

    Args:
        runs: A row for every combination of the settings in its index, and a column for each
            measure. Their names are the labels. A setting gets a slider if its values are numbers,
            and otherwise radio buttons. The first setting must be numeric, and is the charts'
            horizontal axis.
        radius: The name of the setting that is 0 for door to door.
        start: The value at which a setting starts, if not its first.
        decimals: The decimal places of a measure, if any.
        charted: The measures that get a chart; by default all.
    """
    start, decimals = start or {}, decimals or {}
    values = _settings(runs, radius)
    for name in start:
        require_choice("A setting in start", name, tuple(values))
        if start[name] not in values[name]:
            raise InputError(f"No run has {name} {start[name]!r}. Start at one of {values[name]}.")
    charted = list(runs if charted is None else charted)
    for name in (*decimals, *charted):
        require_choice("A measure", name, tuple(runs))
    for name in runs.select_dtypes(exclude="number"):
        raise InputError(
            f"The measure {name} must hold numbers. Leave it out, or make it a setting."
        )
    places = [decimals.get(name, 0) for name in runs]
    grid = runs.reindex(pd.MultiIndex.from_product(values.values())).astype(float)
    label, along = next(iter(values.items()))
    data = {
        "controls": [
            {
                "name": name,
                "labels": [value if isinstance(value, str) else f"{value:,}" for value in own],
                "values": [*map(str, own)],
                "slider": not isinstance(own[0], str),
                "start": own.index(start.get(name, own[0])),
            }
            for name, own in values.items()
        ],
        "doors": {"control": list(values).index(radius), "position": values[radius].index(0)},
        "along": along,
        "measures": [
            {"name": name, "decimals": decimals.get(name, 0)}
            | ({"chart": _chart(grid[name], label, along)} if name in charted else {})
            for name in runs
        ],
        "runs": [[*map(_written, row, places)] for row in grid.to_numpy()],
        "systems": [{"name": name, "colour": SYSTEMS[name]} for name in MARKERS],
        "csv": as_csv([[*values, *runs], *((*at, *row) for at, *row in grid.itertuples())]),
    }
    return HTML(f"<div>{_frame(data)}</div>")  # IPython warns of HTML that is a bare iframe


def _settings(runs: pd.DataFrame, radius: str) -> dict[str, list]:
    """The values of each setting, after checking that the runs fill their grid."""
    names = runs.index.names
    if len(names) < 2 or not all(isinstance(name, str) for name in names):
        raise InputError("The runs need two or more named settings as their index. Use set_index.")
    require_choice("radius", radius, tuple(names[1:]))
    values = {name: runs.index.unique(name).tolist() for name in names}
    numeric = [name for name in names if pd.api.types.is_numeric_dtype(runs.index.unique(name))]
    values |= {name: sorted(values[name]) for name in numeric}
    if names[0] not in numeric:
        raise InputError(f"{names[0]} runs along the charts, so its values must be numbers.")
    if 0 not in values[radius]:
        raise InputError(f"No run is door to door. Add runs in which {radius} is 0.")
    if runs.index.has_duplicates:
        raise InputError(f"Two runs have the settings {runs.index[runs.index.duplicated()][0]}.")
    for missing in pd.MultiIndex.from_product(values.values()).difference(runs.index)[:1]:
        raise InputError(f"No run has the settings {missing}. Every combination needs one.")
    return values


def _written(value: float, decimals: int) -> dict[str, Any]:
    """Rounded once, here, so that the table, its differences and the charts all agree."""
    text = f"{value:.{decimals}f}"
    return {
        "value": None if pd.isna(value) else float(text),
        "text": typeset(f"{value:,.{decimals}f}"),
    }


def _chart(measure: pd.Series, label: str, along: list[float]) -> Any:
    """An empty chart, whose scale holds every run so that it stays still as the controls move."""
    from bokeh.embed import json_item  # slow to import, and only one page needs it
    from bokeh.models import ColumnDataSource, NumeralTickFormatter, Range1d
    from bokeh.models.annotations.geometry import Span
    from bokeh.plotting import figure

    def padded(low: float, high: float) -> Range1d:
        margin = 0.1 * (high - low) or 1
        return Range1d() if pd.isna(margin) else Range1d(start=low - margin, end=high + margin)

    chart: Any = figure(
        x_range=padded(along[0], along[-1]),
        y_range=padded(measure.min(), measure.max()),
        x_axis_label=label,
        height=170,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        min_border_left=46,
    )
    chart.add_layout(
        Span(name="chosen", dimension="height", line_width=20, line_color="#888", line_alpha=0.25)
    )
    for (name, marker), size in zip(MARKERS.items(), (10, 8), strict=True):
        source = ColumnDataSource({"x": [], "y": []}, name=name)
        chart.scatter("x", "y", source=source, marker=marker, size=size, color=SYSTEMS[name])
    chart.xaxis.ticker, chart.xgrid.visible = along, False
    chart.yaxis.ticker.desired_num_ticks = 4
    chart.ygrid.grid_line_color = "#88888844"
    for axis in chart.axis:
        axis.formatter = NumeralTickFormatter(format="0,0.[00]")
        axis.axis_line_color = axis.major_tick_line_color = axis.minor_tick_line_color = None
        axis.axis_label_text_font_style, axis.axis_label_standoff = "normal", 2
        axis.major_label_standoff = 0
    return json_item(chart)


def _frame(data: dict[str, Any]) -> str:
    """A page of its own keeps JupyterLab's shortcuts off the controls, and scripts apart."""
    own, bokeh = files("taxishare.show"), files("bokeh") / "server" / "static" / "js"
    safe_json = json.dumps(data).replace("<", "\\u003c")  # a label cannot end the script
    charted = any("chart" in measure for measure in data["measures"])
    library = (bokeh / "bokeh.min.js").read_text("utf-8") if charted else ""  # over 1 MB
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f"<style>{(own / 'explorer.css').read_text('utf-8')}</style><body>"
        f'<script id="data" type="application/json">{safe_json}</script>'
        f"<script>{library}</script>"
        f"<script>{(own / 'explorer.js').read_text('utf-8')}</script>"
    )
    # Inside single quotes, the many double quotes of the scripts need no escaping.
    page = html.escape(page, quote=False).replace("'", "&#39;")
    return (
        '<iframe class="explorer" title="Controls and results of the explorer" '
        f"style=\"width:100%;height:900px;border:0\" srcdoc='{page}'></iframe>"
    )
