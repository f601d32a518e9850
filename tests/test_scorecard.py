import json
import math
from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import taxishare as ts
from taxishare.cli import main
from taxishare.replication import causes, early_stop, effects
from taxishare.replication.claims import CLAIMS, FORCED, IMPOSSIBLE, Claim, verdict
from taxishare.replication.corner_limit import limit_from_corner
from taxishare.replication.readings import CLOSEST
from taxishare.storage import checksum
from tests.shared_data import ROOT, full_day_study
from tests.small_problems import problems
from tests.toy_town import SIDE, busy_trips, study_of, town

pytestmark = pytest.mark.filterwarnings("ignore::taxishare.Notice")

RELEASED = json.loads((ROOT / "tests/release_0_1/scorecard.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def stored():
    return ts.Scorecard.load()


@pytest.fixture(scope="module")
def afternoon(tmp_path_factory):
    return ts.load_study(full_day_study(tmp_path_factory.mktemp("afternoon")))


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (-0.11, -0.09, "holds"),
        (-0.099, -0.01, "smaller"),
        (-0.30, -0.101, "larger"),
        (-0.30, 0.01, "inconclusive"),
        (-0.05, 0.01, "does not hold"),
        (0.09, 0.11, "does not hold"),
        (math.nan, math.nan, "too few data"),
    ],
)
def test_the_verdict_follows_the_rule(low, high, expected):
    """A claim holds only if the published value is inside the interval and zero is not."""
    assert verdict(Claim("", "", -0.1), low, high) == expected
    assert verdict(Claim("", "", 0.1), -high, -low) == expected


def test_a_direction_alone_is_judged_by_its_side_of_zero():
    """The figures of the dissertation's chapter 7 come with no numbers."""
    falls = Claim("", "", math.nan, -1)
    intervals = [(-0.9, -0.1), (-0.1, 0.1), (0, 0), (0.1, 0.2)]
    expected = ["holds", "inconclusive", "does not hold", "does not hold"]
    assert [verdict(falls, *interval) for interval in intervals] == expected


def test_the_stored_verdicts_follow_from_the_stored_intervals(stored):
    """A changed rule, claim or reading needs a new stored file."""
    assert list(stored.table.kind) == [claim.kind for claim in CLAIMS.values()]
    assert stored.record["closest"] == asdict(CLOSEST)
    closest = [own.set_index("key") for _, own in stored.explanations["closest"].groupby("hours")]
    for table in (stored.table, *closest):
        assert list(table.index) == list(CLAIMS)
        assert list(table.verdict) == list(map(verdict, CLAIMS.values(), table.low, table.high))


def test_forced_and_impossible_claims_point_as_their_kind_says(stored):
    """These are left out of the count of open claims, so their direction must be certain."""
    table = stored.table
    assert (table.high[table.kind.isin([FORCED, IMPOSSIBLE])] <= 0).all()
    assert (table.published[table.kind == IMPOSSIBLE] > 0).all()


def test_the_stored_results_are_what_the_code_gives_today(stored, afternoon):
    """A quick part of each column, and of the sweep, is computed again from the real trips."""
    files = {file.name: checksum(file) for file in afternoon._data.files()}
    assert files == stored.record["sha256"]
    assert len(afternoon.requests()) == stored.record["requests"]
    closest = afternoon.replace(**CLOSEST.settings)
    second_column = stored.explanations["closest"].query("hours == 'test'").set_index("key")
    for study, table in ((afternoon, stored.table), (closest, second_column)):
        for key, found in effects.rules(study, 1):
            assert list(found) == pytest.approx(list(table.loc[key, found.index]), abs=1e-6)

    groups = afternoon.prematch(afternoon.requests(causes.MINUTES))
    found = causes.route_changes(afternoon, groups, afternoon.meeting_points(groups), 1)
    found = pd.DataFrame(found)
    pd.testing.assert_frame_equal(
        found, stored.explanations["readings"].head(len(found))[found.columns], atol=1e-6
    )


def test_a_saved_scorecard_opens_whole(stored, tmp_path):
    """Nothing is lost on the way to the file and back."""
    stored.save(tmp_path / "card.json")
    again = ts.Scorecard.load(tmp_path / "card.json")
    assert again.table.equals(stored.table) and again.record == stored.record
    assert list(again.explanations) == list(stored.explanations)
    assert all(again.explanations[name].equals(t) for name, t in stored.explanations.items())


def test_a_scorecard_of_the_first_release_opens_unchanged(tmp_path):
    """It keeps its rows and its verdicts, and is saved again as it was."""
    (tmp_path / "old.json").write_text(json.dumps(RELEASED, indent=1))
    card = ts.Scorecard.load(tmp_path / "old.json")
    gap = card.table.loc["ga_gap"]
    assert gap.verdict == "holds" != verdict(CLAIMS["ga_gap"], gap.low, gap.high)
    card.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == RELEASED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([], "not a scorecard"),
        (RELEASED | {"table": [{"key": "ga_gap", "estimate": 0.04}]}, "not a scorecard"),
        (RELEASED | {"explanations": {"readings": [1]}}, "not a scorecard"),
        ({"format": 2}, "needs a later taxishare"),
    ],
)
def test_another_file_is_refused(tmp_path, content, message):
    """A file that lacks a part gets a plain error when it is opened, not later."""
    (tmp_path / "card.json").write_text(json.dumps(content))
    with pytest.raises(ts.InputError, match=message):
        ts.Scorecard.load(tmp_path / "card.json")


def from_corners(problem, corners):
    """The problem in which each request's only pick-up, and so its door, is the given corner."""
    requests = [
        r._replace(pickups=[corner], pickup_walks=[r.pickup_walks[r.pickups.index(corner)]])
        for r, corner in zip(problem.requests, corners, strict=True)
    ]
    return replace(problem, requests=requests, validate=False)


@given(problems(max_requests=3, max_options=3))
def test_the_limit_from_the_corner_finds_the_best_of_all_corners(problem):
    """Branch and bound agrees with trying every combination of pick-ups."""
    routes = limit_from_corner(problem).routes
    rides = ts.check_plan(problem, routes).rides
    used = from_corners(problem, [rides[r.id].pickup for r in problem.requests])
    combinations = product(*(r.pickups for r in problem.requests))
    best = min(ts.solve(from_corners(problem, corners)).cost for corners in combinations)
    assert ts.check_plan(used, routes).cost == pytest.approx(best)


def test_a_watched_search_ends_at_the_optimum_or_at_its_limit(town_study, town_groups):
    """The logged objectives are the checker's costs, and the limit really stops the search."""
    groups = ts.take_groups(town_groups, 3, 1)
    (problem,) = town_study.problems(groups, town_study.meeting_points(groups, 2))
    search = early_stop.watch_search(problem, 60)
    assert search.cost_at(search.proven_s) == pytest.approx(ts.solve(problem).cost)
    assert search.cost_at(0) == math.inf
    groups = ts.take_groups(town_groups, 5, 1)
    (problem,) = town_study.problems(groups, town_study.meeting_points(groups))
    assert early_stop.watch_search(problem, 0).proven_s == math.inf


def test_the_change_of_a_mean_weighs_both_counts():
    """A total that doubles over four times the count is a mean that halves."""
    before = pd.DataFrame({"total": [10.0, 30, 20], "count": [1, 3, 1]})
    change = effects._change_of_mean(before * [2, 4], before, "total", "count")
    assert list(change) == pytest.approx([-0.5, -0.5, -0.5, 3])


def test_the_command_explains_a_tiny_study(tmp_path, capsys, monkeypatch):
    """Every experiment copes with a dozen requests, and the second column is printed."""
    monkeypatch.setattr(early_stop, "LONGEST_S", 0.02)
    monkeypatch.setattr(
        causes, "PREMATCHING_CHOICES", {"times": causes.PREMATCHING_CHOICES["times"]}
    )
    windows = "[history]\nend = 2020-03-02T09:02:00\n[test]\nstart = 2020-03-02T09:02:00\n"
    study = study_of(tmp_path, town(SIDE, SIDE), busy_trips(24, seconds_apart=10), windows)
    out = tmp_path / "card.json"
    assert main(["scorecard", "--study", str(study.file), "--explain", "--out", str(out)]) == 0
    assert "closest_verdict" in capsys.readouterr().out
    card = ts.Scorecard.load(out)
    assert card.record["samples"]["minutes"] == card.table["sample"].heatmap_lead == 2
    readings = card.explanations["readings"]
    assert len(readings) == 32 and np.isfinite(readings.estimate).all()
    assert card.explanations["early_stop"].query("key == 'fourth_point'").estimate.iloc[0] <= 0


def test_held_out_hours_must_be_other_hours(town_study):
    """Checking a reading on the trips that it was chosen on would prove nothing."""
    with pytest.raises(ts.InputError, match="overlap"):
        ts.Scorecard.run(town_study, explain=True, held_out=town_study)
    with pytest.raises(ts.InputError, match="explain as well"):
        ts.Scorecard.run(town_study, held_out=town_study)
