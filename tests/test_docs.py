"""The manual's examples, run as they are printed."""

import json
import re
import shutil
from functools import partial

import nbformat
import pytest

import taxishare as ts
from taxishare import limits, maps, show
from taxishare.cli import main
from taxishare.fleet.kernels.options import LONGEST_DRIVE_S
from tests.shared_data import ROOT, shared_file
from tests.toy_town import SIDE, busy_trips, study_of, town


def text(page):
    return (ROOT / "book" / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(page))


def porto_study(folder):
    """Follow the recipe, in a folder that is the current one."""
    shutil.copy(shared_file("data/porto/trips.csv"), folder / "traces.csv")
    shutil.copy(shared_file("data/porto/porto_drive.graphml"), folder / "streets.graphml")
    exec(blocks("own_data.md", "python")[0], {})
    (folder / "study.toml").write_text(blocks("own_data.md", "toml")[-1])
    return folder / "study.toml"


def test_the_examples_of_extending_the_study(tmp_path, monkeypatch):
    """Here they get the cluster too, and a study whose trip file is not in time order."""
    import distributed

    study = study_of(tmp_path, town(SIDE, SIDE), busy_trips()[::-1])
    monkeypatch.setenv("TAXISHARE_STUDY", str(study.file))
    monkeypatch.setattr(show, "settings", lambda study, **pairs: None)  # it restyles the process
    threads = partial(distributed.LocalCluster, host="127.0.0.1", processes=False, protocol="tcp")
    monkeypatch.setattr(distributed, "LocalCluster", threads)
    names = {}
    with pytest.warns(ts.Notice, match="groups were formed with window_s"):
        for cell in nbformat.reads(text("extend.ipynb"), 4).cells:
            printed = re.findall(r"(?ms)^```python\n(.*?)^```", cell.source)
            for code in [cell.source] if cell.cell_type == "code" else printed:
                exec(code, names)
    assert len(names["alone"].routes) == len(names["groups"]) > len(names["with_corners"].routes)
    assert names["on_cluster"] == names["shares"]


@pytest.mark.filterwarnings("ignore::taxishare.Notice")
def test_the_porto_recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = ts.load_study(porto_study(tmp_path))
    assert study.demand.rows == 1500
    assert len(study.history.requests) > 100
    assert len(study.route(study.prematch(study.requests())).routes) < len(study.requests())


def test_the_example_study_file(tmp_path):
    for name in ("trips.csv.gz", "streets.graphml", "taxi_zones.zip"):
        (tmp_path / name).touch()
    (tmp_path / "study.toml").write_text(blocks("own_data.md", "toml")[0])
    assert ts.load_study(tmp_path / "study.toml").rules.capacity == 4


def test_the_example_study_of_flows(tmp_path):
    shutil.copy(ROOT / "data" / "zones.geojson", tmp_path)
    shutil.copy(shared_file("data/manhattan_drive.graphml"), tmp_path / "streets.graphml")
    (tmp_path / "flows.csv").write_text(blocks("own_data.md", "text")[-1])
    (tmp_path / "study.toml").write_text(blocks("own_data.md", "toml")[1])
    with pytest.warns(ts.Notice):
        assert len(ts.load_study(tmp_path).requests()) == 112


def test_the_example_fleet_table(tmp_path):
    (tmp_path / "fleet.csv").write_text(blocks("own_data.md", "text")[1])
    hour = ts.load_fleet_study().period("13:00", "14:00")
    taxis = ts.simulate(hour, tmp_path / "fleet.csv", hour.requests()[::500]).taxis
    assert taxis.end_s.tolist() == [3600] * 5 + [12 * 3600] * 3


def test_the_example_problem(tmp_path, capsys):
    (tmp_path / "problem.json").write_text(blocks("command_line.md", "json")[0])
    assert main(["solve", str(tmp_path / "problem.json")]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 4000 + 260 + 0.5 * 30


def test_the_stated_limits_are_the_real_ones():
    stated = set(re.findall(r"\d[\d,]*\d|\d GB|\d", text("own_data.md").split("## Limits")[1]))
    assert stated == {
        f"{value / 1e9:g} GB" if name.endswith("BYTES") else f"{value:,}"
        for name, value in (vars(limits) | {"DRIVE_S": LONGEST_DRIVE_S}).items()
        if name.isupper() and name not in ("GA_POPULATION", "GA_GENERATIONS")
    }


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r":: taxishare\.(?:routing\.)?(\w+)", text("api.md")))
    assert listed >= {*ts.__all__, "maps", "show"}
    assert all(getattr(maps, name).__doc__ for name in maps.__all__)
