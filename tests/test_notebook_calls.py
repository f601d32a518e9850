"""Calls with what a notebook has at hand."""

import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare import maps


def run(study, taxis=4, requests=None):
    return ts.simulate(study, taxis, requests, policy="insertion", warm_up_minutes=0)


def test_a_later_slice_is_replayed_from_second_0(town_study):
    later = town_study.requests().query("60 <= clock_s < 120")
    assert ts.replay(later, 3).clock_s.tolist() == list(range(180))


def test_requests_may_keep_their_index_as_a_column(town_study):
    requests = town_study.requests().reset_index()
    assert f"Rider {requests.index[-1]}" in maps.fleet(run(town_study, 40, requests))._repr_html_()
    result = town_study.route(town_study.prematch(requests))
    assert set(result.stops().request) == set(requests.index)
    assert "Rider A" in maps.routes(result.select(group=0))._repr_html_()


@pytest.mark.parametrize(
    "form", [dict, dict.values, lambda d: {*d.values()}, lambda d: iter(d.values()), pd.Series]
)
def test_intervals_take_any_collection(form):
    values = {"a": 1.0, "b": 2.0, "c": 6.0}
    assert ts.interval(form(values)).equals(ts.interval([1, 2, 6]))
    assert ts.ratio(form(values)).estimate == 3


def test_dictionaries_pair_by_key_and_words_are_refused():
    assert ts.ratio({"a": 2, "b": 8}, {"b": 4, "a": 1}).tolist() == [2, 2, 2]
    assert np.isnan(ts.interval([1, pd.NA]).estimate)
    with pytest.raises(ts.InputError, match="one number for each run"):
        ts.interval(["few", "many"])


def test_the_change_between_two_runs(town_study, town_groups):
    small, large = run(town_study, 4), run(town_study, 6)
    table = ts.change(large, small)
    assert table.estimate.taxis == 0.5 and table[["low", "high"]].isna().all(axis=None)
    waits = large.measures().mean_wait_s / small.measures().mean_wait_s
    assert ts.change(large, small, "mean_wait_s").estimate.tolist() == [waits - 1]
    with pytest.warns(ts.Notice, match="different requests"):
        ts.change(run(town_study, 4, town_study.requests(1)), small)
    with pytest.raises(ts.InputError, match="a Simulation and a Result"):
        ts.change(small, town_study.route(town_groups))
