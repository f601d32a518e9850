"""The fewest taxis that serve 98% under each policy, in hours on which nothing was tuned."""

import taxishare as ts
from tests.benchmarks.harness import Figure
from tests.fleet.real_cases import real_hours

HOURS = (("07:30", "09:00"), ("12:30", "14:00"), ("18:30", "20:00"))
SERVICES = {"door to door": (0, 2200), "meeting points": ("all", 1600)}


def run():
    for start, end in HOURS:
        study, bounded = real_hours(start, end), start == "12:30"
        for service, (alternatives, most) in SERVICES.items():
            what, settings = f"{start}–{end}, {service}", {"alternatives": alternatives}
            best = ts.fewest_taxis(study, 0.98, guess=most, **settings)
            taxis, delay_s = len(best.taxis), best.measures().mean_delay_s
            plain = ts.fewest_taxis(
                study, 0.98, guess=taxis * 5 // 4, policy="insertion", **settings
            )
            cells = {
                "Taxis, insertion": (len(plain.taxis), "", None),
                "Taxis, improved": (taxis, "", most),
                "Mean delay, improved": (delay_s, "s", 315),
                "Run time, improved": (best.seconds, "s", 15),
            }
            for column, (value, unit, bound) in cells.items():
                at_most = bound if bounded else None
                yield Figure(what, value, unit, at_most, table="Hours and service", column=column)
