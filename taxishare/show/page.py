"""A notebook's look, and the ties between its prose and its results."""

import html
import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import seaborn as sns
from IPython import get_ipython
from IPython.display import HTML, display
from matplotlib.figure import Figure
from matplotlib_inline.backend_inline import set_matplotlib_formats

from taxishare.errors import Notice, report_notices
from taxishare.palette import COLOURS
from taxishare.parallel.progress import is_building, report
from taxishare.runs.recording import current_recording
from taxishare.show.chart_numbers import chart_csv
from taxishare.show.tables import typeset
from taxishare.study.bundled import is_book_study
from taxishare.study.study import Study

GLUE = "application/papermill.record/"
_checking = {"claims": False}


class _Phrase(str):
    def __repr__(self) -> str:
        return f"'{self}'"  # JupyterLab takes the quotes off, but would show escapes as they are


class _LiveValues:
    """The values that `numbers` was given, as attributes, for the prose to quote."""

    def __getattr__(self, name: str) -> str:
        raise AttributeError(f"{name} has no value yet. Run all cells.")


live = _LiveValues()


def start(study: Study) -> None:
    """Set the book's plot style, show notices as plain notes, and name the study."""
    begin(study, changed=None)


def begin(study: Study, changed: Sequence[str] | None) -> None:
    """Start a page. `changed` has a phrase for each changed setting, or is None if unknown."""
    figure = {"figure.figsize": (5.1, 3.4), "figure.constrained_layout.use": True, "figure.dpi": 96}
    frame = {"axes.spines.top": False, "axes.spines.right": False, "grid.color": "#e6e6e6"}
    sns.set_theme("notebook", "whitegrid", COLOURS, rc=figure | frame)
    set_matplotlib_formats("retina")
    _notices_as_notes()
    _checking["claims"] = not changed and is_book_study(study)
    sentences = [f"The study loaded on this page: {study.title}."]
    if study.drawn:
        sentences.append("Its requests are drawn at random from totals, and are not real trips.")
    if study._for_fleet:
        sentences.append(f"Taxis drive at {study.speeds} speeds.")
    if rate := study.replay_per_minute:
        sentences.append(f"Its trips are spaced to give {rate:g} requests a minute.")
    if changed:
        sentences.append(f"Changed settings: {'; '.join(changed)}.")
    elif changed is not None:
        sentences.append("No setting has been changed.")
    if not _checking["claims"]:
        usual = "the model weekday" if study._for_fleet else "the bundled study"
        sentences.append(f"The prose was written for {usual} and its default settings.")
    note(" ".join(sentences))


def _notices_as_notes() -> None:
    warnings.simplefilter("always", Notice)
    report_notices(note)


def note(text: str) -> None:
    """Show a remark."""
    style = "border-left:3px solid #888;padding:2px 10px;margin:4px 0"
    classes = "remark mathjax_ignore tex2jax_ignore"
    display(HTML(f'<p class="{classes}" style="{style}">{html.escape(text)}</p>'))


def numbers(**texts: object) -> None:
    """Name values for the prose, where ``{eval}`show.live.name``` stands for each.

    A whole number gets thousands separators. Give any other number as formatted text, such as
    ``f"{share:.0%}"``. Use each name once in a notebook. Another page of the book quotes a value
    as ``{glue:text}`path/to/notebook.ipynb::name:s```.
    """
    for name, value in texts.items():
        text = typeset(f"{value:,}" if isinstance(value, Integral) else str(value))
        setattr(live, name, _Phrase(text))
        # This is what `myst_nb.glue` sends, without the second that importing Sphinx takes. The
        # text is later read as a Python literal, so without its quotes 4,000 would become a tuple.
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE}}
        display({f"{GLUE}text/plain": repr(text)}, metadata=metadata, raw=True)


def claim(text: str, holds: object) -> None:
    """Check a statement of the prose. If it is false, building on the book's own data fails.

    On other data, with a changed setting, or in JupyterLab, the reader gets a note.
    """
    if holds:
        return
    if _checking["claims"] and is_building():
        message = f"The prose says that {text}, but the results do not. Mend either."
        if not current_recording():  # new results must be stored before the prose can follow them
            raise AssertionError(message)
        report(message)
    note(f"Unlike the prose, this run does not find that {text}.")


def _with_numbers(figure: Figure) -> tuple[dict, dict[str, str]]:
    """No further picture, but a chart's numbers as metadata, for the built page to offer."""
    try:
        table = chart_csv(figure)
    except Exception as error:  # an unusual chart must still be shown
        report(f"A chart gets no CSV, because its numbers could not be read: {error!r}")
        table = ""
    return {}, {"csv": table} if table else {}


_shell: Any = get_ipython()
if hasattr(_shell, "kernel"):  # loading a study can give notices before its page is started
    _notices_as_notes()
    if is_building():
        _shell.display_formatter.mimebundle_formatter.for_type(Figure, _with_numbers)
