"""The builder, on a book of one short chapter."""

import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import taxishare as ts
from taxishare.publish import build, chapters
from taxishare.publish.expressions import closing_code
from taxishare.publish.layout import held, lay_out, pages
from taxishare.publish.side_by_side import run_side_by_side
from taxishare.study.bundled import is_book_study
from taxishare.study.file import study_digest
from tests.shared_data import ROOT
from tests.toy_town import study_of, town, trips_between

COUNT_LINES = "display('A note'); len(open('../data/trips.csv').readlines()) * 1111"
NOTEBOOKS = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("book/*.ipynb")])
FIGURE = {"mystnb": {"figure": {"name": "count", "caption": "A caption"}}}


def write_chapter(folder, code=COUNT_LINES, prose="Some prose."):
    cells = [new_markdown_cell(f"# A chapter\n\n{prose}"), new_code_cell(code, metadata=FIGURE)]
    nbformat.write(new_notebook(cells=cells), folder / "notebooks" / "one.ipynb")


@pytest.fixture
def book(tmp_path):
    for name in ("data", "notebooks"):
        (tmp_path / name).mkdir()
    study_of(tmp_path / "data", town(), trips_between(((0, 0), (3, 0))), 'title = "<i>Town</i>"')
    (tmp_path / "_config.yml").write_text("title: A book\nonly_build_toc_files: true\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/one\n")
    write_chapter(tmp_path)
    return tmp_path


@pytest.fixture
def runs(monkeypatch):
    """The chapters that have really been run."""
    seen, execute = [], chapters.execute
    monkeypatch.setattr(chapters, "execute", lambda *a: seen.append(a[0].stem) or execute(*a))
    return seen


def built(folder, told=None):
    first = build.build_book(folder, None, ([] if told is None else told).append)
    return (first.parent / "notebooks" / "one.html").read_text("utf-8")


def test_a_book_is_built_once_and_names_its_study(book, runs):
    told = []
    page = built(book, told)
    assert "2222" in page and "Download the notebook" in page
    assert page.count("A caption") == 1
    assert "'A note'\n</pre>" in page
    assert "written for the bundled" in page and "<i>Town" not in page
    assert built(book, told) == page
    assert told == ["Chapter 1 of 1: one", "Setting the pages", "Chapter 1 of 1: one"]
    assert runs == ["one"]

    write_chapter(book, prose="See {ref}`nowhere`.")
    with pytest.raises(chapters.BuildError, match="nowhere"):
        built(book)
    assert runs == ["one"]
    assert not (book / "_build" / "html").exists()


def test_prose_quotes_the_run_in_either_notation_and_an_edit_to_it_runs_nothing(book, runs):
    """Values stand above the cell that makes them, and the older {glue:text} still works."""
    code = "from taxishare import show; seats = 6; show.numbers(zone='<b>Sector -1 nan', cost=4000)"
    cells = [new_markdown_cell(), new_code_cell(code)]
    for word in ("costs", "is worth"):
        cells[0].source = (
            f"# Title\n\n{{eval}}`show.live.zone` {word} {{glue:text}}`cost`.\n\n"
            "```{note}\n{eval}`seats + 1` seats.\n```"
        )
        nbformat.write(new_notebook(cells=cells), book / "notebooks" / "one.ipynb")
        with patch.object(build, "_set_pages"):  # Sphinx is slow, and once is enough
            build.build_book(book, None, print)
    text = BeautifulSoup(built(book), "html.parser").text
    assert "<b>Sector -1 nan is worth 4,000." in text and "7 seats." in text
    assert runs == ["one"]
    assert "{eval}" in (book / "_build/html/_sources/notebooks/one.ipynb").read_text("utf-8")


def test_a_second_build_waits_for_the_first(book, monkeypatch):
    """Side by side, each would delete the other's pages."""
    entered, waiting = threading.Event(), threading.Event()
    monkeypatch.setattr(build, "_build", lambda *arguments: entered.set())
    with ThreadPoolExecutor() as threads, held(book, print):
        threads.submit(build.build_book, book, None, lambda message: waiting.set())
        assert waiting.wait(60) and not entered.wait(0.2)
    assert entered.is_set()


def test_a_folder_of_other_files_gets_no_lock(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(ts.InputError, match="not an empty folder"):
        build.build_book(tmp_path, None, print)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_the_longest_chapters_go_first():
    """A new chapter may be the longest of all."""
    order = run_side_by_side(lambda path, stop: 0, {"a": 1, "b": 9, "new": None, "c": 5}, cores=1)
    assert list(order) == ["new", "b", "c", "a"]


def test_a_first_build_runs_both_ends_of_the_book_at_once():
    both, started = threading.Barrier(2, timeout=60), []
    run_side_by_side(
        lambda path, stop: (started.append(path), both.wait()), dict.fromkeys("abcd"), 2
    )
    assert set(started[:2]) == {"a", "d"}


def test_no_chapter_starts_after_one_has_failed():
    started = []
    with pytest.raises(ZeroDivisionError):
        run_side_by_side(lambda path, stop: (started.append(path), 1 / 0), dict.fromkeys("ab"), 1)
    assert started == ["a"]


def test_ctrl_c_ends_a_chapter_midway(book):
    """The kernel is in a session of its own, which the terminal's signal does not reach."""
    code = f"import os, time; os.kill({os.getpid()}, {signal.SIGINT:d}); time.sleep(60)"
    write_chapter(book, code=f"{code}; open('survived', 'w')")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            built(book)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert not (book / "notebooks" / "survived").exists()


def test_a_chapter_runs_again_after_any_change_that_could_move_it(book, runs, monkeypatch):
    monkeypatch.setattr(build, "_set_pages", lambda *arguments: None)
    (book / "package").mkdir()
    monkeypatch.setattr(ts, "__file__", str(book / "package" / "__init__.py"))
    edits = ["package/x.py", "data/trips.csv", "data/study.toml", "notebooks/helper.py", None]
    for count, name in enumerate(edits, start=1):
        if name is None:
            write_chapter(book, code="1")
        else:
            with (book / name).open("a") as file:
                file.write("\n")
        build.build_book(book, None, print)
        build.build_book(book, None, print)
        assert len(runs) == count


def test_a_failing_cell_fails_the_build(book):
    write_chapter(book, code="1 / 0")
    with pytest.raises(chapters.BuildError, match=r"(?s)one\.ipynb.*ZeroDivisionError"):
        built(book)


def test_a_copy_is_laid_out_once_and_never_over_other_files(tmp_path):
    lay_out(copy := tmp_path / "new")
    assert len(pages(copy)) == len(pages(ROOT))
    pages(copy)[0].write_text("mine")
    lay_out(copy)
    assert pages(copy)[0].read_text() == "mine"
    with pytest.raises(ts.InputError, match="not an empty folder"):
        lay_out(tmp_path)
    assert list(tmp_path.iterdir()) == [copy]


def test_the_prose_is_checked_on_the_bundled_study_and_no_other():
    study = ts.load_study()
    assert is_book_study(study), f"Set BOOK_STUDY_DIGEST to {study_digest(study)}."
    assert not is_book_study(study.replace(seed=1))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_notebooks_are_kept_without_outputs(path):
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_notebooks_use_no_markup_that_jupyterlab_shows_raw(path):
    """Nor do they keep the values that JupyterLab saves, which would pass for a reader's own."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    prose = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\{([a-z:-]+)\}`", prose)) <= {"eval", "math", "sub", "sup", "kbd"}
    directives = set(re.findall(r"(?:```|:::)\{([a-z:-]+)\}", prose))
    assert directives <= {"admonition", "note", "tip", "warning", "important", "dropdown", "math"}
    assert not re.search(r"\{\{ ?\w+ ?\}\}", re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", prose))
    assert not any("user_expressions" in cell.metadata for cell in cells)


def test_prose_is_read_without_the_address_parser_which_fails_in_threads():
    prose = "[{eval}`1 + 1`](a.md) ![b](b.png) <https://c.example> [d]\n\n[d]: d.md"
    with patch("mdurl.parse", side_effect=IndexError):
        assert "str((1 + 1))" in closing_code(new_notebook(cells=[new_markdown_cell(prose)]))
