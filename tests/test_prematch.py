import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taxishare as ts
from tests.toy_town import SIDE, trips_between

EAST = ((0, 0), (9, 0))
blocks = st.tuples(st.integers(0, SIDE - 1), st.integers(0, SIDE - 1))
timed_trips = st.lists(
    st.tuples(st.tuples(blocks, blocks).filter(lambda t: t[0] != t[1]), st.integers(0, 150)),
    min_size=1,
    max_size=25,
)


def at_seconds(study, *timed, **columns):
    pairs, seconds = zip(*timed, strict=True)
    times = pd.Timestamp("2020-03-02 09:00") + pd.to_timedelta(seconds, "s")
    trips = trips_between(*pairs, **columns).assign(pickup_time=times)
    return study.with_trips(trips).replace(estimate="exact")


def members(study):
    groups = study.prematch(study.requests())
    return sorted(sorted(rows) for rows in groups.groupby("group").groups.values())


def test_every_row_is_a_request_or_is_counted(town_study):
    pairs = [EAST, EAST, EAST, ((3, 3), (3.2, 3)), ((0, 0), (40, 0))]
    demand = town_study.with_trips(trips_between(*pairs, passengers=[0, 2, 7, 1, 1])).demand
    assert demand.rows == 5
    assert demand.dropped == {"off_streets": 1, "over_capacity": 1, "same_door": 1}
    assert demand.requests.passengers.to_dict() == {1: 1, 2: 2}


def test_a_replay_keeps_the_order_and_sets_the_rate(town_study):
    study = at_seconds(town_study, (EAST, 900), (EAST, 5), (EAST, 70))
    assert study.requests().clock_s.to_dict() == {2: 5, 3: 70, 1: 900}
    assert study.replace(replay_per_minute=2).requests().clock_s.to_dict() == {2: 0, 3: 30, 1: 60}


def test_swapped_or_distant_trips_are_refused_with_the_cause(town_study):
    with pytest.raises(ts.InputError, match="outside the streets"):
        town_study.with_trips(trips_between(((500, 0), (509, 0)))).requests()
    swap = {
        f"{e}_{a}": f"{e}_{b}"
        for e in ("pickup", "dropoff")
        for a, b in [("lon", "lat"), ("lat", "lon")]
    }
    with pytest.raises(ts.InputError, match="swapped"):
        town_study.with_trips(trips_between(EAST).rename(columns=swap)).requests()


def test_candidacy_is_one_way_and_needs_nearby_pickups(town_study):
    study = at_seconds(town_study, (EAST, 0), (((3, 0), (5, 0)), 1), (((6, 0), (9, 0)), 2))
    assert study.sharing_pairs(study.requests()).to_numpy().tolist() == [[1, 2, 0]]


def test_a_sliding_window_gives_a_second_chance(town_study):
    study = at_seconds(town_study, (((9, 9), (0, 9)), 0), (EAST, 50), (EAST, 70))
    assert members(study) == [[1], [2, 3]]
    assert members(study.replace(windows="discrete")) == [[1], [2], [3]]


def test_the_candidates_that_add_least_are_taken(town_study):
    study = at_seconds(town_study, (EAST, 0), (((0, 1), (9, 1)), 1), (((1, 0), (8, 0)), 2))
    assert members(study.replace(group_size=2)) == [[1, 3], [2]]


@given(timed=timed_trips, windows=st.sampled_from(["sliding", "discrete"]))
def test_a_group_is_a_rider_and_candidates_of_one_window(town_study, timed, windows):
    study = at_seconds(town_study, *timed).replace(windows=windows)
    groups = study.prematch(study.requests())
    pairs = study.sharing_pairs(study.requests())
    assert sorted(groups.index) == list(range(1, len(timed) + 1))
    assert (groups.release_s - groups.clock_s).between(0, 60, inclusive="right").all()
    for _, group in groups.groupby("group"):
        assert len(group) <= 5
        assert group.release_s.nunique() == group.pool.nunique() == 1
        assert any(
            set(group.index) <= {first, *pairs.candidate[pairs["first"] == first]}
            for first in group.index
        )


@given(timed=timed_trips)
def test_candidates_are_those_of_the_rule_written_out(town_study, timed):
    study = at_seconds(town_study, *timed).replace(windows="discrete")
    requests, xy, time = study.requests(), study.streets.xy, study.streets.times
    expected = {
        (a.Index, b.Index)
        for a in requests.itertuples()
        for b in requests.itertuples()
        if a.Index != b.Index
        and a.clock_s // 60 == b.clock_s // 60
        and np.hypot(*xy[a.origin] - xy[b.origin]) <= 440
        and time(a.origin, b.origin) + time(b.origin, a.destination)
        <= 1.5 * time(a.origin, a.destination)
    }
    pairs = study.sharing_pairs(requests)
    assert set(zip(pairs["first"], pairs.candidate, strict=True)) == expected


def test_an_oversized_pool_is_refused(town_study):
    study = at_seconds(town_study, *[(EAST, 0)] * 5001)
    with pytest.raises(ts.LimitError, match="5,000 requests in a pool"):
        study.prematch(study.requests())


def test_too_few_groups_get_a_notice_and_the_nearest_size(town_study):
    study = at_seconds(town_study, (EAST, 0), (EAST, 1), (EAST, 200))
    with pytest.warns(ts.Notice, match="gives 1 of 2 instead"):
        assert list(ts.take_groups(study.prematch(study.requests()), 5, 10).index) == [1, 2]


def test_the_nested_test_refuses_a_candidate_who_rides_on(town_study):
    """The longer trip contains the shorter, but not the other way round."""
    study = at_seconds(town_study, (((0, 0), (5, 0)), 0), (EAST, 1))
    assert study.sharing_pairs(study.requests())["first"].tolist() == [1, 2]
    nested = study.replace(detour_test="nested")
    assert nested.sharing_pairs(study.requests()).to_numpy().tolist() == [[2, 1, 0]]


def test_zero_time_within_a_zone_makes_a_neighbour_free_to_fetch(town_study):
    """With the mean, fetching a rider from the same cell takes time."""
    study = at_seconds(town_study, (EAST, 0), (EAST, 1)).replace(estimate="grid")
    assert (study.sharing_pairs(study.requests()).added_s > 0).tolist() == [True, True]
    zero = study.replace(within_zone="zero")
    assert zero.sharing_pairs(study.requests()).added_s.tolist() == [0, 0]
