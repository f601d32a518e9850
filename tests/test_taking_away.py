"""Downloads, printing and phones, on a book of two short pages with the real book's styles."""

import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from taxishare.cli import main
from taxishare.publish import pdf
from taxishare.publish.build import build_book
from taxishare.publish.chapters import BuildError
from tests.browser import opened, wait_until_drawn
from tests.shared_data import ROOT
from tests.toy_town import study_of, town, trips_between

PHONE = {"width": 375, "height": 800}
CHART = """import matplotlib.pyplot as plt, pandas as pd, taxishare as ts
from taxishare import maps, show
show.start(study := ts.load_study("../data/study.toml"))
plt.figure(figsize=(7.2, 3))  # too wide for a phone
plt.bar(["=A1", "Sé"], [3, 4], label="Fleet")
plt.ylabel("Taxis");"""
TABLE = "show.folded(show.table(pd.Series([1]), 'A table'))"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a book")
    for name in ("data", "notebooks"):
        (folder / name).mkdir()
    study_of(folder / "data", town(), trips_between(((0, 0), (3, 0))))
    shutil.copytree(ROOT / "book" / "static", folder / "book" / "static")
    for name in ("_config.yml", "book/references.bib"):
        shutil.copy(ROOT / name, folder / name)
    (folder / "book" / "front.md").write_text("# Front\n\nSee [the chart](#fleet), and $x^2$.")
    toc = "format: jb-book\nroot: book/front\nchapters:\n- file: notebooks/one\n"
    (folder / "_toc.yml").write_text(toc)
    figure = {"mystnb": {"figure": {"name": "fleet", "caption": "A caption"}}}
    cells = [new_markdown_cell("# A chapter"), new_code_cell(CHART, metadata=figure)]
    cells += [new_code_cell("maps.Map(study.streets)"), new_code_cell(TABLE)]
    cells.append(new_code_cell("plt.plot([5, 6]); plt.xlabel('With no caption');"))
    cells.append(new_code_cell("solution = 1", metadata={"tags": ["hide-cell"]}))
    nbformat.write(new_notebook(cells=cells), folder / "notebooks" / "one.ipynb")
    build_book(folder, None, print)
    return folder


@pytest.fixture
def chapter(book):
    return book / "_build" / "html" / "notebooks" / "one.html"


def saved(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.suggested_filename, Path(download.value.path())


def test_a_notebook_and_a_charts_numbers_are_saved_from_a_folder(browser, chapter):
    with opened(browser, chapter) as page:
        name, file = saved(page, page.get_by_text("Download the notebook"))
        assert name == "one.ipynb" and CHART in [c.source for c in nbformat.read(file, 4).cells]
        page.locator(".dropdown-download-buttons > button").click()
        assert saved(page, page.locator(".btn-download-source-button"))[0] == "one.ipynb"
        captioned, bare = page.get_by_text("Download the chart's numbers").all()
        assert saved(page, bare)[0] == "one-2.csv"
        name, file = saved(page, captioned)
        assert name == "one-fleet.csv"
        assert pd.read_csv(file).to_numpy().tolist() == [["Fleet", "'=A1", 3], ["Fleet", "Sé", 4]]


def test_a_charts_labels_can_be_read_on_a_phone(browser, chapter):
    with opened(browser, chapter, viewport=PHONE) as page:
        chart = page.locator("figure img")
        pixels_in_a_point = 2 * 96 / 72  # in the picture
        scale = chart.bounding_box()["width"] / chart.evaluate("(image) => image.naturalWidth")
        assert 11 * pixels_in_a_point * scale > 10.9
        assert page.locator("figure.wide-chart").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_dark_page_is_printed_light_and_unfolded_and_then_put_back(browser, chapter):
    state = """[
        getComputedStyle(document.querySelector("figcaption p")).color,
        document.querySelector("details.folded").open,
        document.querySelector(".tag_hide-cell details").open,
        frames[0].document.querySelector(".leaflet-streets-pane canvas").width > 680,
    ]"""
    with opened(browser, chapter, color_scheme="light") as page:
        ink = page.evaluate(state)[0]
    with opened(browser, chapter, color_scheme="dark", viewport=PHONE) as page:
        wait_until_drawn(page.frames[1])
        before = page.evaluate(state)
        assert before[0] != ink and before[1:] == [False, False, False]
        page.evaluate(f"frames[0].addEventListener('beforeprint', () => (printed = {state}))")
        page.pdf()
        assert page.evaluate("printed") == [ink, True, True, True]
        page.wait_for_function(f"(before) => String({state}) == String(before)", arg=before)
        expect(page.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.usefixtures("browser")  # which skips the test if there is none
def test_the_whole_book_becomes_a_pdf_with_its_chart_and_its_map(book):
    content = pdf.print_book(book, pdf.find_chromium()).read_bytes()
    assert len(re.findall(rb"/Type /Page\b", content)) >= 3
    assert b"/Title (Front)" in content and b"/Title (A chapter)" in content
    assert b"file:" not in content
    widths = [int(width) for width in re.findall(rb"/Subtype /Image\s+/Width (\d+)", content)]
    # A map's canvas reaches a tenth beyond each side of the 680 pixels, at double resolution.
    assert any(width == pytest.approx(2 * 1.2 * 680, rel=0.02) for width in widths)
    assert any(width == pytest.approx(2 * 96 * 7.2, rel=0.02) for width in widths)


def test_links_between_pages_become_links_within_the_pdf(book):
    page = BeautifulSoup(pdf._one_page(book), "html.parser")
    assert page.select_one(page.find("a", string="the chart")["href"]).name == "figure"


def test_the_pdf_flag_gives_the_pdfs_path(book, monkeypatch, capsys):
    monkeypatch.setattr(pdf.shutil, "which", lambda name: name)
    monkeypatch.setattr("taxishare.cli.book.print_book", lambda folder, _: folder / "book.pdf")
    assert main(["book", str(book), "--pdf"]) == 0
    assert capsys.readouterr().out == f"{book / 'book.pdf'}\n"


def test_without_chromium_nothing_is_built(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["book", str(tmp_path / "new"), "--pdf"]) == 2
    assert "needs Chromium" in capsys.readouterr().err and not (tmp_path / "new").exists()


def test_a_failed_print_leaves_no_older_pdf(book):
    (older := book / "_build" / "book.pdf").touch()
    with pytest.raises(BuildError, match="could not print"):
        pdf.print_book(book, shutil.which("false"))
    assert not older.exists()


def test_the_citations_agree():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["preferred-citation"]
    text = re.sub("[{}]", "", (ROOT / "book" / "publishing.md").read_text("utf-8"))
    assert f"{cited['authors'][0]['name']} ({cited['year']}), *{cited['title']}*" in text
    assert re.search(rf"title += {cited['title']},\s+year += {cited['year']}", text)
