"""The built book's search."""

import pytest
from playwright.sync_api import expect

from tests.browser import opened
from tests.shared_data import ROOT

SEARCH = ROOT / "_build" / "html" / "search.html"


@pytest.mark.built_book
@pytest.mark.parametrize("words", ["my city", "own data"])
def test_a_search_for_ones_own_data_leads_first_to_that_page(browser, words):
    with opened(browser, SEARCH) as page:
        page.goto(f"{SEARCH.as_uri()}?q={words}")
        expect(page.locator("ul.search a").first).to_have_text("Use your own data")
