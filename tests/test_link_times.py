"""Each link's own time in each hour: from a reader's table, or fitted."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare.city.speeds import with_link_seconds
from taxishare.cli import main
from tests.shared_data import shared_file
from tests.toy_town import SIDE, place, study_of, town, trips_between

ROWS = ["0,1,20", "1,0,30", "1,2,20", "2,1,30"]
NODES = "node,lon,lat\n" + "".join(f"n{n},{place(n, 0)[0]},{place(n, 0)[1]}\n" for n in range(3))


def with_table(folder, rows=ROWS, head="from,to,h09", more="", nodes=NODES):
    (folder / "links.csv").write_text("\n".join([head, *rows]))
    (folder / "nodes.csv").write_text(nodes)
    more = f'link_times = "links.csv"\n{more}'
    return study_of(folder, town(3, 1), trips_between([(0, 0), (2, 0)]), more)


def test_a_table_sets_the_times(tmp_path):
    study = with_table(tmp_path)
    assert study.streets.times([0, 2], [2, 0]).tolist() == [40, 60]
    assert study.replace(speeds="free-flow").streets.times(0, 2) == 20


def test_a_table_with_its_own_nodes_is_matched_by_place(tmp_path):
    rows = ["n" + row.replace(",", ",n", 1) for row in ROWS]
    assert with_table(tmp_path, rows, more='link_nodes = "nodes.csv"').streets.times(2, 0) == 60
    with pytest.raises(ts.InputError, match=r"nodes such as n0.*link_nodes"):
        _ = with_table(tmp_path, rows).streets
    swapped = NODES.replace("lon,lat", "lat,lon")
    with pytest.raises(ts.InputError, match="not swapped"):
        _ = with_table(tmp_path, rows, more='link_nodes = "nodes.csv"', nodes=swapped).streets


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": ROWS[:3]}, "lacks 1 of the streets' 4 links.*node 2 to 1.*fill_link"),
        ({"rows": [*ROWS[:3], "2,1,0"]}, "line 5: h09 is 0. A link cannot take no time"),
        ({"rows": [*ROWS[:3], "2,1,-4"], "more": "fill_link_times = true"}, "line 5: h09 is -4"),
        ({"rows": [*ROWS, "2,1,9"]}, "line 6.*same link"),
        ({"head": "from,to,h10"}, "no column h09"),
        ({"head": "from,to,seconds"}, "no column of seconds"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(ts.InputError, match=message):
        ts.load_fleet_study(with_table(tmp_path, **changes).file)


def test_gaps_are_filled_only_on_request_and_are_counted(tmp_path):
    study = with_table(tmp_path, ["0,1,20", "1,0,40", "1,2,0"], more="fill_link_times = true")
    with pytest.warns(ts.Notice, match="1 of the streets' 4 links, and has 1 times of 0"):
        assert study.streets.seconds.tolist() == [20, 40, 30, 30]


@pytest.mark.filterwarnings("ignore::taxishare.Notice")
def test_a_published_table_is_read():
    files = [shared_file(f"data/link_times/{name}.csv.gz") for name in ("weekday", "nodes")]
    hour = ts.load_fleet_study().period("13:00", "14:00")
    with pytest.raises(ts.InputError, match="cannot take no time"):
        _ = hour.with_link_times(*files).streets
    doors, theirs = (
        hour.requests()[["origin", "destination"]],
        hour.with_link_times(*files, fill=True),
    )
    times = [study.streets.times(*doors.to_numpy().T) for study in (hour, theirs)]
    assert np.corrcoef(times)[0, 1] > 0.85


def timed_trips(count=1200):
    """A block takes 20 s east or west, and 40 s north or south. From 10:00, twice as long."""
    ends = np.random.default_rng(0).integers(0, SIDE, (count, 2, 2))
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    starts = pd.date_range("2020-03-02 09:00", "2020-03-02 10:59", len(ends)).floor("s")
    seconds = np.abs(ends[:, 0] - ends[:, 1]) @ [20, 40] * (starts.hour - 8)
    dropoffs = starts + pd.to_timedelta(seconds, "s")
    return trips_between(*ends).assign(pickup_time=starts, dropoff_time=dropoffs)


def test_a_fit_by_link_finds_slow_streets_that_a_fit_by_zone_cannot(tmp_path):
    held = study_of(tmp_path, town(SIDE, SIDE), timed_trips()).held_out_times()
    error = held[["zone_s", "link_s"]].div(held.recorded_s, axis="index").sub(1).abs().mean()
    assert 220 < len(held) < 250 and error.link_s < 0.8 * error.zone_s


@pytest.mark.parametrize("speeds_by", ["zone", "link"])
def test_each_hour_gets_its_own_speeds_which_a_fitted_study_keeps(tmp_path, speeds_by):
    more = f'speeds = "hourly"\nspeeds_by = "{speeds_by}"'
    study = study_of(tmp_path, town(SIDE, SIDE), timed_trips(), more)
    riders = ts.simulate(study, 30, warm_up_minutes=0).riders
    means = riders.groupby(riders.time.dt.hour)[["direct_s", "duration_s"]].mean()
    assert means.direct_s.tolist() == pytest.approx(means.duration_s.tolist(), rel=0.04)
    assert main(["fit", "--study", str(tmp_path), "--out", str(tmp_path / "fitted")]) == 0
    drawn = ts.simulate(ts.load_study(tmp_path / "fitted").replace(speeds="hourly"), 30).riders
    drawn_s = drawn.groupby(drawn.time.dt.hour).direct_s.mean()
    assert drawn_s.tolist() == pytest.approx(means.direct_s.tolist(), rel=0.08)


def test_hourly_speeds_need_enough_durations_in_every_hour(tmp_path):
    trips = timed_trips()
    cases = {
        "no recorded durations": trips.drop(columns="dropoff_time"),
        "hour from 10:00 has 3 trips": trips[: 3 + (trips.pickup_time.dt.hour == 9).sum()],
    }
    for message, own in cases.items():
        study = study_of(tmp_path, town(SIDE, SIDE), own, 'speeds = "hourly"')
        with pytest.raises(ts.InputError, match=message):
            ts.simulate(study, 3)


@pytest.mark.parametrize("passing", [False, True])
def test_a_link_of_no_length_takes_its_given_time(tmp_path, passing):
    streets = with_table(tmp_path).replace(speeds="free-flow").streets
    streets = replace(streets, free_flow_s=np.array([0.0, 10, 10, 10]))
    assert with_link_seconds(streets, np.full(4, 25), passing).seconds.tolist() == [25] * 4


@pytest.mark.parametrize("name", ["links.csv", "trips.csv"])
def test_a_file_that_a_notebook_named_is_watched_for_changes(tmp_path, name):
    file = shutil.copy(with_table(tmp_path).file.with_name(name), tmp_path / "other.csv")
    study = ts.load_study(tmp_path)
    study = study.with_link_times(file) if name == "links.csv" else study.with_trips(file)
    file.write_text(file.read_text() + "\n")
    with pytest.raises(ts.InputError, match="has changed since"):
        ts.experiment(study, {"One": {"taxis": 1}})
    file.unlink()
    with pytest.raises(ts.InputError, match="There is no file"):
        ts.experiment(study, {"One": {"taxis": 1}})
