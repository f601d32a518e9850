"""A reader's own policy, and `batch`."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taxishare as ts
from taxishare.cli import main
from taxishare.fleet.engine import Engine
from tests.fleet.cases import NODES, requests_of, runs
from tests.fleet.test_properties import same_log


class Scripted(ts.Policy):
    def __init__(self, decide, **attributes):
        vars(self).update(attributes, decide=decide)


def cheapest(fleet):
    for request in fleet.pending.index:
        offers = fleet.offers([request], most_taxis=1)
        yield ts.Assign(request, offers.taxi[0]) if len(offers) else ts.Reject(request)


def on_avenue(avenue, decide, requests, starts=(0, 19), **settings):
    policy = Scripted(
        decide, **{n: settings.pop(n) for n in ("every_s", "holds_back") if n in settings}
    )
    settings = {"policy": policy, "starts": starts, "warm_up_minutes": 0} | settings
    return ts.simulate(avenue, len(starts), requests, **settings)


@settings(max_examples=30)
@given(runs(policies=["insertion"]))
def test_insertion_can_be_written_in_plain_python(uneven, arguments):
    built_in = ts.simulate(uneven, **arguments, place_idle=lambda idle, requests, now_s: {})
    assert same_log(built_in, ts.simulate(uneven, **arguments | {"policy": Scripted(cheapest)}))


def at_random(seed, careful):
    """A careful policy proposes only what the view offers. Any other proposes anything."""
    random = np.random.default_rng(seed)

    def decide(fleet):
        known = fleet.requests
        for request in known.index[known.state.isin(["pending", "waiting"])]:
            offers = fleet.offers([request])
            if random.random() < 0.3:
                continue
            if len(offers) and (careful or random.random() < 0.8):
                offer = offers.iloc[random.integers(len(offers))]
                corners = (int(offer.pickup), int(offer.dropoff))[: random.integers(3)]
                yield ts.Assign(request, int(offer.taxi), *corners)
            elif not careful:
                corners = random.integers(NODES, size=random.integers(3))
                taxi = random.integers(len(fleet.taxis))
                yield (
                    ts.Assign(request, taxi, *corners)
                    if random.random() < 0.8
                    else ts.Reject(request)
                )
        for request in fleet.pending.index:
            if fleet.offers([request]).empty:
                yield ts.Reject(request)
        for taxi in fleet.taxis.query("planned_stops == 0" if careful else "aboard == 0").index[:1]:
            yield ts.Send(taxi, random.integers(NODES))

    return decide


@given(runs(), st.integers(0, 999), st.booleans(), st.sampled_from([None, 20, 90]))
def test_random_proposals_are_refused_or_give_a_sound_log(
    uneven, arguments, seed, careful, every_s
):
    arguments["requests"] = arguments["requests"][:10]
    arguments["policy"] = Scripted(at_random(seed, careful), every_s=every_s)
    try:
        run = ts.simulate(uneven, **arguments)
    except ts.PlanError as error:
        # The checker's own messages start with the request or the taxi.
        assert not careful and str(error).startswith("At ")
    else:
        run.check()


@settings(max_examples=20)
@given(runs(), st.integers(1, 5))
def test_the_view_holds_nothing_from_the_future(uneven, arguments, removed):
    def seen(requests):
        tables = {}

        def decide(fleet):
            views = fleet.pending, fleet.requests, fleet.taxis, fleet.plans
            tables[fleet.now_s] = [*views, fleet.offers(fleet.pending.index)]
            yield from cheapest(fleet)

        ts.simulate(uneven, **arguments | {"requests": requests, "policy": Scripted(decide)})
        return tables

    requests = arguments["requests"]
    cut_s = max(requests.clock_s.iloc[-removed], requests.clock_s.min() + 1)
    whole, part = seen(requests), seen(requests[requests.clock_s < cut_s])
    for now_s, tables in part.items():
        assert all(one.equals(other) for one, other in zip(tables, whole[now_s], strict=True))
        assert not {"no_show", "actual_walk_speed"} & {*tables[1]}


@settings(max_examples=20)
@given(runs(), st.integers(1, 3))
def test_looking_changes_nothing_and_the_cheapest_taxis_are_the_first_of_all(
    uneven, arguments, most
):
    def curious(fleet):
        known = fleet.requests
        requests = known.index[known.state.isin(["pending", "waiting"])]
        every, few = fleet.offers(requests), fleet.offers(requests, most)
        assert every.groupby("request").head(most).reset_index(drop=True).equals(few)
        for table in (fleet.taxis, fleet.plans, fleet.pending):
            table.iloc[:, 0] = table.iloc[::-1, 0].to_numpy()
        yield from cheapest(fleet)

    logs = [ts.simulate(uneven, **arguments | {"policy": Scripted(f)}) for f in (curious, cheapest)]
    assert same_log(*logs)


def test_a_pending_rider_starts_to_walk_when_answered_and_expires_if_never(avenue):
    def late(fleet):
        if fleet.now_s == 60:
            yield ts.Assign("A", 0, pickup=1, dropoff=10)

    riders = on_avenue(avenue, late, requests_of((0, 2, 10), (0, 5, 9))).riders
    assert riders.loc["A", ["answered_s", "board_s", "wait_s"]].tolist() == [60, 160, 160]
    assert riders.loc["B", ["outcome", "answered_s"]].tolist() == ["rejected", 330]


def test_a_waiting_rider_moves_and_an_idle_taxi_is_sent(avenue):
    def decide(fleet):
        if fleet.now_s == 0:
            yield ts.Assign("A", 1, pickup=2)
        else:
            assert fleet.offers(["A"]).set_index("taxi").cost.round().to_dict() == {0: -195, 1: 0}
            yield from [ts.Assign("A", 0), ts.Send(1, 12), ts.Assign("B", 0)]

    run = on_avenue(avenue, decide, requests_of((0, 2, 10), (20, 4, 10)), alternatives=0)
    assert run.riders.loc["A", ["taxi", "answered_s", "board_s"]].tolist() == [0, 0, 40]
    assert run.moves[run.moves.taxi == 1].to.tolist() == [17, 12]


@pytest.mark.parametrize(
    ("proposals", "settings", "message"),
    [
        (
            [ts.Assign("A", 1)],
            {"max_wait": 60},
            "Taxi 1 cannot take request A: the wait of request A",
        ),
        ([ts.Assign("A", 1)], {"max_delay": 99}, "request A: the delay of request A"),
        ([ts.Assign("A", 0, pickup=5)], {}, "node 5 is not one of the pick-up corners"),
        ([ts.Assign("A", 0, dropoff=5)], {}, "node 5 is not one of the drop-off corners"),
        ([ts.Assign("B", 0, 3, 3)], {}, "board and alight at one corner"),
        (
            [ts.Assign("B", 0)],
            {"seats": [1, 4]},
            "request B: it has too few seats for a party of 2",
        ),
        ([ts.Assign("A", 0, 2), ts.Assign("A", 1, 3)], {}, "was told to board at node 2"),
        (
            [ts.Assign("A", 0, 2, 10), ts.Assign("B", 0, 3, 4)],
            {"max_delay": 45, "alternatives": 0},
            "Taxi 0 cannot take request B: the delay of request A would be over",
        ),
        ([ts.Assign("C", 0)], {}, "No request 'C' has been made by 0 s"),
        ([ts.Assign("A", 2)], {}, "taxi must be a whole number from 0 to 1"),
        ([ts.Reject("A")], {}, "request A is rejected, though taxi 0 can take it"),
        ([ts.Reject("A"), ts.Assign("A", 0)], {}, "Request A is rejected, and neither pending"),
        ([ts.Assign("A", 0), ts.Reject("A")], {}, "was promised taxi 0"),
        ([ts.Assign("A", 0), ts.Send(0, 5)], {}, "Taxi 0 is not idle: it has a stop for request A"),
        ([ts.Send(0, 20)], {}, "node must be"),
    ],
)
def test_a_refusal_names_the_taxi_the_request_and_the_rule(avenue, proposals, settings, message):
    requests = requests_of((0, 2, 10), (0, 3, 4), (50, 3, 9), passengers=[1, 2, 1])
    with pytest.raises(ts.PlanError, match=message):
        on_avenue(avenue, lambda fleet: proposals, requests, **settings)


def test_a_policy_that_says_so_may_hold_back(avenue):
    run = on_avenue(
        avenue, lambda fleet: [ts.Reject("A")], requests_of((9, 2, 10)), holds_back=True
    )
    assert run.riders.outcome.tolist() == ["rejected"]


def test_riders_may_decline_a_readers_offer_and_a_policy_starts_afresh(avenue):
    class Counting(ts.Policy):
        def start(self, fleet):
            self.calls = 0

        def decide(self, fleet):
            self.calls += 1
            return list(cheapest(fleet))

    policy, requests = Counting(), requests_of((0, 2, 10), (9, 3, 12))
    for _ in range(2):
        settings = {"policy": policy, "accept": lambda offer, rider: rider.Index == "B"}
        run = ts.simulate(avenue, 1, requests, warm_up_minutes=0, **settings)
        assert run.riders.outcome.tolist() == ["declined", "served"] and policy.calls == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"policy": ts.Policy}, "or an instance of"),
        ({"policy": ts.Policy()}, "needs a method decide"),
        ({"policy": Scripted(lambda fleet: [("A", 0)])}, "must yield Assign, Reject or Send"),
        ({"policy": Scripted(cheapest, every_s=0)}, "every_s must be"),
        ({"policy": Scripted(lambda fleet: fleet.offers(fleet.pending))}, "a list of requests"),
        ({"policy": Scripted(cheapest), "choose": min}, "are for built-in policies"),
        ({"policy": "batch", "choose": min}, "cannot work with batches"),
    ],
)
def test_a_policy_that_cannot_work_is_refused(avenue, settings, message):
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(avenue, 1, requests_of((0, 2, 10)), warm_up_minutes=0, **settings)


def test_a_batch_serves_both_where_the_first_answer_would_take_the_only_taxi(avenue):
    """Taxi 0 is nearer to A, but only it can reach B."""
    requests = requests_of((1, 9, 12), (2, 1, 0))
    settings = {"starts": [7, 14], "max_wait": 90, "private": True, "warm_up_minutes": 0}
    settings |= {"alternatives": 0}
    assert ts.simulate(avenue, 2, requests, policy="insertion", **settings).riders.served.sum() == 1
    riders = ts.simulate(avenue, 2, requests, policy=ts.Batch(every_s=20), **settings).riders
    assert riders[["taxi", "answered_s", "board_s"]].to_numpy().tolist() == [
        [1, 20, 70],
        [0, 20, 80],
    ]


def test_one_taxi_takes_a_group_at_a_shared_corner(avenue):
    requests = requests_of((1, 4, 15), (2, 5, 15), (3, 6, 15)).assign(walk_speed=20)
    run = ts.simulate(
        avenue, 3, requests, policy="batch", starts=[0] * 3, warm_up_minutes=0, dwell=60
    )
    assert run.riders.taxi.nunique() == 1 and run.riders.pickup.tolist()[:2] == [4, 4]


@settings(max_examples=30)
@given(runs(policies=["batch"]), st.sampled_from([1, 30, 45]))
def test_a_batch_answers_on_time_and_rejects_only_what_no_plan_can_take(uneven, arguments, every_s):
    reject = Engine.reject

    def checked(self, requests):
        assert not any(len(self.every_offer(request)) for request in requests)
        reject(self, requests)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Engine, "reject", checked)
        riders = ts.simulate(uneven, **arguments | {"policy": ts.Batch(every_s=every_s)}).riders
    assert (riders.answered_s == np.ceil(riders.time_s / every_s) * every_s).all()


def test_the_command_takes_batches(town_study, tmp_path, capsys):
    command = ["simulate", "--study", str(town_study.file), "--taxis", "9", "--warm-up", "0"]
    assert main([*command, "--batch-s", "20"]) == 2
    assert main([*command, "--policy", "batch", "--batch-s", "0"]) == 2
    assert (
        main([*command, "--policy", "batch", "--batch-s", "20", "--json", "--out", str(tmp_path)])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["measures"]["served"] > 0
    riders = pd.read_csv(tmp_path / "riders.csv")
    assert (riders.answered_s == np.ceil(riders.time_s / 20) * 20).all()
