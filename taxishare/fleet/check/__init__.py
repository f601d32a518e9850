"""Replay a log against the streets and the rules. None of the engine's kernels is used here."""

from taxishare.fleet.check.log import Log, served_riders
from taxishare.fleet.check.physical import check_physical
from taxishare.fleet.check.promises import check_promises
from taxishare.fleet.check.rejections import check_rejections


def check_log(log: Log) -> None:
    """Raise a `PlanError` that names the first rule that the log breaks."""
    served = served_riders(log)
    check_promises(log, served)
    stands, stops = check_physical(log, served)
    if not log.answering.holds_back:
        check_rejections(log, stands, stops)
