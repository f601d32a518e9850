import pandas as pd
import pytest
from myst_nb.core.variables import format_plain_text

import taxishare as ts
from taxishare import show
from taxishare.show import choices, page


@pytest.fixture
def displayed(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "display", lambda content, **options: shown.append(content))
    monkeypatch.setattr(choices, "display", shown.append)
    return shown


@pytest.fixture
def unstyled(monkeypatch):
    """Starting a page restyles the whole process."""
    for name in ("set_matplotlib_formats", "report_notices"):
        monkeypatch.setattr(page, name, lambda *arguments: None)
    monkeypatch.setattr(page.sns, "set_theme", lambda *arguments, **options: None)
    monkeypatch.setitem(page._checking, "claims", False)


def test_a_false_claim_fails_only_the_bundled_build(monkeypatch, displayed):
    monkeypatch.setenv("TAXISHARE_BUILDING", "1")
    monkeypatch.setitem(page._checking, "claims", False)
    show.claim("<b> is best", False)
    assert "does not find that &lt;b&gt; is best" in displayed[0].data
    monkeypatch.setitem(page._checking, "claims", True)
    show.claim("it holds", True)
    with pytest.raises(AssertionError, match="pigs fly"):
        show.claim("pigs fly", False)


def test_a_number_reaches_the_prose_as_written(displayed):
    show.numbers(cost=4000, share="-2.50", name="it's")
    glued = [format_plain_text(*bundle.values(), "s") for bundle in displayed]
    assert glued == ["4,000", "−2.50", "it's"]
    assert [show.live.cost, repr(show.live.name)] == ["4,000", "'it's'"]
    with pytest.raises(AttributeError, match="Run all cells"):
        _ = show.live.never_given


def test_a_table_keeps_text_as_text():
    table = show.table(pd.DataFrame({"<u>": ["<b>", -1234.4]}, ["<i>", "x"]), "<s>").data
    assert all(f"&lt;{tag}&gt;" in table and f"<{tag}>" not in table for tag in "ubis")
    assert "−1,234" in table


def test_a_percentage_has_its_interval_if_there_is_one():
    assert show.percent({"estimate": -0.046, "low": -0.05, "high": -0.0}) == "−4.6% (−5.0 to +0.0)"
    assert show.percent(pd.Series({"estimate": 0.1, "low": None, "high": None})) == "+10.0%"
    assert show.percent(dict.fromkeys(("estimate", "low", "high"), -0.093)) == "−9.3%"


@pytest.mark.parametrize(
    "name", ["Sector -1 nan", "nan river", "-5 Street", "Pier (1 to 2)", "A-1"]
)
def test_text_that_looks_partly_like_a_number_is_left_alone(displayed, name):
    """In the prose, and in a table's cells, labels and caption."""
    show.numbers(zone=name)
    assert show.live.zone == name
    table = show.table(pd.DataFrame({name: [name]}, pd.Index([name], name="Zone")), name).data
    assert table.count(f">{name}</") == 4


@pytest.mark.parametrize(
    ("value", "form", "written"),
    [
        (-0.4, "{:.0f}", "0"),
        (-0.0004, "{:+.1%}", "0.0%"),
        (-0.05, "{:.2f} km", "−0.05 km"),
        (float("nan"), "{:+.1%}", "n/a"),
        (None, "{:.0f}", "n/a"),
        (
            "−4.6% (−5.0 to +0.0)",
            "",
            '−4.6%<br><small style="white-space:nowrap">(−5.0 to +0.0)</small>',
        ),
    ],
)
def test_a_table_typesets_its_numbers(value, form, written):
    assert f"<td>{written}</td>" in show.table(pd.Series([value], dtype=object), "", form).data


def test_a_folded_table_is_whole_behind_its_label():
    table = show.table(pd.Series([1]), "Caption")
    assert f"&lt;b&gt;</summary>{table.data}</details>" in show.folded(table, "<b>").data


def test_a_changed_setting_is_named_and_turns_false_claims_into_notes(
    monkeypatch, displayed, unstyled
):
    monkeypatch.setenv("TAXISHARE_BUILDING", "1")
    study = ts.load_study()
    show.settings(study, RADII=([100, 200], [100, 200]))
    assert "No setting has been changed" in displayed[-1].data
    with pytest.raises(AssertionError):
        show.claim("pigs fly", False)
    for changed, radii, phrase in [
        (study.replace(capacity=3), [100, 200], "capacity is 3 (default 6)"),
        (study, [100], "RADII is [100] (default [100, 200])"),
    ]:
        show.settings(changed, RADII=(radii, [100, 200]))
        assert f"Changed settings: {phrase}." in displayed[-1].data
        show.claim("pigs fly", False)
        assert "does not find that pigs fly" in displayed[-1].data
    with pytest.raises(ts.InputError, match="MINUTES as a pair"):
        show.settings(study, MINUTES=30)


def test_controls_start_from_the_defaults_that_a_built_page_shows(monkeypatch, displayed):
    def draw(radius=300, seats=6):
        return f"{radius} m, {seats} seats"

    show.controls(draw, radius=(100, 900, 50))
    slider, _ = displayed[-1].children
    slider.value += 50
    assert displayed[-1].result == "350 m, 6 seats"
    monkeypatch.setenv("TAXISHARE_BUILDING", "1")
    show.controls(draw, radius=(100, 900, 50))
    assert displayed[-1] == "300 m, 6 seats"
    with pytest.raises(ts.InputError, match="argument raduis"):
        show.controls(draw, raduis=(100, 900, 50))
