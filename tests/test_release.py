"""What was written against a release, or stored with it, keeps working.

The files in each release's folder come from that release, and are never edited: `names.txt` is its
API reference with each signature, and `options.txt` its command line. Later ones list additions.
"""

import ast
import inspect
import json
import re
import shutil
from pathlib import Path
from pkgutil import resolve_name

import pytest

import taxishare as ts
from taxishare.cli import main
from taxishare.cli.arguments import make_parser
from tests.toy_town import SIDE, busy_trips, town, write_graph, write_zones, zone

RELEASE = Path(__file__).parent / "release_0_1"


def lines(name):
    files = sorted(RELEASE.parent.glob(f"release_*/{name}"))
    return [line for file in files for line in file.read_text("utf-8").splitlines()]


def find(path):
    """The object at an import path. An instance's attribute shows only in its class's source."""
    owner, _, name = path.rpartition(".")
    owner = resolve_name(owner)
    if inspect.isclass(owner) and not hasattr(owner, name):
        source = inspect.getsource(owner)
        assert name in inspect.get_annotations(owner) or re.search(rf"self\.{name}\b.* = ", source)
        return None
    return getattr(owner, name)


def require_released_calls_bind(function, released):
    """Every released call by position or by name is accepted, and its defaults mean the same."""
    old = ast.parse(f"def f({released}: ...").body[0].args
    new = inspect.signature(function)
    by_position, by_name = ([item.arg for item in kind] for kind in (old.args, old.kwonlyargs))
    defaults = dict(zip(reversed(by_position), reversed(old.defaults), strict=False))
    defaults |= {name: d for name, d in zip(by_name, old.kw_defaults, strict=True) if d}
    extra = ["more"] * bool(old.vararg), {"any_name": 0} if old.kwarg else {}
    bound = new.bind(*by_position, *extra[0], **{name: name for name in by_name}, **extra[1])
    assert all(bound.arguments[name] == name for name in by_position + by_name)
    new.bind(**dict.fromkeys(by_position + by_name))
    new.bind(**dict.fromkeys({*by_position, *by_name} - {*defaults}))
    for name, default in defaults.items():
        if (value := ast.literal_eval(default)) is not ...:
            assert new.parameters[name].default == value, name


@pytest.mark.parametrize("line", lines("names.txt"), ids=lambda line: line.partition("(")[0])
def test_a_released_name_keeps_its_path_and_its_parameters(line):
    path, _, parameters = line.partition("(")
    found = find(path)
    if parameters:
        require_released_calls_bind(found, parameters)


@pytest.mark.parametrize("changed", ["b, a=1", "a", "a, b=2", "a, b=1, *, c", "a, *, b=1"])
def test_the_check_of_parameters_can_fail(changed):
    with pytest.raises((AssertionError, TypeError)):
        require_released_calls_bind(eval(f"lambda {changed}: 0"), "a, b=1)")


@pytest.mark.parametrize("line", lines("options.txt"))
def test_a_released_option_is_accepted_with_each_of_its_choices(line):
    command, option, *choices = line.split()
    required = {
        "book": ["folder"],
        "plan": ["a.csv", "b.csv"],
        "solve": ["a.json"],
        "fetch": ["--date", "2015-06-05", "--out", "folder"],
        "scorecard": ["--out", "a.json"],
        "simulate": ["a.csv", "--taxis", "1"],
        "record": ["--study", "a.toml"],
    }
    switches = ("--json", "--private", "--explain")
    for value in choices or ["1" if option not in ("--column", "--set") else "a=1"]:
        words = [command, *required[command], option, *[value] * (option not in switches)]
        assert make_parser().parse_args(words).command == command


@pytest.fixture
def study(tmp_path):
    """The study with every released key, beside the files that the release read."""
    write_graph(town(SIDE, SIDE), tmp_path / "streets.graphml")
    trips = busy_trips(60).rename(columns={"pickup_time": "When"})
    trips.to_csv(tmp_path / "trips.csv", index=False)
    write_zones(tmp_path / "zones.geojson", zone(-1, 4.5, zone_id=1), zone(4.5, 10, zone_id=2))
    (tmp_path / "speeds.csv").write_text("origin_zone,destination_zone,speed_kmh\n1,2,18\n")
    return ts.load_study(shutil.copy(RELEASE / "study.toml", tmp_path))


def test_a_study_with_every_released_key_gives_the_released_result(study):
    assert study.title == "A square town"
    assert (study.speeds, study.seed, study.replay_per_minute) == ("observed", 7, 30)
    assert study.rules == ts.Rules(
        capacity=4,
        max_wait=300,
        ride_factor=1.25,
        vehicle_cost=3000,
        excess_cost=500,
        compensation=0.5,
        walk_cost=0.25,
    )
    assert study.matching == type(study.matching)(
        windows="discrete",
        window_s=90,
        pickup_radius_m=400,
        detour_factor=1.75,
        group_size=3,
        estimate="exact",
        grid_m=200,
    )
    assert study.walking == type(study.walking)(walk_radius_m=150, walk_speed=1.2, snap_m=100)
    assert (len(study.history.requests), len(study.requests())) == (20, 40)
    measures = study.route(study.prematch(study.requests())).measures()
    assert measures[["vehicles", "travel_s", "cost"]].tolist() == [18, 4460, 61_070]


def test_a_fetched_study_keeps_its_windows(tmp_path):
    write_graph(town(SIDE, SIDE), tmp_path / "streets.graphml")
    times = ["2015-06-05 11:59:59", "2015-06-05 12:00:00", "2015-06-05T17:00:00Z"]
    busy_trips(3).assign(pickup_time=times).to_csv(tmp_path / "trips.csv.gz")
    (tmp_path / "taxi_zones.zip").touch()
    study = ts.load_study(shutil.copy(RELEASE / "fetched_study.toml", tmp_path))
    assert study.title == "Manhattan's yellow taxis on 2015-06-05"
    with pytest.warns(ts.Notice, match="4 hours earlier, to the clock of America/New_York"):
        assert (list(study.history.requests.index), list(study.requests().index)) == ([2], [3])


def test_a_released_heatmap_opens_whole(study):
    heatmap = ts.Heatmap.load(RELEASE / "heatmap.csv")
    assert (len(heatmap.counts), heatmap.counts.sum().tolist()) == (37, [66, 14])
    assert heatmap.rates(study.streets)[[0, 54, 99]].tolist() == [0, 1, 0.2]


def test_a_released_problem_gets_its_answer_with_the_released_keys(capsys):
    assert main(["solve", str(RELEASE / "problem.json")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["name"], answer["cost"], answer["optimal"]) == ("example", 4275, True)
    assert answer["routes"][0][0] == {"request": "r0", "action": "pickup", "location": 2}
    assert answer["seconds"] >= 0


def test_a_released_scorecard_opens_whole():
    stored = json.loads((RELEASE / "scorecard.json").read_text("utf-8"))
    card = ts.Scorecard.load(RELEASE / "scorecard.json")
    assert card.table.estimate["vehicles"] == -0.038993
    for row in stored.pop("table"):
        assert json.loads(card.table.loc[row.pop("key"), list(row)].to_json()) == row
    del stored["format"]
    assert {key: card.record[key] for key in stored} == stored
