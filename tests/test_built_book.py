"""The book that `make book` built, in Chromium from file:// with the network off."""

import ast
import re
import shutil
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from taxishare.publish.layout import pages
from taxishare.show.page import GLUE
from tests.browser import opened, wait_until_drawn
from tests.lab import jupyter_lab, run_all
from tests.shared_data import ROOT

pytestmark = pytest.mark.built_book

SITE = ROOT / "_build" / "html"
PAGES = [SITE / page.relative_to(ROOT).with_suffix(".html") for page in pages(ROOT)]
PHONE, DESK = {"width": 375, "height": 800}, {"width": 1366, "height": 900}
each_page = pytest.mark.parametrize("file", PAGES, ids=lambda page: page.stem)


def soup(file):
    return BeautifulSoup(file.read_text("utf-8"), "html.parser")


@each_page
@pytest.mark.parametrize(("viewport", "theme"), [(DESK, "light"), (PHONE, "dark")])
def test_maps_are_drawn_and_equations_set(browser, file, viewport, theme):
    with opened(browser, file, viewport=viewport, color_scheme=theme) as page:
        page.wait_for_function(
            """() => [...document.querySelectorAll("article .math")]
                .every((equation) => equation.querySelector("mjx-container"))"""
        )
        assert page.locator("mjx-merror").count() == 0
        for drawing in page.locator("iframe.map:visible").element_handles():
            drawing.scroll_into_view_if_needed()
            wait_until_drawn(drawing.content_frame())
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth)")
        stretches = page.locator("article img:visible").evaluate_all(
            "(all) => all.map((i) => (i.width * i.naturalHeight) / (i.height * i.naturalWidth))"
        )
        assert stretches == pytest.approx([1] * len(stretches), abs=0.02)


@each_page
def test_a_page_is_light_and_shows_nothing_raw(file):
    page = soup(file)
    pictures = [
        file.parent / image["src"] for image in page.select("article img:not([src^='data:'])")
    ]
    assert sum(path.stat().st_size for path in [file, *pictures]) <= 3_000_000
    assert not page.select(".output.stderr, .output.traceback, .output.text_plain")
    prose = " ".join(paragraph.text for paragraph in page.select("article p, article td"))
    assert not re.search(r"\bnan\b|Unlike the prose", prose)
    if file.stem != "extend":  # which shows this notice on purpose
        assert "repeat the steps after it" not in page.text
    # A changed setting would have turned the chapter's claim checks off.
    assert not any("Changed settings" in remark.text for remark in page.select(".remark"))


@each_page
def test_each_chart_fits_a_phone_and_its_download_holds_numbers(file):
    page = soup(file)
    assert not page.select(".wide-chart")
    for link in page.select(".chart-numbers a"):
        table = pd.read_csv(file.parent / unquote(link["href"]))
        assert table.select_dtypes("number").notna().any(axis=1).all(), link["href"]


@each_page
def test_no_link_within_the_book_is_dead(file):
    links = {urlsplit(link["href"]) for link in soup(file).select("a[href]")}
    for link in (link for link in links if not link.scheme):
        target = file.parent / unquote(link.path) if link.path else file
        assert target.is_file(), link.geturl()
        assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text("utf-8")


def test_the_first_screen_holds_a_chart_a_playing_map_and_the_findings(browser):
    with opened(browser, PAGES[0], viewport=DESK) as page:
        findings = page.locator(".findings li:has(.pasted-text):has(a)")
        assert findings.count() == 4
        chart, drawing = (page.locator(f".front-pictures {kind}") for kind in ("img", "iframe"))
        for part in (chart, drawing, findings.last):
            box = part.bounding_box()
            assert box["y"] + box["height"] < DESK["height"]
        expect(drawing.content_frame.get_by_role("button", name="Pause")).to_be_visible()


def named_values(chapter):
    """What a chapter's last run gave to `show.numbers`."""
    run = nbformat.read(ROOT / "_build" / "runs" / "notebooks" / f"{chapter}.ipynb", 4)
    outputs = (output for cell in run.cells for output in cell.outputs)
    return {
        output.metadata.scrapbook.name: ast.literal_eval(text)
        for output in outputs
        if (text := output.get("data", {}).get(f"{GLUE}text/plain"))
        and f"{GLUE}text/html" not in output.data  # a chart or a map for another page
    }


def test_each_of_the_readmes_findings_is_its_own_value_in_the_book():
    """A figure names its source: 4.6%<!-- 06_city_scale:fewer_vehicles -->.

    One that no run works out, such as a published figure or a date, is followed by <!-- given -->.
    """
    findings = (ROOT / "README.md").read_text("utf-8").split("## Findings")[1].split("\n## ")[0]
    findings = re.sub(r"\]\(.*?\)", "]", findings)  # the addresses of links
    figures = re.findall(r"(−?\d(?:[\d,.]*\d)?%?)(?:<!-- (\S+) -->)?", findings)
    assert [figure for figure, source in figures if not source] == []
    quoted = [(figure, *source.split(":")) for figure, source in figures if source != "given"]
    assert quoted
    assert quoted == [(named_values(chapter)[name], chapter, name) for _, chapter, name in quoted]


def test_after_run_all_jupyterlab_shows_the_books_values_and_a_control_redraws(browser, tmp_path):
    """On a copy, since JupyterLab saves outputs into the notebook."""
    chapter = "07_pricing"
    (tmp_path / "notebooks").mkdir()
    notebook = shutil.copy(ROOT / "notebooks" / f"{chapter}.ipynb", tmp_path / "notebooks")
    sources = [c.source for c in nbformat.read(notebook, 4).cells if c.cell_type == "markdown"]
    values = named_values(chapter)
    with jupyter_lab(tmp_path / "notebooks", tmp_path) as server, browser.new_page() as page:
        run_all(page, *server, f"{chapter}.ipynb")
        paragraphs = page.locator(".jp-MarkdownCell .myst").all()
        for source, shown in zip(sources, paragraphs, strict=True):
            for name in re.findall(r"show\.live\.(\w+)", source):
                expect(shown).to_contain_text(values[name], timeout=60_000)
            expect(shown).not_to_contain_text(re.compile(r"show\.live|\{[a-z:]+\}`|:::|\]\("))
        outputs = " ".join(page.locator(".jp-OutputArea").all_text_contents())
        assert not [name for name in values if f"{name} =" in outputs]
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

        answer = page.locator(".widget-output table")
        before = answer.text_content()
        page.locator(".noUi-handle").first.press("ArrowRight")
        expect(answer).not_to_have_text(before, timeout=60_000)
