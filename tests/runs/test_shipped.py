"""The results that ship with the book are what today's simulator gives."""

import pytest

import taxishare as ts
from taxishare import show
from taxishare.cli import main
from taxishare.publish.record import EXPERIMENT, REAL_DAY, stored_names
from taxishare.runs import store
from taxishare.storage import checksum
from taxishare.study.bundled import is_book_study, is_model_weekday
from taxishare.study.file import data_digest, study_digest
from tests.shared_data import ROOT, shared_file

CHAPTERS = {page.stem: names for page, names in stored_names(ROOT, EXPERIMENT).items() if names}


def test_the_fleets_chapters_load_the_model_weekday_unless_a_study_is_named(monkeypatch):
    weekday, bundled = ts.load_fleet_study(), ts.load_study()
    assert is_book_study(weekday), f"Set WEEKDAY_DIGEST to {study_digest(weekday)}."
    assert is_model_weekday(weekday), f"Set WEEKDAY_DATA_DIGEST to {data_digest(weekday._data)}."
    assert weekday.drawn and not bundled.drawn and not is_book_study(ts.load_study(weekday.file))
    monkeypatch.setenv("TAXISHARE_STUDY", str(bundled.file))
    named = ts.load_fleet_study()
    assert (named.title, named.speeds) == (bundled.title, "observed") and not is_book_study(named)


def test_every_stored_file_belongs_to_a_chapter():
    for call, files in ((EXPERIMENT, "runs/weekday/*"), (REAL_DAY, "real_day/*")):
        asked = [name for names in stored_names(ROOT, call).values() for name in names]
        assert sorted(asked) == sorted(file.stem for file in (ROOT / "data").glob(files))
    assert len(store.read_book(ROOT)) > 300


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_every_case_is_stored_and_a_sample_of_each_experiment_comes_out_the_same(chapter):
    """If this fails, the simulator or a chapter has changed. Run `taxishare record`."""
    options = ["--check", "--sample", "1", "--workers", "1", "--only", *CHAPTERS[chapter]]
    assert main(["record", str(ROOT), *options]) == 0


@pytest.mark.filterwarnings("ignore::taxishare.Notice")
def test_the_real_days_check_comes_out_the_same():
    """If this fails, follow data/README.md to record the real day's tables again."""
    day = shared_file("data/yellow_2015-12-01_day.csv.gz")
    for name in ("fares_meter", "weekday_check"):
        table = show.real_day(name, None)
        assert table.attrs["record"]["sha256"][day.name] == checksum(day)
        assert table.attrs["record"]["settings"]["speeds"] == "observed"
    real = ts.load_fleet_study().with_trips(day, start="13:00", end="14:30")
    labels = "Shared, meeting points", "13:00 to 14:30", 1
    row = table.set_index(["service", "window", "seed"]).loc[labels]
    measures = ts.simulate(real, int(row.taxis), seed=1).measures()
    assert measures.to_dict() == pytest.approx(row.to_dict(), rel=1e-8, abs=1e-6)
