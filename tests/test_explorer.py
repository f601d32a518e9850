"""The Explore page: its stored runs, its guards, and its controls in Chromium."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import taxishare as ts
from taxishare import show
from taxishare.runs import store
from tests.browser import opened
from tests.lab import jupyter_lab, run_all
from tests.shared_data import ROOT
from tests.test_built_book import named_values

NOTEBOOK = ROOT / "notebooks" / "explore.ipynb"
PAGE = ROOT / "_build" / "html" / "notebooks" / "explore.html"
SETTINGS = ["taxis", "seats", "walk_radius_m", "time_factor"]
CHARTED = """(name) => Bokeh.documents.map((d) => d.get_model_by_name(name).data.y)"""


def stored_runs():
    runs = store.read_experiment(ROOT / store.FOLDER / "weekday" / "explore.jsonl").values()
    table = pd.concat(
        pd.DataFrame(run["settings"] | run["results"] | {"window": 0}) for run in runs
    )
    every_party = table.requests.max()  # six seats hold them all
    return table.assign(too_large=1 - table.requests / every_party).set_index(SETTINGS)


def small_grid():
    index = pd.MultiIndex.from_product([[20, 10], [300, 0]], names=["Taxis", "Radius"])
    return pd.DataFrame({"Wait": [1.0, 2.0, np.nan, 4.0]}, index)


def numbers_shown(frame):
    """The table's door-to-door column, its meeting-point column, and the changes."""
    texts = frame.locator("tbody td").all_text_contents()
    return np.reshape([float(t.replace(",", "").replace("−", "-")) for t in texts], (-1, 3)).T


def numbers_expected(run):
    """The page's measures, worked out again from a stored row."""
    minutes = run.mean_wait_s / 60, run.mean_delay_s / 60
    km = run.driving_m / 1000
    return [
        *(round(100 * share, 1) for share in (run.served_share, run.too_large)),
        *(round(value, 1) for value in minutes),
        *(round(run.mean_walk_m), round(km), round(km / run.served, 2)),
    ]


def require_shown(frame, runs, taxis, seats, radius_m, factor):
    doors, meeting = (numbers_expected(runs.loc[taxis, seats, r, factor]) for r in (0, radius_m))
    expected = [doors, meeting, np.subtract(meeting, doors)]
    assert numbers_shown(frame) == pytest.approx(np.array(expected))
    assert f": {doors[0]}, {meeting[0]}." in frame.get_by_role("status").text_content()


@pytest.mark.parametrize(
    ("spoil", "arguments", "message"),
    [
        (lambda runs: runs.iloc[1:], {}, "Every combination needs one"),
        (lambda runs: pd.concat([runs, runs]), {}, "Two runs have the settings"),
        (lambda runs: runs.rename(index={0: 100}), {}, "No run is door to door"),
        (lambda runs: runs.reset_index(), {}, "Use set_index"),
        (lambda runs: runs.rename(index=str, level=0), {}, "must be numbers"),
        (lambda runs: runs.assign(Wait="long"), {}, "Wait must hold numbers"),
        (lambda runs: runs, {"start": {"Taxis": 15}}, "No run has Taxis 15"),
        (lambda runs: runs, {"charted": ["Delay"]}, "must be one of Wait"),
    ],
)
def test_a_grid_that_cannot_be_explored_is_refused(spoil, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        show.explorer(spoil(small_grid()), "Radius", **arguments)


def test_labels_stay_text_and_a_missing_value_is_not_made_up(browser, tmp_path):
    label = '<b>Rider\'s</b> "wait" & </script>'
    runs = small_grid().rename(columns={"Wait": label})
    file = tmp_path / "page.html"
    frame = show.explorer(runs, "Radius", {"Radius": 300}).data
    file.write_text(f'<meta charset="utf-8">{frame}', "utf-8")
    with opened(browser, file) as page:
        frame = page.frame_locator("iframe")
        expect(frame.locator("tbody tr > *")).to_have_text([label, "4", "n/a", "n/a"])
        frame.get_by_role("slider", name="Taxis").press("ArrowRight")
        expect(frame.locator("tbody td")).to_have_text(["2", "1", "−1"])
        chart = frame.get_by_role("img", name="Door to door: 4; 2. Meeting points: n/a; 1.")
        expect(chart).to_be_visible(timeout=60_000)


def test_charts_that_were_drawn_for_a_dark_page_are_inverted_on_paper(browser, tmp_path):
    frame = show.explorer(small_grid(), "Radius").data
    dark = '<html style="color-scheme:dark"><meta charset="utf-8">'
    (file := tmp_path / "page.html").write_text(dark + frame, "utf-8")
    with opened(browser, file) as page:
        expect(chart := page.frames[1].get_by_role("img", name="Wait")).to_be_visible(
            timeout=60_000
        )
        chart.evaluate(
            "(c) => addEventListener('beforeprint', () => (printed = getComputedStyle(c).filter))"
        )
        page.pdf()
        assert "invert" in page.frames[1].evaluate("printed")
        expect(chart).to_have_css("filter", "none")


def test_each_explorers_settings_live_in_the_address(browser, tmp_path):
    """The two have settings of the same names. A value that no run has is ignored."""
    frame = show.explorer(small_grid(), "Radius", charted=[]).data
    (file := tmp_path / "page.html").write_text(f'<meta charset="utf-8">{frame * 2}', "utf-8")
    with opened(browser, file) as page:
        page.goto(f"{file.as_uri()}?taxis=15&other=kept#part")
        first, second = (page.locator("iframe").nth(n).content_frame for n in (0, 1))
        expect(first.locator("td")).to_have_text(["4", "4", "0"])
        first.get_by_role("slider", name="Taxis").press("End")
        second.get_by_role("slider", name="Radius").press("End")
        expect(page).to_have_url(
            f"{file.as_uri()}?taxis=20&other=kept&radius=0&2.taxis=10&2.radius=300#part"
        )
        page.reload()
        expect(first.locator("td")).to_have_text(["2", "2", "0"])
        expect(second.locator("td")).to_have_text(["4", "n/a", "n/a"])
        expect(second.get_by_role("slider", name="Radius")).to_have_value("1")
        with page.expect_download() as download:
            first.get_by_role("link", name="CSV").click()
        saved = pd.read_csv(download.value.path(), index_col=["Taxis", "Radius"])
        assert saved.equals(small_grid().sort_index())


@pytest.mark.built_book
@pytest.mark.parametrize(("width", "theme"), [(1366, "light"), (375, "dark")])
def test_each_control_moves_by_keyboard_and_shows_the_stored_runs(browser, width, theme):
    runs = stored_runs()
    taxis, seats, radii, factors = (runs.index.unique(name).tolist() for name in SETTINGS)
    viewport = {"width": width, "height": 800}
    with opened(browser, PAGE, viewport=viewport, color_scheme=theme) as page:
        frame = page.locator("iframe.explorer").first.element_handle().content_frame()
        expect(frame.get_by_role("img", name="Door to door")).to_have_count(6, timeout=60_000)
        choice = [1800, 4, 300, 1.0]
        frame.get_by_role("slider", name="Taxis").focus()
        for control, values in enumerate([taxis, seats, radii, factors]):
            # The radio buttons start at their first value, and Home takes a slider there.
            for step, value in enumerate(values):
                choice[control] = value
                if step or values is not factors:
                    page.keyboard.press("ArrowRight" if step else "Home")
                require_shown(frame, runs, *choice)
            page.keyboard.press("Tab")

        for system, radius_m in (("Door to door", 0), ("Meeting points", choice[2])):
            rows = [numbers_expected(runs.loc[n, choice[1], radius_m, choice[3]]) for n in taxis]
            charted = np.delete(np.transpose(rows), 1, axis=0).tolist()
            assert sorted(frame.evaluate(CHARTED, system)) == sorted(charted)
        colour = "(node) => getComputedStyle(node).color"
        assert frame.locator("td").first.evaluate(colour) == page.locator("article").evaluate(
            colour
        )
        assert frame.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert frame.evaluate("document.documentElement.scrollHeight <= innerHeight")


@pytest.mark.built_book
def test_it_works_in_jupyterlab(browser, tmp_path):
    """On a copy, since JupyterLab saves outputs into the notebook."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(NOTEBOOK, tmp_path / "notebooks")
    with jupyter_lab(tmp_path / "notebooks", tmp_path) as server, browser.new_page() as page:
        run_all(page, *server, NOTEBOOK.name)
        frame = page.locator("iframe.explorer").first.content_frame
        expect(frame.get_by_role("img", name="Door to door")).to_have_count(6, timeout=60_000)
        frame.get_by_role("slider", name="Taxis").press("End")
        require_shown(frame, stored_runs(), 2400, 4, 300, 1.0)


@pytest.mark.built_book
def test_the_fleets_for_a_target_are_those_of_chapter_12(browser):
    headline = named_values("12_how_many_taxis")
    with opened(browser, PAGE) as page:
        frame = page.locator("iframe.explorer").last.content_frame
        cells = frame.get_by_role("row", name="Taxis needed").locator("td")
        expect(cells.nth(0)).to_have_text(headline["door_taxis"])
        expect(cells.nth(1)).to_have_text(headline["meeting_taxis"])
