"""`experiment`: its table, and which changes make it simulate again."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare.runs import store
from tests.toy_town import FLOWS, SIDE, busy_trips, study_of, town

SERVICES = {"Doors": {"alternatives": 0}, "Corners": {}}
experiment = partial(ts.experiment, policy="insertion", workers=1)
pytestmark = pytest.mark.usefixtures("simulated")


def test_each_row_is_the_run_or_the_search_that_it_names(study):
    services = {"Given": {"taxis": 4, "walk_radius_m": 100}, "Sized": {"seats": 2}}
    windows = [("08:00", "09:00"), ("09:00", "10:00")]
    table = experiment(study, services, windows=windows, seeds=[5, 7], share=0.9)
    assert list(table)[:4] == ["service", "window", "seed", "taxis"] and len(table) == 8
    table = table.set_index(["service", "window", "seed"])
    own = study.with_window(*windows[1]).replace(seed=7)
    runs = {
        "Given": ts.simulate(own.replace(walk_radius_m=100), 4, policy="insertion"),
        "Sized": ts.fewest_taxis(own, 0.9, seats=2, policy="insertion"),
    }
    for name, run in runs.items():
        row = table.loc[name, "09:00 to 10:00", 7]
        assert row.to_dict() == pytest.approx(run.measures().to_dict())


def test_a_seed_draws_the_demand_and_every_service_gets_the_same(study):
    def first_door(run):
        return {"first_doors": str(run.riders.origin.head(9).tolist())}

    table = experiment(study, SERVICES, taxis=3, measure=first_door)
    assert table.groupby("seed").first_doors.nunique().tolist() == [1, 1, 1]
    assert table.first_doors.nunique() == 3


def test_workers_and_a_cluster_give_the_same_table(study, tmp_path, monkeypatch):
    from distributed import LocalCluster

    def with_workers(workers):
        shutil.rmtree(tmp_path / "cache", ignore_errors=True)
        return experiment(study, SERVICES, share=0.9, seeds=2, workers=workers)

    monkeypatch.undo()  # workers cannot count their calls here
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path / "cache")
    options = {
        "host": "127.0.0.1",
        "processes": False,
        "protocol": "tcp",
        "dashboard_address": None,
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        tables = [with_workers(workers) for workers in (1, 2, cluster.scheduler_address)]
    assert tables[0].equals(tables[1]) and tables[0].equals(tables[2])


def test_a_kept_result_is_read_whatever_its_label_or_spelling(study, simulated):
    first = experiment(study, SERVICES, taxis=3, seeds=2)
    assert experiment(study, SERVICES, taxis=3, seeds=2).equals(first)
    spelt = {"Other": {"taxis": np.int64(3), "max_wait": 300.0, "walk_radius_m": 300, "seats": 4}}
    assert experiment(study, spelt, seeds=1).served[0] == first.served[2]
    experiment(study.replace(walk_radius_m=100), {"Doors": SERVICES["Doors"]}, taxis=3, seeds=2)
    assert len(simulated) == 4


@pytest.mark.parametrize(
    "change",
    [
        {"taxis": 4},
        {"seeds": [1]},
        {"dwell": 11},
        {"walk_radius_m": 299},
        {"time_factor": 1.1},
        {"seats": {4: 0.5, 6: 0.5}},
        {"windows": [("08:00", "09:30")]},
        {"requests": lambda study: study.requests()[::2]},
        {"accept": lambda offer, request: offer.walk_s < 60},
    ],
    ids=lambda change: next(iter(change)),
)
def test_any_changed_setting_is_simulated(study, simulated, change):
    for more in ({}, change):
        experiment(study, {"One": {}}, **{"taxis": 3, "seeds": 1} | more)
    assert len(simulated) == 2


def test_changed_data_is_simulated_and_a_copy_is_not(study, simulated, tmp_path, tmp_path_factory):
    run = partial(experiment, services={"One": {}}, taxis=3, seeds=1)
    run(study)
    run(ts.load_study(shutil.copytree(tmp_path, tmp_path_factory.mktemp("copy") / "moved")))
    assert len(simulated) == 1
    (tmp_path / "flows.csv").write_text(FLOWS.replace("300", "301"))
    with pytest.raises(ts.InputError, match="has changed since the study was loaded"):
        run(study)
    run(ts.load_study(tmp_path))
    tables = [busy_trips(seed=seed, seconds_apart=10) for seed in (0, 1)]
    assert len({run(ts.load_study(tmp_path).with_trips(t)).driving_s[0] for t in tables}) == 2
    assert len(simulated) == 4


def test_a_function_may_be_the_service_and_give_rows(study):
    def by_hour(study):
        requests = study.requests()
        return requests.groupby(requests.time.dt.hour.rename("hour")).size().to_frame("count")

    table = ts.experiment(study, {("a", 1): by_hour}, labels=["x", "y"], seeds=1, workers=1)
    assert table.to_dict("list") == {
        "x": ["a", "a"],
        "y": [1, 1],
        "seed": [0, 0],
        "hour": [8, 9],
        "count": [300, 240],
    }


def test_a_share_out_of_reach_is_blank_and_says_so_each_time(study):
    for _ in range(2):
        with pytest.warns(ts.Notice, match="No fleet was found.*left blank"):
            table = experiment(
                study, {"Hasty": {"max_delay": 0}}, share=0.9, seeds=1, alternatives=0
            )
        assert table.taxis.dtype == float and table.taxis.isna().all()


def test_a_fleet_can_be_sized_on_the_offers_that_it_makes(study):
    def every_other(offer, request):
        return request.Index % 2 == 0

    run = ts.fewest_taxis(study, 0.9, count="offered", accept=every_other, policy="insertion")
    measures = run.measures()
    assert measures.rejected <= 0.1 * measures.requests and measures.served_share < 0.6


def test_a_period_is_its_window_or_else_the_first_requests_repeated(study, tmp_path_factory):
    assert study.covers("08:30", "10:00") and not study.covers("09:30", "11:00")
    assert (
        study.period("8:30", "9:00").requests().equals(study.with_window("8:30", "9:00").requests())
    )
    days = pd.concat(
        busy_trips(count, seconds_apart=30).assign(
            pickup_time=lambda trips, day=day: trips.pickup_time + pd.Timedelta(days=day)
        )
        for day, count in enumerate([120, 240])
    )
    recorded = study_of(tmp_path_factory.mktemp("days"), town(SIDE, SIDE), days)
    assert len(recorded.period("09:15", "09:45").requests()) == 60
    short = recorded.with_window(None, "2020-03-02 10:00")
    with pytest.warns(ts.Notice, match="60 minutes of requests are repeated to fill 90"):
        assert len(short.period("13:00", "14:30").requests()) == 180


def test_savings_pair_by_seed_and_means_keep_a_missing_value():
    index = pd.MultiIndex.from_product(
        [["x", "y"], ["A", "B"], [0, 1]], names=["case", "service", "seed"]
    )
    taxis = pd.Series([100, 200, 90, 140, 100, 100, 50, np.nan], index)
    saved = ts.saving(taxis, "B", "A")
    assert saved["x"].tolist() == pytest.approx([0.1, 0.3])
    means = ts.mean_over_seeds(saved)
    assert means.loc["x"].tolist() == pytest.approx(ts.interval([0.1, 0.3]).tolist())
    assert means.loc["y"].isna().all()
    for bad in (taxis.droplevel("case"), taxis.droplevel("seed"), taxis.to_frame()):
        with pytest.raises(ts.InputError, match="index"):
            ts.saving(bad, "B", "A")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"services": ["Doors"]}, "as a dict"),
        ({"services": {"A": {"taxis": 3, "share": 0.9}}}, "either taxis"),
        ({"services": {"A": {"seat": 3}}}, "Did you mean 'seats'"),
        ({"services": {"A": len}}, "is a function, which cannot be given"),
        ({"seed": 3}, "unknown key 'seed'"),
        ({"tolerance": 0.1}, "would have no effect"),
        ({"seeds": [1, 1]}, "distinct seeds"),
        ({"seeds": 0}, "seeds must be"),
        ({"windows": ("08:00", "09:00")}, "is no window"),
        ({"labels": ["a", "b"]}, "needs a part for each"),
        ({"labels": "taxis"}, "both a label and a result"),
        ({"store_as": "../x"}, "cannot name a table"),
        ({"requests": pd.DataFrame()}, "must be a function"),
        ({"requests": lambda study: None}, "must return a table"),
        ({"measure": lambda run: 3}, "must return a dict"),
        ({"measure": lambda run: {"served": 3}}, "every run has already"),
        ({"measure": lambda run: {"x": [3]}}, "finite numbers or text"),
    ],
)
def test_a_bad_design_is_refused(study, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        experiment(study, **{"services": SERVICES, "taxis": 3, "seeds": 1} | arguments)
