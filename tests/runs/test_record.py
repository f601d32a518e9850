"""`taxishare record`, the book's store, and the real day's tables."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import pytest

import taxishare as ts
from taxishare import show
from taxishare.cli import main
from taxishare.runs import results, store
from taxishare.storage import cache_folder
from tests.shared_data import ROOT
from tests.toy_town import SIDE, busy_trips, study_of, town

START = "import taxishare as ts\nfrom taxishare import show\nstudy = ts.load_fleet_study()"
CASES = {"Doors": {"alternatives": 0}, "Corners": {}}
SETTINGS = {"taxis": 3, "seeds": 2, "policy": "insertion"}
EXPERIMENT = f"ts.experiment(study, {CASES}, store_as='two', **{SETTINGS})"
PARTIES = """
slow = study.replace(time_factor=2)
show.real_day(
    "parties", lambda: slow.requests().groupby("passengers").size().to_frame("n").assign(x=None)
)
"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    """A function that writes the book's one notebook. Only the compiled kernels are cached."""
    folder, cache = tmp_path / "book", tmp_path / "cache"
    for new in (folder, cache, cache_folder() / "kernels"):
        new.mkdir(parents=True, exist_ok=True)
    (cache / "kernels").symlink_to(cache_folder() / "kernels")
    (folder / "_toc.yml").write_text("format: jb-book\nroot: one\n")
    monkeypatch.setenv("TAXISHARE_CACHE", str(cache))
    monkeypatch.chdir(folder)

    def write(*cells):
        cells = [*map(nbformat.v4.new_code_cell, (START, *cells))]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "one.ipynb")
        return folder

    return write


def record(study, *options):
    return main(["record", "--study", str(study.file), "--workers", "1", *options])


@pytest.fixture
def stored(book, study, tmp_path, capsys):
    """The file of a recorded experiment, on a computer that has kept nothing itself."""
    book(EXPERIMENT, "raise SystemExit('Cells after the last experiment need not run.')")
    assert record(study) == 0
    shutil.rmtree(tmp_path / "cache" / "runs")
    (file,) = (tmp_path / "book" / store.FOLDER).glob("*/two.jsonl")
    assert capsys.readouterr().out.strip() == str(file)
    return file


def read(study):
    return ts.experiment(study, CASES, workers=1, **SETTINGS)


def with_more_served(file, simulator=None):
    """Write the file again, soundly, as if another simulator had served one more request."""
    runs = list(store.read_experiment(file).values())
    for run in json.loads(json.dumps(runs)):
        run["results"]["served"][0] += 1
        runs = [*runs[1:], run | {"simulator": simulator or run["simulator"]}]
    store.write_experiment(file, "A town", runs)


def test_a_recorded_run_is_read_with_its_true_settings(study, stored, simulated):
    table = read(study)
    assert not simulated
    assert (
        table.served[3]
        == ts.simulate(study.replace(seed=1), 3, policy="insertion").measures().served
    )
    settings = json.loads(stored.read_text().splitlines()[2])["settings"]
    expected = {"alternatives": 0, "seed": 1, "taxis": 3, "speeds": "free-flow", "max_wait": 300}
    assert settings.items() >= expected.items()


def test_an_edited_or_cut_file_is_noticed_and_mended(study, stored, simulated, tmp_path):
    whole, table = stored.read_bytes(), read(study)
    spoilt = [
        (whole.replace(b'"taxis":[3]', b'"taxis":[4]', 1), 1),
        (whole.replace(b'"max_wait":300', b'"max_wait":200', 1), 1),
        (whole[:-30], 1),
        (b"".join(whole.splitlines(keepends=True)[:3]), 2),
        (b"", 4),
    ]
    for data, lost in spoilt:
        stored.write_bytes(data)
        shutil.rmtree(tmp_path / "cache" / "runs", ignore_errors=True)
        simulated.clear()
        with pytest.warns(ts.Notice, match="two.jsonl was edited or cut short"):
            assert read(study).equals(table)
        assert len(simulated) == lost
    assert record(study, "--check") == 2
    assert record(study) == 0 and stored.read_bytes() == whole


def test_a_check_fails_on_a_stale_result_and_writes_nothing(study, stored, capsys):
    assert record(study, "--check") == 0
    with_more_served(stored)
    before = stored.read_bytes()
    assert record(study, "--check", "--sample", "1") == 1
    assert capsys.readouterr().out.count("Differs from what is stored: two") == 1
    assert stored.read_bytes() == before


def test_after_an_edit_to_the_simulator_one_case_of_each_kind_is_tried(
    study, stored, simulated, monkeypatch
):
    table = read(study)
    monkeypatch.setattr(results, "simulator_key", lambda: "edited")
    assert read(study).equals(table) and read(study).equals(table)
    assert [case.settings.get("alternatives") for case in simulated] == [0, None]


def test_results_of_a_simulator_that_differs_are_made_again(study, stored, simulated):
    whole, table = stored.read_bytes(), read(study)
    with_more_served(stored, simulator="an older one")
    with pytest.warns(ts.Notice, match="The simulator has changed"):
        assert read(study).equals(table)
    assert len(simulated) == 4
    assert record(study) == 0 and stored.read_bytes() == whole


def test_a_build_simulates_fresh_cases_whatever_is_stored(study, stored, monkeypatch):
    table = read(study)
    with_more_served(stored)
    monkeypatch.setenv("TAXISHARE_BUILDING", "1")
    assert not read(study).equals(table)
    with pytest.warns(ts.Notice, match="differ from those stored"):
        assert ts.experiment(study, CASES, fresh=True, **SETTINGS).equals(table)


def test_another_study_gets_its_own_files_and_unused_ones_go(book, study, stored, tmp_path_factory):
    before = stored.read_bytes()
    other = study_of(
        tmp_path_factory.mktemp("other"), town(SIDE, SIDE), busy_trips(seconds_apart=10)
    )
    assert record(other) == 0
    assert stored.read_bytes() == before and len([*stored.parents[1].glob("*/two.jsonl")]) == 2
    book(EXPERIMENT.replace("two", "renamed"))
    assert record(study) == 0
    assert [file.name for file in stored.parent.iterdir()] == ["renamed.jsonl"]


def test_ctrl_c_stops_every_worker_and_the_next_run_goes_on(book, study, tmp_path):
    import psutil

    log, gate = tmp_path / "log", tmp_path / "gate"
    code = f"""
import pathlib, time

def slow(study):
    while study.seed > 1 and not pathlib.Path({str(gate)!r}).exists():
        time.sleep(0.1)
    with open({str(log)!r}, "a") as file:
        print(study.seed, file=file)
    return {{"x": study.seed}}

ts.experiment(study, {{"Slow": slow}}, seeds=4, store_as="slow")
"""
    folder = book(code)
    command = [sys.executable, "-m", "taxishare", "record", "--study", study.file, "--workers", "2"]
    with psutil.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while len([*tmp_path.glob("cache/runs/*.json")]) < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in message and "are kept" in message
    _, alive = psutil.wait_procs(children, timeout=10)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert not (folder / store.FOLDER).exists()
    gate.touch()
    assert record(study) == 0
    assert sorted(log.read_text().split()) == ["0", "1", "2", "3"]


def never():
    raise AssertionError("A build must not run the real day's experiment.")


def test_a_real_table_is_made_by_record_alone_and_names_its_true_settings(book, town_study, capsys):
    file = book(PARTIES) / "data" / "real_day" / "parties.json"
    with pytest.raises(ts.InputError, match="--only parties"):
        show.real_day("parties", never)
    assert record(town_study, "--only", "party") == main(["record", "--only", "parties"]) == 2
    assert record(town_study) == 0
    assert capsys.readouterr().out.strip() == str(file)

    table = show.real_day("parties", never)
    assert table[["passengers", "n"]].to_numpy().tolist() == [[1, 120]] and table.x.dtype == float
    assert table.attrs["record"]["requests"] == 120
    assert table.attrs["record"]["settings"]["time_factor"] == 2
    assert record(town_study, "--check") == 0
    file.write_text(file.read_text().replace("[1, 120", "[1, 121"))
    assert record(town_study, "--check") == 1
    file.write_text("[1]")
    with pytest.raises(ts.InputError, match="not a stored table"):
        show.real_day("parties", never)


def test_a_real_table_is_not_shown_beside_other_settings(book, study, tmp_path_factory):
    real = study_of(tmp_path_factory.mktemp("real"), town(SIDE, SIDE), busy_trips(seconds_apart=10))
    book(
        f"show.real_day('check', lambda: {EXPERIMENT.replace('store_as', 'labels')})".replace(
            "two", "service"
        )
    )
    assert record(real) == 0
    assert (
        show.real_day("check", never, beside=read(study)).served.tolist()
        == read(real).served.tolist()
    )
    hidden = show.real_day("check", never, beside=read(study.replace(walk_radius_m=200)))
    assert hidden.served.isna().all() and hidden.seed.tolist() == [0, 1, 0, 1]


def test_a_released_table_opens_whole(book):
    folder = book() / "data" / "real_day"
    folder.mkdir(parents=True)
    file = shutil.copy(ROOT / "tests" / "release_0_2" / "extend_seats.json", folder)
    table = show.real_day("extend_seats", never)
    with open(file) as text:  # noqa: PTH123
        released = json.load(text)
    assert table.to_numpy().tolist() == released["rows"] and list(table) == released["columns"]
    assert table.attrs["record"] == released["record"]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([EXPERIMENT, EXPERIMENT], [], "Two experiments are stored as two"),
        ([], [], "has anything to record"),
        ([PARTIES], ["--only", "parties"], "Name a study of trips"),
        ([EXPERIMENT], ["--sample", "1"], "Add --check"),
    ],
)
def test_what_cannot_be_recorded_is_refused(book, study, capsys, cells, options, message):
    book(*cells)
    assert record(study, *options) == 2 and message in capsys.readouterr().err
