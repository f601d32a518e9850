"""`taxishare simulate` on the whole of 1 December 2015, with 2,500 taxis on one core."""

import json
import signal
import threading
from time import perf_counter

import numpy as np

import taxishare as ts
from tests.benchmarks.harness import Figure, measure
from tests.fleet.real_cases import DAY, real_hours
from tests.shared_data import shared_file

TAXIS = 2500
SERVICES = {"Door to door": (0, 10), "Meeting points": ("all", 60)}
CASES = (("insertion", "free-flow"), ("insertion", "observed"), ("improved", "observed"))


def run():
    peaks, others_s = [], []
    for policy, speeds in CASES:
        for service, (alternatives, most_s) in SERVICES.items():
            usage, answer = command(policy, speeds, alternatives)
            place = {"table": "Policy and speeds", "column": service}
            at_most = most_s if policy == "insertion" else None
            yield Figure(f"{policy}, {speeds}", answer["seconds"], "s", at_most, **place)
            peaks.append(usage.gigabytes)
            others_s.append(usage.seconds - answer["seconds"])
    yield Figure("Requests in the day", answer["requests"], "")
    yield Figure("Extra time to start, read and check (median)", np.median(others_s), "s")
    yield Figure("Peak memory of any run", max(peaks), "GB", at_most=2)

    yield from growth_and_stopping()


def growth_and_stopping():
    study = real_hours("12:30", "14:00")
    for hours in (1, 2):  # a fleet that is still filling up is quicker to simulate
        replays = (ts.replay(study.requests(), 60 * hours * times) for times in (1, 10))
        short, long = (
            np.median([door_to_door(study, requests).seconds for _ in range(3)])
            for requests in replays
        )
        what = f"Time for {10 * hours} h, relative to {hours} h (insertion, door to door)"
        yield Figure(what, long / short, "times as long", at_most=12)
    yield Figure("From Ctrl-C to the stop, worst of five", stopping_s(study), "s", at_most=2)


def door_to_door(study, requests):
    return ts.simulate(study, TAXIS, requests, alternatives=0, policy="insertion")


def command(policy, speeds, alternatives):
    files = [shared_file(DAY), "--streets", shared_file("data/manhattan_drive.graphml")]
    files += ["--zones", shared_file("data/taxi_zones.zip")]
    options = ["--policy", policy, "--speeds", speeds, "--alternatives", alternatives]
    usage = measure("-m", "taxishare", "simulate", *files, "--taxis", TAXIS, *options, "--json")
    return usage, json.loads(usage.output)


def stopping_s(study):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    sent, delays = [], []

    def interrupt():
        sent.append(perf_counter())
        signal.raise_signal(signal.SIGINT)

    for after_s in (0.5, 1, 1.5, 2, 2.5):
        threading.Timer(after_s, interrupt).start()
        try:
            ts.simulate(study, TAXIS, ts.replay(study.requests(), 600))
        except KeyboardInterrupt:
            delays.append(perf_counter() - sent[-1])
    return max(delays)
