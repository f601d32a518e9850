"""Each public function, given what users of pandas and numpy really have at hand.

A call gives its usual result, or an `InputError`. It never fails in another way.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import taxishare as ts
from taxishare import maps, show
from tests.toy_town import busy_trips, place

pytestmark = pytest.mark.filterwarnings("ignore::taxishare.Notice")
QUICK = {"warm_up_minutes": 0, "policy": "insertion"}


def with_types(kind, *kinds):
    return lambda table: table.astype(dict.fromkeys(table.select_dtypes([*kinds]), kind))


FORMS = {
    "nullable": lambda table: table.convert_dtypes(),
    "arrow": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": with_types("category", "integer", "str"),
    "objects": with_types(object, "number"),
    "floats": with_types(float, "integer"),
    "small integers": with_types("uint16", "integer"),
    "text labels": lambda table: table.set_axis([f"r{n:04}" for n in range(len(table))]),
    "two levels": lambda table: table.set_index([np.zeros(len(table), int), table.index]),
    "index as a column": lambda table: table.reset_index(),
    "index kept twice": lambda table: table.assign(**{table.index.name or "row": table.index}),
    "gaps in the index": lambda table: table.set_axis(7 + 3 * np.arange(len(table))),
    "blank column": lambda table: table.assign(max_wait=pd.NA, note=None),
}


def served(run):
    return run.measures()[["served", "driving_s"]].tolist()


def own_policy(study, requests):
    class Cheapest(ts.Policy):
        def decide(self, fleet):
            for request in fleet.pending.index:
                offers = fleet.offers([request], np.int64(1))
                yield (
                    ts.Assign(offers.request[0], offers.taxi[0])
                    if len(offers)
                    else ts.Reject(request)
                )

    return served(ts.simulate(study, 5, requests, policy=Cheapest(), warm_up_minutes=0))


def logged(study, requests, folder):
    ts.write_log(ts.simulate(study, 5, requests, **QUICK), folder)
    return pd.read_csv(folder / "riders.csv").board_s.sum()


def routed(study, groups):
    result = study.route(groups, study.meeting_points(groups, "all"))
    maps.playback(result)
    return (
        result.measures().cost,
        len(ts.journeys(result)),
        ts.assign_fleet(result).measures().taxis,
    )


def by_seed(runs):
    values = runs.set_index(["service", "seed"]).taxis
    return ts.mean_over_seeds(ts.saving(values, "b", "a")).round(6).tolist()


# Each call has the kind of table that it takes, and returns plain values.
CALLS = {
    "simulate": ("requests", lambda s, t, _: served(ts.simulate(s, 5, t, **QUICK))),
    "fewest_taxis": ("requests", lambda s, t, _: served(ts.fewest_taxis(s, 0.5, t, **QUICK))),
    "a policy": ("requests", lambda s, t, _: own_policy(s, t)),
    "write_log": ("requests", logged),
    "replay": ("requests", lambda s, t, _: ts.replay(t, 5).clock_s.sum()),
    "prematch": ("requests", lambda s, t, _: s.prematch(t).group.tolist()),
    "pools": ("requests", lambda s, t, _: s.pools(t).group.tolist()),
    "unshared": ("requests", lambda s, t, _: s.unshared(t).group.tolist()),
    "sharing_pairs": ("requests", lambda s, t, _: s.sharing_pairs(t).added_s.sum()),
    "times": ("requests", lambda s, t, _: s.streets.times(t.origin, t.destination).sum()),
    "driven_metres": (
        "requests",
        lambda s, t, _: s.streets.driven_metres(t.origin, t.destination).sum(),
    ),
    "walks": ("requests", lambda s, t, _: len(s.streets.walks(t.origin, 100))),
    "route": ("groups", lambda s, t, _: routed(s, t)),
    "problems": ("groups", lambda s, t, _: len(s.problems(t))),
    "take_groups": ("groups", lambda s, t, _: len(ts.take_groups(t, 2, 1))),
    "volunteers": ("groups", lambda s, t, _: len(ts.volunteers(t, 0.4))),
    "with_trips": ("trips", lambda s, t, _: s.with_trips(t).requests().origin.tolist()),
    "a fleet table": ("fleet", lambda s, t, _: served(ts.simulate(s, t, **QUICK))),
    "stops": ("stops", lambda s, t, _: served(ts.simulate(s, 5, stops=t, **QUICK))),
    "saving": ("runs", lambda s, t, _: by_seed(t)),
    "interval": ("runs", lambda s, t, _: ts.interval(t.taxis).round(6).tolist()),
    "show.table": ("runs", lambda s, t, _: show.table(t, "Runs").data.count("<tr")),
}


@pytest.fixture(scope="module")
def tables(town_study):
    requests, (lon, lat) = town_study.requests()[:30], place(np.array([1, 6]), np.array([2, 5]))
    return {
        "requests": requests,
        "groups": town_study.prematch(requests[:12]),
        "trips": busy_trips(30).assign(passengers=2),
        "fleet": pd.DataFrame(
            {"count": 2, "seats": [4, 6], "lon": lon, "lat": lat, "end": "10:00"}
        ),
        "stops": pd.DataFrame({"lon": lon, "lat": lat, "name": ["West", "East"]}),
        "runs": pd.DataFrame({"service": [*"aabb"], "seed": [0, 1] * 2, "taxis": [9, 8, 6, 7]}),
    }


@pytest.mark.parametrize("name", CALLS)
def test_a_table_in_any_form_gives_the_usual_result_or_a_cause(town_study, tables, tmp_path, name):
    kind, call = CALLS[name]
    usual, worked = call(town_study, tables[kind], tmp_path), []
    for form, change in FORMS.items():
        with suppress(ts.InputError):
            try:
                found = call(town_study, change(tables[kind]), tmp_path)
            except Exception as error:
                error.add_note(f"The table was in the form {form!r}.")
                raise
            assert found == usual, form
            worked.append(form)
    assert {"nullable", "gaps in the index", "index as a column", "blank column"} <= {*worked}


def test_numpy_numbers_stand_for_plain_ones(town_study):
    def results(whole, real):
        study = town_study.replace(walk_radius_m=real(150), seed=whole(1), capacity=whole(6))
        rules = {
            "seats": whole(4),
            "max_wait": whole(200),
            "margin": whole(9),
            "alternatives": whole(2),
        }
        rules |= {"private": np.True_, "uncertain": np.True_, **QUICK}
        sized = ts.fewest_taxis(study, real(0.5), guess=whole(9), **rules)
        runs = ts.experiment(study, {"a": {"taxis": whole(5)}}, seeds=whole(2), workers=1, **rules)
        return served(sized), runs.served.tolist(), len(ts.replay(study.requests(), real(3)))

    assert results(np.int64, np.float32) == results(np.uint8, np.float64) == results(int, float)
