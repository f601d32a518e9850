"""Read the numbers back from a drawn chart, so that a page can offer them as CSV."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from taxishare.storage import as_cell

# One mark's values, by axis and then by what the value is: {("y", ""): 3, ("y", "low"): 2}.
Mark = dict[tuple[str, str], float]
SEABORN_NEUTRAL = (0.2, 0.2, 0.2)  # of a legend's entry that stands for a dash or a marker


class _Series(NamedTuple):
    label: str
    artist: Any  # whose colour a legend would repeat
    marks: list[Mark]
    unnamed: str = "Series"


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """As in `storage.write_csv`, text that a spreadsheet would run gets a leading `'`."""

    def written(cell: Any) -> object:
        if isinstance(cell, str):
            return as_cell(cell)
        return "" if cell is None or np.isnan(cell) else f"{cell:.10g}"

    text = io.StringIO()
    csv.writer(text).writerows(map(written, row) for row in rows)
    return f"\ufeff{text.getvalue()}"  # the mark tells Excel that this is UTF-8


def chart_csv(figure: Figure) -> str:
    """A row for each point or bar. A drawing with no labelled axis is a sketch, and gives ""."""
    charts = [ax for ax in figure.axes if ax.axison and (_name(ax, "x") or _name(ax, "y"))]
    rows: list[dict[str, object]] = []
    for number, ax in enumerate(charts, start=1):
        title = ax.get_title() or ax.get_title("left") or f"Panel {number}"
        panel = {"Panel": _one_line(title)} if len(charts) > 1 else {}
        rows += [panel | row for row in _rows(ax)]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return as_csv([columns, *(map(row.get, columns) for row in rows)]) if rows else ""


def _rows(ax: Axes) -> Iterator[dict[str, object]]:
    readers, numbers = {axis: _reader(ax, axis) for axis in "xy"}, count(1)
    names = {axis: _name(ax, axis) or axis for axis in "xy"}
    if names["x"] == names["y"]:
        names = {axis: f"{name} ({axis})" for axis, name in names.items()}
    annotations = (text for text in ax.texts if isinstance(text, Annotation))
    notes: dict[tuple, str] = {tuple(note.xy): note.get_text() for note in annotations}
    for series in _all_series(ax):
        marks = [mark for mark in series.marks if _is_drawn(mark)]
        if not marks:
            continue
        label = series.label if not series.label.startswith("_") else ""
        label = label or _legend_name(ax, series.artist) or f"{series.unnamed} {next(numbers)}"
        for mark in marks:
            row: dict[str, object] = {"Series": _one_line(label)}
            for (axis, part), value in mark.items():
                row[f"{names[axis]}, {part}" if part else names[axis]] = readers[axis](value)
            if note := notes.get((mark.get(("x", "")), mark.get(("y", "")))):
                row["Label"] = _one_line(note)
            yield row


def _is_drawn(mark: Mark) -> bool:
    return all(np.isfinite(value) for (_, part), value in mark.items() if not part)


def _one_line(text: str) -> str:
    return text.replace("\n", " ")


def _name(ax: Axes, axis: str) -> str:
    """An axis's label, which may be written on a panel that shares it."""
    siblings = getattr(ax, f"get_shared_{axis}_axes")().get_siblings(ax)
    labels = [getattr(panel, f"{axis}axis").label for panel in (ax, *siblings)]
    labels.sort(key=lambda label: not label.get_visible())  # seaborn hides a column's raw name
    return _one_line(next(filter(None, (label.get_text() for label in labels)), ""))


def _reader(ax: Axes, name: str) -> Callable[[float], object]:
    """What a position on an axis stands for: a category, a time or a number."""
    axis = getattr(ax, f"{name}axis")
    ticks, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    if isinstance(axis.get_major_locator(), dates.DateLocator):
        zone = getattr(formatter, "tz", None)
        return lambda day: f"{dates.num2date(day, zone):%Y-%m-%d %H:%M:%S}" if day == day else None
    categories = {}
    worded = isinstance(formatter, ticker.FixedFormatter | ticker.FuncFormatter)
    fixed = worded and isinstance(axis.get_major_locator(), ticker.FixedLocator)
    if isinstance(formatter, StrCategoryFormatter) or (fixed and (np.diff(ticks) == 1).all()):
        categories = dict(zip(ticks, formatter.format_ticks(ticks), strict=True))
    if name == "y" and not len(ticks):  # the rows may be named inside the chart
        inside = {np.rint(text.get_position()[1]): text.get_text() for text in ax.texts}
        categories = inside if len(inside) == len(ax.texts) else {}
    return lambda at: _one_line(categories[np.rint(at)]) if np.rint(at) in categories else at


def _all_series(ax: Axes) -> Iterator[_Series]:
    containers: list[Any] = ax.containers
    of_bars = [own.errorbar for own in containers if isinstance(own, BarContainer)]
    read = set()
    for own in containers:
        if isinstance(own, BarContainer) and len(own):
            yield _Series(own.get_label() or "", own[0], _bars(own))
        elif isinstance(own, ErrorbarContainer):
            read |= set(own.get_children())
            if own.lines[0] is not None and not any(own is bars for bars in of_bars):
                marks = _with_intervals(_points(own.lines[0].get_xydata()), own)
                yield _Series(own.get_label() or "", own.lines[0], marks)
        elif hasattr(own, "medians") and own.boxes:  # seaborn's box plot
            read |= {*own.medians, *own.whiskers, *own.caps}
            yield _Series("", own.boxes[0], _boxes(own))
    for line in (line for line in ax.lines if line not in read):
        label, points = str(line.get_label()), np.asarray(line.get_xydata())
        across = {"x": ax.get_xaxis_transform(), "y": ax.get_yaxis_transform()}
        axis = next((axis for axis in "xy" if line.get_transform() is across[axis]), None)
        if axis:
            yield _Series(label, None, [{(axis, ""): points[0, "xy".index(axis)]}], "Guide line")
        else:
            yield _Series(label, line, _points(points))
    for shapes in (shapes for shapes in ax.collections if shapes not in read):
        yield _Series(str(shapes.get_label()), shapes, _shapes(shapes))


def _points(points: Any) -> list[Mark]:
    return [{("x", ""): x, ("y", ""): y} for x, y in np.ma.filled(points, np.nan)]


def _bars(bars: BarContainer) -> list[Mark]:
    """A stacked bar's value is its own length, and its start is given too."""
    across, along = "yx" if bars.orientation == "horizontal" else "xy"
    marks: list[Mark] = []
    for bar in bars:
        start = {"x": bar.get_x(), "y": bar.get_y()}
        size = {"x": bar.get_width(), "y": bar.get_height()}
        marks.append({(across, ""): start[across] + size[across] / 2, (along, ""): size[along]})
        if start[along]:
            marks[-1][along, "start"] = start[along]
    return _with_intervals(marks, bars.errorbar) if bars.errorbar else marks


def _with_intervals(marks: list[Mark], errors: ErrorbarContainer) -> list[Mark]:
    axes = "x" * errors.has_xerr + "y" * errors.has_yerr
    for axis, lines in zip(axes, errors.lines[2], strict=False):
        if len(paths := lines.get_paths()) == len(marks):  # not so with `errorevery`
            for mark, path in zip(marks, paths, strict=True):
                ends = np.asarray(path.vertices)[:, "xy".index(axis)]
                mark[axis, "low"], mark[axis, "high"] = ends
    return marks


def _boxes(plot: Any) -> list[Mark]:
    marks = []
    for median, lower, upper in zip(
        plot.medians, plot.whiskers[::2], plot.whiskers[1::2], strict=True
    ):
        middle = median.get_xydata().mean(axis=0)
        along = int(np.ptp(median.get_xdata()) > 0)
        parts = ("lower quartile", "low", "upper quartile", "high")
        ends = [*lower.get_xydata()[:, along], *upper.get_xydata()[:, along]]
        spread = {("xy"[along], part): end for part, end in zip(parts, ends, strict=True)}
        marks.append(_points([middle])[0] | spread)
    return marks


def _shapes(shapes: Any) -> list[Mark]:
    """The marks of `scatter`, `fill_between`, `hlines` and `vlines`."""
    if isinstance(shapes, PathCollection):
        return _points(shapes.get_offsets())
    if not isinstance(shapes, PolyCollection | LineCollection):
        return []
    outlines = [np.asarray(path.vertices) for path in shapes.get_paths()]
    spans: list[Any] = []
    for outline in outlines:
        # A band runs along one edge and back along the other, with a point at each turn.
        half = len(outline) // 2
        band = zip(outline[1:half], outline[-2:half:-1], strict=False)
        spans += list(band) if isinstance(shapes, PolyCollection) else [outline[[0, -1]]]
    if not spans:
        return []
    ends = np.array(spans)
    if isinstance(shapes, LineCollection) and len(ends) > 1 and not np.ptp(ends[..., 0], 0).any():
        return []  # rules between rows
    for across, along in ((0, 1), (1, 0)):
        if np.array_equal(ends[:, 0, across], ends[:, 1, across], equal_nan=True):
            keys = [("xy"[across], ""), ("xy"[along], "low"), ("xy"[along], "high")]
            values = ((span[0, across], *sorted(span[:, along])) for span in ends)
            return [dict(zip(keys, own, strict=True)) for own in values]
    return _points(np.vstack(outlines))


def _legend_name(ax: Axes, artist: Any) -> str:
    """The name of an artist with no label of its own, as seaborn's are, by its look."""
    if artist is None:
        return ""
    # A label on another panel's data says nothing of this panel's.
    others = (panel for panel in ax.figure.axes if panel is not ax)
    elsewhere = {s.label for panel in others for s in _all_series(panel) if _has_data(s)}
    legends = [panel.get_legend() for panel in ax.figure.axes] + ax.figure.legends
    entries = {
        text.get_text(): handle
        for legend in filter(None, legends)
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=False)
        if handle is not None and text.get_text() not in elsewhere
    }
    coloured = [name for name, handle in entries.items() if _colour(handle) == _colour(artist)]
    alike = [name for name, handle in entries.items() if _pattern(handle) == _pattern(artist)]
    if len(coloured) > 1:
        coloured = [name for name in coloured if name in alike]
    neutral = [name for name in alike if _colour(entries[name]) == SEABORN_NEUTRAL]
    return ", ".join(dict.fromkeys(coloured + neutral)) if len(coloured) == 1 else ""


def _has_data(series: _Series) -> bool:
    return any(any(mark.values()) for mark in series.marks)  # seaborn's stand-ins are empty or zero


def _colour(artist: Any) -> tuple[float, ...]:
    if isinstance(artist, Line2D | LineCollection):
        colours = to_rgba_array(artist.get_color())
    else:
        hollow = not to_rgba_array(artist.get_facecolor())[:, 3].any()
        colours = to_rgba_array(artist.get_edgecolor() if hollow else artist.get_facecolor())
    return tuple(np.unique(colours[:, :3], axis=0).round(3).ravel())


def _pattern(artist: Any) -> object:
    if not isinstance(artist, Line2D):
        return None
    # get_linestyle() gives "--" for each of seaborn's dashes.
    return str(getattr(artist, "_unscaled_dash_pattern", "")), str(artist.get_marker())
