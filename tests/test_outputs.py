"""A command never replaces its input, and its folder holds one whole run."""

import errno
import shutil
import tempfile
from pathlib import Path

import pytest

import taxishare as ts
from taxishare import maps
from taxishare.cli import main
from taxishare.export.log import LOG_FILES, write_log
from taxishare.export.routes import ROUTE_FILES
from taxishare.storage import staged_files
from taxishare.study.fit import SIGNATURE
from tests.toy_town import busy_trips, study_of, town, write_zones, zone


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("moves", range(5))
def test_an_interruption_between_any_two_files_leaves_the_run_before(tmp_path, monkeypatch, moves):
    for name in ("a", "c", "notes"):
        (tmp_path / name).write_text("old")
    before, replace, done = contents(tmp_path), Path.replace, []

    def interrupted(path, target):
        done.append(replace(path, target))
        if len(done) == moves + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), staged_files(tmp_path) as staging:
        for name in "abc":
            (staging / name).write_text("new")
    assert contents(tmp_path) == before


def fill_the_disk(drawing, path):
    path.write_text("half a map")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_leaves_the_log_before(town_study, tmp_path, monkeypatch):
    first, second = (
        ts.simulate(town_study, n, policy="insertion", warm_up_minutes=0) for n in (2, 3)
    )
    write_log(first, tmp_path)
    before = contents(tmp_path)
    assert before.keys() == set(LOG_FILES)
    monkeypatch.setattr(maps.Map, "save", fill_the_disk)
    with pytest.raises(OSError, match="No space") as caught:
        write_log(second, tmp_path)
    assert (caught.value.filename, contents(tmp_path)) == (str(tmp_path), before)


def test_a_full_disk_leaves_the_routes_before(town_study, tmp_path, monkeypatch, capsys):
    command = ["plan", "--study", str(town_study.file), "--out", str(tmp_path)]
    assert main(command) == 0
    before = contents(tmp_path)
    assert before.keys() == set(ROUTE_FILES)
    monkeypatch.setattr("taxishare.maps.canvas.SideBySide.save", fill_the_disk)
    assert main([*command, "--alternatives", "1"]) == 2
    assert f"{tmp_path}: No space" in capsys.readouterr().err
    assert {name: (tmp_path / name).read_bytes() for name in before} == before


@pytest.mark.parametrize("role", [[], ["--strategy", "heatmap", "--history"]])
def test_plan_does_not_replace_its_input(town_study, tmp_path, capsys, role):
    trips = shutil.copy(town_study.file.parent / "trips.csv", tmp_path / "routes.csv")
    before, out = contents(tmp_path), tmp_path / ".." / tmp_path.name
    assert (
        main(["plan", "--study", str(town_study.file), "--out", str(out), *role, str(trips)]) == 2
    )
    assert "routes.csv is an input" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_fit_does_not_replace_a_study_that_was_edited_from_a_fitted_one(tmp_path, capsys):
    file = study_of(tmp_path, town(10, 10), busy_trips()).file
    file.write_text(text := f"{SIGNATURE}\n{file.read_text()}")
    assert main(["fit", "--study", str(file), "--out", str(tmp_path)]) == 2
    assert "left as it is" in capsys.readouterr().err and file.read_text() == text


def test_scorecard_does_not_replace_its_input(tmp_path, capsys):
    zones = write_zones(tmp_path / "zones.json", zone(-1, 10))
    study = study_of(tmp_path, town(), busy_trips(), 'zones = "zones.json"')
    assert main(["scorecard", "--study", str(study.file), "--out", str(zones)]) == 2
    assert "zones.json is an input" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "out"), [("plan", "new"), ("scorecard", "new/card.json")])
def test_a_place_that_cannot_be_written_is_refused_first(
    town_study, tmp_path, monkeypatch, capsys, command, out
):
    def refuse(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert main([command, "--study", str(town_study.file), "--out", str(tmp_path / out)]) == 2
    assert capsys.readouterr().err.startswith(f"taxishare: {tmp_path / 'new'} cannot be written")
    assert not contents(tmp_path)


@pytest.mark.parametrize(("out", "cause"), [(".", "is an input"), ("riders.csv/log", "cannot be")])
def test_simulate_refuses_its_folder_before_the_run(town_study, tmp_path, capsys, out, cause):
    trips = shutil.copy(town_study.file.parent / "trips.csv", tmp_path / "riders.csv")
    before, study = contents(tmp_path), ["--study", str(town_study.file)]
    assert main(["simulate", str(trips), *study, "--taxis", "2", "--out", str(tmp_path / out)]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message and contents(tmp_path) == before
