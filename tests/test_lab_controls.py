"""Every notebook's controls, in a real JupyterLab."""

import nbformat
import pytest
from playwright.sync_api import expect

from taxishare.publish.chapters import code_cells
from taxishare.publish.layout import pages
from tests.lab import PANEL, jupyter_lab, restart_and_run_all, run_all
from tests.shared_data import ROOT
from tests.toy_town import SIDE, busy_trips, study_of, town

pytestmark = pytest.mark.built_book

NOTEBOOKS = [
    page
    for page in pages(ROOT)
    if page.suffix == ".ipynb"
    and any("show.controls" in cell.source for cell in code_cells(nbformat.read(page, 4)))
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """On a toy town, so that the chapters are quick."""
    home = tmp_path_factory.mktemp("lab")
    windows = "[history]\nend = 2020-03-02T09:01:00\n[test]\nstart = 2020-03-02T09:01:00\n"
    study = study_of(home, town(SIDE, SIDE), busy_trips(40, seconds_apart=4), windows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAXISHARE_STUDY", str(study.file))
        with jupyter_lab(home, home) as server:
            yield home, server


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)
def test_controls_appear_after_run_all_and_after_a_restart(browser, lab, file):
    (home, server), cells = lab, code_cells(nbformat.read(file, 4))
    last = next(number for number, cell in enumerate(cells) if "show.controls" in cell.source)
    notebook = nbformat.read(file, 4)
    notebook.cells = cells[: last + 1]
    nbformat.write(notebook, home / file.name)
    with browser.new_page() as page:
        run_all(page, *server, file.name)
        panel = page.get_by_role("tabpanel", name=file.name)
        answer = (
            panel.locator(".widget-interact .widget-output")
            .locator("table, img, iframe, .remark")
            .first
        )
        expect(answer).to_be_attached(timeout=240_000)
        answer.evaluate("(old) => { old.dataset.old = 'yes'; }")
        restart_and_run_all(page)
        expect(answer).not_to_have_attribute("data-old", "yes", timeout=240_000)
        answer.evaluate("(found) => found.scrollIntoView()")
        expect(answer).to_be_visible()
        assert "model not found" not in panel.text_content()
        page.evaluate(f"async () => {{ await {PANEL}.sessionContext.shutdown(); }}")
