"""What the engine remembers. Times are whole seconds, and places are street nodes."""

from typing import Any, NamedTuple

import numpy as np

NEVER = 2**30
NONE = -1
WHEELCHAIR = 4096  # in a load, whose lower digits count seats
REJECTED, ACCEPTED, DECLINED, MISSED = range(4)
CHEAPEST, EVERY_OFFER, BEST_OF_EACH = range(3)  # which offers a search keeps

Record = Any
Records = Any
# Tabled times are 16-bit numbers, whose sums would overflow when the kernels run as plain Python.
widen: Any = np.int64


def _record(whole: str, real: str = "") -> np.dtype:
    """A record type, from the names of its whole and its real numbers, which are attributes."""
    fields = [(name, "f8") for name in real.split()] + [(name, "i4") for name in whole.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


TAXI = _record(
    "node at_s "  # the intersection where it stands, or the next one; and from when it is there
    "leave_s "  # the end of its dwell
    "seats load stop_count "
    "last_node last_s changed_s "  # its plan: where and when it ends, and when it last grew
    "idle_target "  # where it drives while it has no plan
    "move_from move_s heading"  # the stretch that it is driving
)
SHIFT = _record("start_s end_s depot wheelchairs")  # NEVER for no end, and NONE for no depot
STOP = _record(
    "node rider walk_s "
    "boarding "  # places taken, or given up if negative
    "ready_s promised_s "  # its own earliest and latest time
    "time_s load "  # as planned; the load is that after the stop
    "standing_s "  # for how long the taxi waits here for the rider
    "later_standing_s dropoffs_left "  # totals: after this stop; and from this stop on
    "latest_s"  # the latest time that also keeps the promises of all later stops
)
RIDER = _record(
    "time_s passengers wheelchairs origin destination no_show can_walk "
    "asked_s "  # before `time_s` if it is booked
    "extra_s "  # what each of its stops takes before the usual dwell
    "places "  # its share of a taxi's capacity: a private taxi has one place
    "board_by_s "
    "ideal_s arrive_by_s "  # at the destination's door: by a direct drive at once, and at worst
    "first_pickup pickup_count first_dropoff dropoff_count "  # runs of `FleetState.corners`
    "answered_s "  # NONE while the request is pending, and before it is made
    "offered_board_s offered_arrival_s "  # what the rider was told when answered
    "outcome taxi named_pickup ready_s comes_s pickup dropoff board_s alight_s",
    "walk_speed actual_walk_speed",
)
CORNER = _record("node", "walk_m")
BOUNDS_HELD = _record("first corners", "walk_speed")
OPTION = _record("node walk_s ready_s")
OFFER = _record(
    "taxi pickup_position dropoff_position "  # the numbers of planned stops that come before each
    "pickup dropoff pickup_walk_s dropoff_walk_s board_s alight_s",
    "cost",
)
GROUP_FIELDS = ("taxi", "first", "second", "third")  # a taxi, and the requests that it could take
GROUP = _record(" ".join(GROUP_FIELDS), "cost")
MOVE = _record("taxi origin destination depart_s arrive_s planned_s")
RULES = _record(
    "dwell private scheduled seed follow_rejections make_room "
    "ask_first",  # whether Python is to see each offer before it is booked
    "pace_spread link_variance_s "  # both are 0 if drives take as long as expected
    "delay_weight walk_weight max_gap",  # the last is 0 unless riders who cannot walk are protected
)
PROGRESS = _record(
    "now_s move_count longest_plan "
    "walkers walkers_rejected others others_rejected"  # answers so far, by ability to walk
)
SEARCH = _record(
    "rider pickup_count dropoff_count "
    "near_count offer_count keeps "
    "warmed "  # of no use, except that reads whose sum is stored cannot be optimised away
    "last_row",  # of the offer that was found last
    "most_cost "  # that this rider is allowed
    "limit",  # only an offer that costs less than this is of interest
)


class OfferSearch(NamedTuple):
    """One rider's options, the taxis that are near enough, and the offers found."""

    state: Records
    pickups: Records
    dropoffs: Records
    offers: Records
    near: np.ndarray


class FleetState(NamedTuple):
    """The streets, the taxis with their plans, and the riders.

    A plan is a row of `stops`. The last row of `taxis` and of `stops` is spare, to hold a plan
    that may have to be put back.
    """

    rules: Records
    progress: Records
    drive_from: np.ndarray  # [origin, destination]
    drive_to: np.ndarray  # [destination, origin]
    first_link: np.ndarray
    link_target: np.ndarray
    link_expected_s: np.ndarray
    bounds: np.ndarray  # [door, kind, node]; filled as doors come up
    bounds_held: Records  # by door, which corners and walking speed its bounds are for
    wake_s: np.ndarray  # by taxi, the time after which it next does something
    taxis: Records
    shifts: Records
    stops: Records
    riders: Records
    corners: Records
    moves: Records


def new_search(taxis: int, most_options: int, keeps: int, rows: int) -> OfferSearch:
    """The memory for one search, with so many rows for the offers that it `keeps`."""
    pickups, dropoffs = np.zeros((2, most_options), OPTION)
    offers, near = np.zeros(rows, OFFER), np.zeros(taxis + 1, np.int64)
    state = np.zeros(1, SEARCH)
    state["keeps"] = keeps
    return OfferSearch(state, pickups, dropoffs, offers, near)
