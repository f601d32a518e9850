"""`taxishare simulate`, and runs in other processes."""

import json
import os
import signal
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import taxishare as ts
from taxishare.cli import main
from tests.shared_data import ROOT
from tests.toy_town import SIDE, busy_trips, town, write_graph


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """A trip every 5 s from 09:00, of which the fourth has five passengers."""
    folder = tmp_path_factory.mktemp("simulate")
    graph = nx.relabel_nodes(town(SIDE, SIDE), lambda node: 9000 - 7 * node)
    write_graph(graph, folder / "streets.graphml")
    trips = busy_trips(100, seconds_apart=5).assign(passengers=1, id="=1+1")
    trips.loc[3, "passengers"] = 5
    trips.to_csv(folder / "trips.csv", index=False)
    files = [str(folder / "trips.csv"), "--streets", str(folder / "streets.graphml")]
    return ["simulate", *files, "--taxis", "4", "--warm-up", "2", "--max-wait", "60"]


def answer(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_json_accounts_for_every_row_and_repeats_with_its_seed(command, capsys):
    first, again, other = (answer(capsys, *command, "--seed", s) for s in "112")
    assert (first["rows"], first["requests"], first["dropped"]) == (100, 99, {"over_capacity": 1})
    assert first["measures"]["requests"] == 76
    assert first["measures"].keys() >= {
        *("served", "rode_together", "mean_wait_s", "mean_delay_s", "mean_walk_s"),
        *("driving_s", "empty_driving_s", "driving_m"),
    }
    assert first | {"seconds": 0} == again | {"seconds": 0} != other | {"seconds": 0}


def test_the_log_has_the_graphs_ids_and_the_windows_clock(command, capsys, tmp_path):
    measures = answer(capsys, *command, "--start", "08:59", "--out", str(tmp_path))["measures"]
    riders, moves = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("riders", "moves"))
    assert riders.time_s[:3].tolist() == [60, 65, 70]
    assert riders.id[0] == "'=1+1"
    assert riders.taxi[riders.time_s >= 120].count() == measures["served"] < measures["requests"]
    rides = riders[["taxi", "pickup", "dropoff", "board_s", "alight_s"]]
    assert set(rides.count(axis="columns")) == {0, 5}
    places = {*moves["from"], *moves["to"], *riders.origin, *riders.pickup.dropna()}
    assert places <= set(range(9000, 8300, -7))
    assert (tmp_path / "map.html").stat().st_size > 0


def test_the_table_says_what_was_served(command, capsys):
    share = answer(capsys, *command, "--private")["measures"]["served_share"]
    assert main([*command, "--private"]) == 0
    assert f"{share:.1%}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--taxis 0", "taxis must be"),
        ("--warm-up 30", "longer than the window"),
        ("--warm-up -1", "--warm-up must be"),
        ("--max-wait -1", "max_wait must be"),
        ("--max-delay -1", "max_delay must be"),
        ("--dwell -1", "dwell must be"),
        ("--seats 0", "seats must be"),
        ("--set max_wait=100", "--max-wait"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause_and_leaves_no_file(
    command, capsys, tmp_path, options, cause
):
    assert main([*command, *options.split(), "--out", str(tmp_path / "log")]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
    assert not (tmp_path / "log").exists()


def test_it_gives_the_same_answer_as_plain_python(command, capsys):
    """NUMBA_DISABLE_JIT=1 is how a reader steps through the kernels."""
    arguments = [*command, "--end", "09:03", "--alternatives", "3"]
    plain = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-m", "taxishare", *arguments, "--json"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        check=True,
        cwd=ROOT,
    )
    assert json.loads(plain.stdout)["measures"] == answer(capsys, *arguments)["measures"]


def measures_with(taxis, study):
    return ts.simulate(study, taxis, warm_up_minutes=1).measures()


def test_many_runs_give_the_same_results_on_workers_and_on_dask(town_study):
    from distributed import LocalCluster

    def table(workers):
        return pd.DataFrame(
            ts.map_pieces(measures_with, [3, 6, 9], shared=town_study, workers=workers)
        )

    here = table(1)
    assert here.served.is_monotonic_increasing
    assert here.equals(table(2))
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert here.equals(table(cluster.scheduler_address))


def test_ctrl_c_stops_a_long_run_between_two_spans(town_study, monkeypatch):
    """The benchmark measures how long a span can take."""
    from taxishare.fleet import engine

    spans, answer_requests = [], engine.answer_requests

    def interrupted(*arguments):
        spans.append(arguments[-2:])
        if len(spans) == 6:
            signal.default_int_handler(signal.SIGINT, None)
        return answer_requests(*arguments)

    monkeypatch.setattr(engine, "answer_requests", interrupted)
    monkeypatch.setattr(engine, "SPAN_S", 0)
    with pytest.raises(KeyboardInterrupt):
        ts.simulate(town_study, 5, warm_up_minutes=0, policy="insertion")
    assert spans == [(0, 0), (0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
