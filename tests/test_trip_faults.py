"""Trips whose clock or places would mislead are read rightly, or their fault is named."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare.demand.plausibility import mention_rounded_durations
from taxishare.errors import collect_notices
from taxishare.inputs.trips import read_trips
from tests.toy_town import busy_trips, place, study_of, town

pytestmark = pytest.mark.filterwarnings("error::taxishare.Notice")

DAY = busy_trips(90, seconds_apart=601)
HOUR = busy_trips(60, seconds_apart=61)


def written(trips, pattern):
    return trips.assign(pickup_time=trips.pickup_time.dt.strftime(pattern))


def test_a_12_hour_clock_without_am_and_pm_is_named_whatever_the_window():
    trips = written(DAY, "%Y-%m-%d %I:%M:%S")
    with pytest.warns(ts.Notice, match="12-hour clock"):
        read_trips(trips, start="09:00", end="10:00")
    with pytest.raises(ts.InputError, match="12-hour clock"):
        read_trips(trips, start="13:00")


def test_a_morning_is_no_12_hour_clock():
    early = DAY.assign(pickup_time=DAY.pickup_time - pd.Timedelta(hours=8)).head(72)
    assert len(read_trips(written(early, "%Y-%m-%d %I:%M:%S %p")).table) == 72
    assert len(read_trips(DAY.head(24)).table) == 24


@pytest.mark.parametrize(("colon", "time_format"), [(":", None), (":", "%H:%M:%S"), ("", "%H%M%S")])
def test_service_day_times_run_on_into_the_next_day(colon, time_format):
    trips = HOUR.head(3).assign(
        pickup_date="2020-03-02",
        pickup_time=[t.replace(":", colon) for t in ("23:58:00", "24:05:24", "27:27:00")],
        dropoff_time=[t.replace(":", colon) for t in ("24:08:00", "00:15:24", "27:37:00")],
    )
    table = read_trips(trips, time_format=time_format).table
    assert table.time.dt.strftime("%d %X").tolist() == ["02 23:58:00", "03 00:05:24", "03 03:27:00"]
    assert table.duration_s.tolist() == [600] * 3


def test_the_hour_24_beside_a_date_is_mentioned_and_the_hour_48_is_no_time():
    trips = HOUR.head(2).assign(pickup_time=["2020-03-02 24:05:00", "2020-03-02 48:00:00"])
    read, notices = collect_notices(lambda: read_trips(trips))
    assert read.table.time.tolist() == [pd.Timestamp("2020-03-03 00:05")]
    assert read.dropped == {"bad_time": 1} and "first hour of the next day" in notices[0]


@pytest.mark.parametrize(
    ("hours", "rows", "option"), [(-3, 1, "start"), (-9000, 2, "start"), (30, 1, "end")]
)
def test_stray_rows_are_named_with_a_window_that_leaves_them_out(town_study, hours, rows, option):
    trips = HOUR.copy()
    trips.loc[7 : 6 + rows, "pickup_time"] += pd.Timedelta(hours=hours)
    with pytest.warns(ts.Notice, match=f"data row 8 .* --{option}") as caught:
        town_study.with_trips(trips).requests()
    bound = re.search(f'--{option} "(.*?)"', str(caught[0].message))[1]
    assert len(town_study.with_trips(trips, **{option: bound}).requests()) == 60 - rows


def test_thin_or_rounded_trips_have_no_stray_rows(town_study):
    hourly = HOUR.assign(pickup_time=DAY.pickup_time.dt.floor("h").shift(-5))
    for trips in (busy_trips(30, seconds_apart=4001), hourly):
        _, notices = collect_notices(town_study.with_trips(trips).requests)
        assert not [notice for notice in notices if "the other trips" in notice]


@pytest.mark.parametrize(("step", "count"), [(1, 0), (60, 0), (300, 1), (900, 1)])
def test_rounding_that_biases_observed_speeds_is_named(step, count):
    start, seconds = np.arange(200) * 17, np.resize([100, 170, 260, 410], 200)
    rounded = step * (np.round((start + seconds) / step) - np.round(start / step))
    requests = pd.DataFrame({"duration_s": [*rounded, np.nan]})
    _, notices = collect_notices(lambda: mention_rounded_durations(requests))
    assert [f"rounded to {step // 60} minutes" in notice for notice in notices] == [True] * count


@pytest.fixture(scope="module")
def uneven_blocks(tmp_path_factory):
    """A study with blocks of many sizes, and trips whose ends lie along its streets."""
    random, graph = np.random.default_rng(1), town(8, 8, travel_time=20)
    east, north = random.uniform(1, 4, (2, 8)).cumsum(axis=1)
    points = np.array([place(east[node % 8], north[node // 8]) for node in graph])
    nx.set_node_attributes(graph, {n: {"x": x, "y": y} for n, (x, y) in enumerate(points)})
    for source, target, tags in graph.edges(data=True):
        tags["length"] = np.hypot(*(points[source] - points[target]) * (92_500, 111_000))
    first, second = points[random.choice(list(graph.edges()), 120).T]
    ends = first + random.random((120, 1)) * (second - first) + random.normal(0, 5e-5, (120, 2))
    trips = HOUR.copy()
    trips.iloc[:, :4] = ends.reshape(-1, 4)
    return study_of(tmp_path_factory.mktemp("blocks"), graph, trips), trips


def test_trips_on_another_datum_are_named_with_their_offset(uneven_blocks):
    study, trips = uneven_blocks
    assert len(study.requests()) > 50
    moved = trips.copy()
    moved.iloc[:, :4] += [0.0026, -0.0018] * 2
    with pytest.warns(ts.Notice, match="offset from the streets.* 240 m west and 200 m north"):
        study.with_trips(moved).requests()


def test_trips_that_are_scattered_or_elsewhere_have_no_offset(uneven_blocks):
    study, trips = uneven_blocks
    scattered, elsewhere = trips.copy(), trips.copy()
    scattered.iloc[:, :4] += np.random.default_rng(0).normal(0, 0.001, (60, 4))
    assert len(study.with_trips(scattered).requests()) > 50
    elsewhere.iloc[:, :4] += 1
    with pytest.raises(ts.InputError, match="every trip has an end outside"):
        study.with_trips(elsewhere).requests()


@pytest.mark.parametrize("form", ["table", "csv", "parquet"])
def test_each_requests_own_rules_come_through(town_study, tmp_path, form):
    rules = {"max_delay": 400, "walk_radius_m": 0, "walk_speed": 1.1, "actual_walk_speed": 0.9}
    trips = source = HOUR.head(3).assign(
        max_wait=[5, None, 70], no_show=[False, False, True], **rules
    )
    if form != "table":
        getattr(trips, f"to_{form}")(source := tmp_path / f"trips.{form}", index=False)
    study = town_study.with_trips(source)
    riders = ts.simulate(study, 3, policy="insertion", warm_up_minutes=0).riders
    assert riders.max_wait.tolist() == [5, 300, 70]
    assert riders.no_show.tolist() == [False, False, True]
    assert riders[list(rules)].iloc[0].to_dict() == rules


def test_a_rule_that_is_misnamed_or_unreadable_is_mentioned():
    with pytest.warns(ts.Notice, match="--column max_wait=max_wait_s"):
        read_trips(HOUR.assign(max_wait_s=60))
    with pytest.warns(ts.Notice, match="max_wait cannot be read for 60"):
        read_trips(HOUR.assign(max_wait="soon"))


@pytest.mark.parametrize("speeds_by", ["zone", "link"])
def test_the_speed_fit_names_rounded_times(town_study, speeds_by):
    ends = HOUR.pickup_time + pd.Timedelta(seconds=200)
    trips = HOUR.assign(
        pickup_time=HOUR.pickup_time.dt.round("5min"), dropoff_time=ends.dt.round("5min")
    )
    end = "10:00" if speeds_by == "link" else None  # that fit refuses an hour of one trip
    study = town_study.with_trips(trips, end=end).replace(speeds="observed", speeds_by=speeds_by)
    assert "biases observed speeds" in " ".join(collect_notices(lambda: study.streets)[1])
