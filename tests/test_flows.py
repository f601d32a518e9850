"""Demand that is drawn from flows between zones, and `taxishare fit`."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taxishare as ts
from taxishare.cli import main
from taxishare.storage import checksum
from tests.shared_data import ROOT, shared_file
from tests.toy_town import FLOWS, SIDE, busy_trips, flow_study, study_of, town

HEADER = "origin_zone,destination_zone,hour,trips\n"
DRAWN = ["passengers", "origin", "destination"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return flow_study(tmp_path_factory.mktemp("flows"))


def zone_counts(study, requests):
    ends = [
        study.zones.ids[study.zones.of_node[requests[end]]] for end in ("origin", "destination")
    ]
    return requests.groupby([*ends, requests.time.dt.hour]).size().to_dict()


def simulated(folder, capsys, *options):
    """The exit status, and the output or the message."""
    command = ["simulate", "--study", str(folder / "study.toml"), "--taxis", "9", "--json"]
    status = main([*command, "--policy", "insertion", *options])
    out, error = capsys.readouterr()
    return status, error if status else json.loads(out) | {"seconds": 0}


def test_whole_totals_are_drawn_exactly_as_single_riders_on_every_corner(study):
    requests = study.requests()
    assert zone_counts(study, requests) == {
        ("1", "2", 8): 300,
        ("2", "1", 9): 200,
        ("1", "1", 9): 40,
    }
    assert (
        study.drawn and set(requests.passengers) == {1} and requests.clock_s.is_monotonic_increasing
    )
    assert requests.origin.nunique() > 0.9 * SIDE**2
    assert "not real trips" in study.demand.summary()["Drawn"]


def test_a_fraction_is_the_chance_of_one_more_trip(tmp_path):
    study = flow_study(tmp_path, HEADER + "1,2,8,1.25\n")
    counts = [len(study.replace(seed=seed).requests()) for seed in range(200)]
    assert set(counts) == {1, 2} and np.mean(counts) == pytest.approx(1.25, abs=0.08)


@given(first=st.integers(480, 590), minutes=st.integers(10, 200), seed=st.integers(0, 99))
def test_a_window_is_the_same_alone_as_cut_from_the_day(study, first, minutes, seed):
    study = study.replace(seed=seed)
    start, end = (f"{m // 60}:{m % 60:02d}" for m in (first, first + minutes))
    day, alone = study.requests(), study.with_window(start, end).demand
    minute = 60 * day.time.dt.hour + day.time.dt.minute
    cut = day[minute.between(first, first + minutes, "left")]
    pd.testing.assert_frame_equal(alone.requests[["time", *DRAWN]], cut[["time", *DRAWN]])
    assert alone.rows == len(cut) + sum(alone.dropped.values()) == len(day)


def test_the_seed_alone_decides_the_draw(study, tmp_path):
    header, *rows = FLOWS.splitlines()
    shuffled = flow_study(tmp_path, "\n".join([header, *rows[::-1], "2,2,3,0"]))
    assert shuffled.replace(time_factor=2).requests().equals(study.requests())
    assert not study.replace(seed=1).requests().equals(study.requests())


@pytest.mark.parametrize(
    "text",
    [
        FLOWS.replace(",", ";").upper(),
        FLOWS.replace(",", "\t").replace("_", " "),
        "Trips on a weekday\n\n" + FLOWS.replace("\n", "\r\n"),
        FLOWS.replace(",8,", ",08:00,").replace(",9,", ",9:00:00 AM,"),
        FLOWS.replace(",8,", ",8.0,").replace("1,2,", "1.0,2.0,"),
    ],
)
def test_flows_as_people_save_them_give_the_clean_result(study, tmp_path, text):
    assert flow_study(tmp_path, text).requests().equals(study.requests())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLOWS + "1,7,8,5\n", "line 5: destination_zone is '7'. The study's zones have no such id"),
        (FLOWS + "2,2,8,-5\n", "line 5: trips is -5. A count cannot be negative"),
        (FLOWS + "2,2,24,5\n", "line 5: hour is '24'. Give a whole hour from 0 to 23"),
        (FLOWS + "2,2,-1,5\n", "line 5: hour is '-1'"),
        (FLOWS + "2,2,08:30,5\n", "line 5: hour is '08:30'"),
        (FLOWS + "2,2,,5\n", "line 5: hour is ''"),
        (FLOWS + "2,2,8,many\n", "line 5: trips is 'many'"),
        (
            FLOWS + "1,2,08:00,5\n",
            "line 5 has the same origin_zone, destination_zone, hour as line 2",
        ),
        (FLOWS + "2,2,8,1e9\n", "over the limit of 10,000,000 trips"),
        ("origin_zone,destination_zone,trips\n1,2,5\n", "line 1 has no column 'hour'"),
        (FLOWS.replace(",", ";") + "2;2;8;1.200\n", "line 5: trips is '1.200'"),
        (HEADER, "has no trips"),
        (",1,2\n1,0,5\n2,3,0\n", "seems to be a matrix, with zones across line 1"),
        ("Trips\nfrom/to;1;2\n1;0;5\n2;3;0\n", "seems to be a matrix, with zones across line 2"),
    ],
)
def test_bad_flows_are_refused_with_the_line_and_the_cause(tmp_path, capsys, text, message):
    flow_study(tmp_path, text)
    status, error = simulated(tmp_path, capsys)
    assert status == 2 and "flows.csv" in error and message in error


def test_trips_of_a_zone_without_streets_are_counted(tmp_path):
    study = flow_study(tmp_path, FLOWS + "3,1,8,7\n")
    with pytest.warns(ts.Notice, match="such as 3, have no corner"):
        assert study.demand.dropped == {"off_streets": 7}


def test_the_optional_tables_decide_corners_parties_and_speeds(tmp_path):
    tables = {
        "corner_shares": "node,end,share\n0,origin,3\n11,origin,1\n",
        "party_sizes": "passengers,share\n2,0.5\n7,0.5\n",
        "zone_slowdowns": "zone,hour,slowdown\n1,8,2\n2,8,2\n1,9,5\n2,9,5\n",
    }
    study = flow_study(tmp_path, more='speeds = "observed"', **tables)
    morning = study.with_window("8:00", "9:00")
    shares = morning.replace(capacity=7).requests().origin.value_counts(normalize=True)
    assert shares.to_dict() == pytest.approx({0: 0.75, 11: 0.25}, abs=0.06)
    assert morning.requests().destination.nunique() > 30  # a zone with no rows stays even
    assert set(morning.requests().passengers) == {2}
    assert morning.demand.dropped["over_capacity"] == pytest.approx(150, abs=25)
    # Hour 8 has 300 trips, and half of hour 9 has 120.
    windows = [morning, study.with_window("9:00", None), study.with_window("8:00", "9:30")]
    assert [own.streets.times(0, 1) for own in windows] == [20, 50, round(10 * 1200 / 420)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"corner_shares": "node,share\n999,1\n"}, "line 2: node is '999'"),
        ({"corner_shares": "node,heading,share\n1,up,1\n"}, "line 2: heading is 'up'"),
        ({"party_sizes": "hour,passengers,share\n8,1,1\n"}, "no row for hour 9"),
        ({"party_sizes": "passengers,share\n0,1\n"}, "line 2: passengers is 0"),
        ({"party_sizes": "passengers,share\n1,0\n"}, "all shares of hour 8 are 0"),
        ({"drive_decay": "hour,per_second,per_metre\n8,5,0\n9,0,0\n"}, "line 2: per_second is 5"),
        ({"zone_slowdowns": "zone,hour,slowdown\n1,8,2\n1,9,2\n"}, "no slowdown for zone 2"),
        ({"more": 'trips = "flows.csv"'}, "demand takes the place of trips"),
        ({"more": "[test]\nstart = 2020-03-02T08:00:00\nend = 2020-03-03T08:00:00"}, "one day"),
        ({"more": '[test]\nstart = "12:00"'}, "The flows give no request from 12:00"),
        ({}, "Flows have no durations"),
    ],
)
def test_a_study_of_flows_that_cannot_be_used_says_why(tmp_path, tables, message):
    with pytest.raises(ts.InputError, match=message):
        study = flow_study(tmp_path, **tables).replace(speeds="observed")
        _ = study.requests(), study.streets


def test_history_is_drawn_too_and_may_not_overlap(tmp_path):
    windows = '[history]\nend = "{}"\n[test]\nstart = "09:00"'
    study = flow_study(tmp_path, more=windows.format("09:00"))
    assert (len(study.history.requests), len(study.requests())) == (300, 240)
    assert study.heatmap.counts.to_numpy().sum() > 0
    with pytest.raises(ts.InputError, match="overlaps"):
        _ = flow_study(tmp_path, more=windows.format("09:30")).history


def test_the_commands_take_flows_and_a_window(study, capsys):
    _, whole = simulated(study.file.parent, capsys)
    _, late = simulated(study.file.parent, capsys, "--start", "9:00", "--end", "10:00")
    assert (whole["requests"], late["requests"], late["dropped"]) == (
        540,
        240,
        {"outside_window": 300},
    )
    assert main(["plan", "--study", str(study.file), "--end", "8:10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == 540


@pytest.fixture
def recorded(tmp_path):
    """Two hours of trips that take three times their free-flow time, with no zones."""
    trips = busy_trips(360, seconds_apart=20).assign(passengers=[1, 1, 2] * 120)
    blocks = (
        sum((trips[f"dropoff_{a}"] - trips[f"pickup_{a}"]).abs() for a in ("lon", "lat")) * 1000
    )
    trips["dropoff_time"] = trips.pickup_time + pd.to_timedelta((30 * blocks).round(), "s")
    return lambda more="": study_of(tmp_path, town(SIDE, SIDE), trips, more)


def fit(study, out):
    return main(["fit", "--study", str(study.file), "--out", str(out)])


def test_a_fitted_study_has_the_trips_totals_parties_drives_and_traffic(recorded, tmp_path, capsys):
    real = recorded('title = "A \\"town\\""\n[walking]\nwalk_radius_m = 150').replace(
        speeds="observed"
    )
    assert fit(real, tmp_path / "model") == 0
    model = ts.load_study(capsys.readouterr().out.strip())
    assert model.title.endswith('A "town"') and model.walking.walk_radius_m == 150
    assert zone_counts(model, model.requests()) == zone_counts(model, real.requests())
    assert model.streets.times(0, 1) == real.streets.times(0, 1) == 30
    drawn = pd.concat(model.replace(seed=seed).requests() for seed in range(10))
    assert drawn.passengers.mean() == pytest.approx(4 / 3, abs=0.03)
    drives = [model.streets.times(r.origin, r.destination).mean() for r in (drawn, real.requests())]
    assert drives[0] == pytest.approx(drives[1], rel=0.02)

    first = {file.name: file.read_bytes() for file in (tmp_path / "model").iterdir()}
    assert fit(real, tmp_path / "model") == 0
    assert {file.name: file.read_bytes() for file in (tmp_path / "model").iterdir()} == first


def test_an_hour_that_the_window_cuts_keeps_its_rate(recorded, tmp_path):
    assert fit(recorded('[test]\nend = "10:30"'), tmp_path / "model") == 0
    flows = pd.read_csv(tmp_path / "model" / "flows.csv")
    assert flows.groupby("hour").trips.sum().tolist() == [180, 180]
    assert len(ts.load_study(tmp_path / "model").requests()) == pytest.approx(270, abs=20)


def test_several_days_give_their_mean_and_a_few_trips_give_no_corner_away(tmp_path):
    trips = busy_trips(4).assign(pickup_time=pd.date_range("2020-03-02 09:00", periods=4, freq="D"))
    assert fit(study_of(tmp_path, town(SIDE, SIDE), trips), tmp_path / "model") == 0
    assert pd.read_csv(tmp_path / "model" / "flows.csv").trips.sum() == 1
    shares = gzip.decompress((tmp_path / "model" / "corner_shares.csv.gz").read_bytes())
    assert shares == b"node,end,heading,share\n"
    assert ts.load_study(tmp_path / "model").speeds == "free-flow"


def test_fit_leaves_other_files_alone(recorded, study, tmp_path, capsys):
    real = recorded()
    before = real.file.read_text()
    assert fit(real, tmp_path) == fit(study, tmp_path / "again") == 2
    assert real.file.read_text() == before and not (tmp_path / "again").exists()
    assert "is left as it is" in capsys.readouterr().err


def test_the_model_weekday_is_small_and_holds_the_real_days_totals():
    folder = ROOT / "data" / "weekday"
    assert sum(file.stat().st_size for file in folder.iterdir()) < 2_000_000
    weekday, day = ts.load_study(folder), shared_file("data/yellow_2015-12-01_day.csv.gz")
    assert checksum(day) in weekday.file.read_text()
    drawn = weekday.with_window("07:00", "08:00").replace(capacity=9)
    real = weekday.with_trips(day, start="07:00", end="08:00").replace(capacity=9)
    assert zone_counts(drawn, drawn.requests()) == zone_counts(drawn, real.requests())
    assert np.array_equal(drawn.streets.seconds, real.streets.seconds)


def test_flows_take_no_history_of_trips(tmp_path, capsys):
    study = flow_study(tmp_path)
    busy_trips().to_csv(history := tmp_path / "earlier.csv", index=False)
    command = [
        "plan",
        "--study",
        str(study.file),
        "--strategy",
        "heatmap",
        "--history",
        str(history),
    ]
    assert main(command) == 2
    assert "drawn from flows" in capsys.readouterr().err
