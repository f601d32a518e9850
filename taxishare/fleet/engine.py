"""The engine keeps the clock and the taxis, and takes only plans that keep every rule."""

from collections.abc import Callable
from time import perf_counter

import numpy as np
import pandas as pd

from taxishare.fleet.arrays import ANSWER_COLUMNS, expected_arrays, new_moves, new_state
from taxishare.fleet.corners import Corners
from taxishare.fleet.kernels import state
from taxishare.fleet.kernels.answering import answer_requests, book_offer, has_space
from taxishare.fleet.kernels.driving import advance, change_times
from taxishare.fleet.kernels.listing import list_offers, search_offers
from taxishare.fleet.kernels.state import NONE, Record, Records
from taxishare.fleet.rules import Service
from taxishare.fleet.traffic import Traffic

# Compiled code does not see Ctrl-C, so it is given about this many seconds of work at a time.
SPAN_S = 0.1
REQUESTS_AT_ONCE = 256
OUTCOMES = ["rejected", "served", "declined", "missed"]


class Engine:
    """One run of a fleet. Requests are known by their position in `riders`.

    A plan changes only by an offer that the engine's own search has found, and that search finds
    exactly the offers that keep every rule.

    Attributes:
        fleet: The state, which is replaced when it needs more space or other driving times.
        streets: The streets, with the times that are expected now.
        search: Finds a rider's cheapest offer.
        accepts: Whether a rider takes an offer.
    """

    def __init__(
        self,
        traffic: Traffic,
        taxis: pd.DataFrame,
        riders: pd.DataFrame,
        corners: Corners,
        service: Service,
        accepts: Callable[[int, Record], bool],
    ) -> None:
        self.streets, self.riders, self.accepts = traffic.expected(0), riders, accepts
        self._traffic, self._corners, self._change_s = traffic, corners, int(traffic.end_s(0))
        self.fleet = new_state(traffic, taxis, riders, corners, service)
        self.asked_s, self.taxi_count = riders.asked_s.to_numpy(), len(taxis)
        self._most_options = corners.size.max()
        self.search, self._listing = self.new_search(), self.new_search(state.EVERY_OFFER)
        self._moves: list[np.ndarray] = []
        self._spans: dict[Callable, int] = {}

    def new_search(self, keeps: int = state.CHEAPEST, rows: int = 1) -> state.OfferSearch:
        """The memory for a search, with so many rows for the offers that it `keeps`."""
        return state.new_search(self.taxi_count, self._most_options, keeps, rows)

    def compile(self, in_bulk: bool = False) -> None:
        """Load or compile the loops, by giving them no work, so that this is not timed as a run."""
        self.advance(0)
        if self._traffic.changes_s:
            change_times(self.fleet, self.fleet)
        answer_requests(self.fleet, self.search, self.search, 0, 0)
        if in_bulk:
            self.best_offers(np.zeros(0, int), 1)

    def set_offers(self, delay_weight: float, walk_weight: float, max_gap: float) -> None:
        """Say what delay and walking add to an offer's cost, and the gap of `Protect`, or 0."""
        rules = self.fleet.rules[0]
        rules.delay_weight, rules.walk_weight, rules.max_gap = delay_weight, walk_weight, max_gap

    @property
    def now_s(self) -> int:
        """The clock."""
        return int(self.fleet.progress["now_s"][0])

    @property
    def scheduled(self) -> bool:
        """Whether there are bookings, wheelchairs or shifts."""
        return bool(self.fleet.rules["scheduled"][0])

    def on_shift(self) -> np.ndarray:
        """Whether each taxi is on its shift."""
        shifts = self.fleet.shifts
        return (shifts["start_s"] <= self.now_s) & (self.now_s < shifts["end_s"])

    def made(self) -> int:
        """How many requests have been made, those of this very second included."""
        return int(np.searchsorted(self.asked_s, self.now_s, "right"))

    def advance(self, now_s: int) -> None:
        """Let the taxis do all that happens before a time."""
        while self._change_s <= min(now_s, state.NEVER - 1):
            self._drive_until(self._change_s)
            at_rest = self.fleet.wake_s.min() == state.NEVER
            self._enter(int(self._traffic.period(now_s if at_rest else self._change_s)))
        self._drive_until(now_s)

    def answer(self, other: state.OfferSearch, first: int, last: int) -> int:
        """Give requests their best offers until the driving times change, and return the next."""
        if self.asked_s[last - 1] >= self._change_s:
            self.advance(int(self.asked_s[first]))
            self.make_space()
            last = min(last, int(np.searchsorted(self.asked_s, self._change_s)))
        return answer_requests(self.fleet, self.search, other, first, last)

    def every_offer(self, request: int, taxi: int | None = None) -> Records:
        """All offers for a pending or waiting rider, from one taxi or from all."""
        first, last = (0, self.taxi_count) if taxi is None else (taxi, taxi + 1)
        while True:
            search_offers(self.fleet, self._listing, request, first, last)
            if (count := self._listing.state[0].offer_count) <= len(self._listing.offers):
                return self._listing.offers[:count]
            self._listing = self.new_search(state.EVERY_OFFER, 2 * count)

    def cheapest_offer(self, request: int, taxi: int | None = None) -> Records:
        """The same, but only the cheapest, if there is any."""
        first, last = (0, self.taxi_count) if taxi is None else (taxi, taxi + 1)
        search_offers(self.fleet, self.search, request, first, last)
        return self.search.offers[: min(1, self.search.state["offer_count"][0])]

    def best_offers(self, requests: np.ndarray, most_taxis: int) -> tuple[np.ndarray, Records]:
        """The best offer of each of the cheapest taxis for each request, and the request of each.

        The offers are in the order of the requests, and then of their cost.
        """
        search = self.new_search(state.BEST_OF_EACH, min(most_taxis, self.taxi_count))
        counts, found = [], []
        for start in range(0, max(len(requests), 1), REQUESTS_AT_ONCE):
            some = requests[start : start + REQUESTS_AT_ONCE]
            offers = np.empty(len(some) * len(search.offers), state.OFFER)
            counts.append(list_offers(self.fleet, search, some, offers))
            found.append(offers[: counts[-1].sum()])
        owner, offers = (
            np.arange(len(requests)).repeat(np.concatenate(counts)),
            np.concatenate(found),
        )
        order = np.lexsort((offers["taxi"], offers["cost"], owner))
        return requests[owner], offers[order].view(state.OFFER)

    def book(self, request: int, offers: Records, number: int = 0) -> None:
        """Put one of the offers just found to its rider. One who is waiting changes taxi."""
        rider = self.fleet.riders[request]
        if rider.outcome == state.ACCEPTED or self.accepts(request, offers[number]):
            self.make_space()
            book_offer(self.fleet, request, offers, number)
        else:
            rider.outcome, rider.answered_s = state.DECLINED, self.now_s

    def reject(self, requests: np.ndarray | int) -> None:
        """Answer pending requests with no taxi."""
        self.fleet.riders["answered_s"][requests] = self.now_s

    def send(self, targets: dict[int, int]) -> None:
        """Send each of some idle taxis to a node. It stays available on the way."""
        sent, taxis = np.array(list(targets), int), self.fleet.taxis
        taxis["idle_target"][sent] = list(targets.values())
        self.fleet.wake_s[sent] = taxis["at_s"][sent] = np.maximum(taxis["at_s"][sent], self.now_s)

    def when_free(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each taxi will be free, and in how many seconds. An idle one is free already."""
        taxis = self.fleet.taxis[:-1]
        busy, sent = taxis["stop_count"] > 0, taxis["idle_target"] != NONE
        nodes = np.select([busy, sent], [taxis["last_node"], taxis["idle_target"]], taxis["node"])
        return nodes, np.where(busy, taxis["last_s"] - self.now_s, 0)

    def in_spans(
        self,
        work: Callable[[int, int], int],
        first: int,
        last: int,
        report: Callable[[int], object] = int,
    ) -> None:
        """Work through riders in spans that grow while they are quick. Results do not vary."""
        while first < last:
            self.make_space()
            span, started = self._spans.get(work, 1), perf_counter()
            reached = work(first, min(last, first + span))
            if perf_counter() - started > SPAN_S:
                self._spans[work] = max(1, span // 2)
            elif reached == first + span:
                self._spans[work] = min(2 * span, 1024)
            report(reached - first)
            first = reached

    def make_space(self, riders: int = 1) -> None:
        """See that any plan can take so many more riders, and the log all that may come next."""
        if has_space(self.fleet, riders):
            return
        self._keep_moves()
        while not has_space(self.fleet, riders):
            rows, width = self.fleet.stops.shape
            stops = np.zeros((rows, 2 * width), state.STOP)
            stops[:, :width] = self.fleet.stops
            self.fleet = self.fleet._replace(stops=stops, moves=new_moves(stops))

    def finish(self) -> None:
        """Let the taxis finish their plans."""
        self.advance(state.NEVER)

    def log(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What became of each rider, with blanks for what never happened, and every move."""
        riders = self.fleet.riders
        answers = pd.DataFrame({name: with_blanks(riders[name]) for name in ANSWER_COLUMNS})
        answers.insert(0, "outcome", pd.Categorical.from_codes(riders["outcome"], OUTCOMES))
        self._keep_moves()
        moves = pd.DataFrame(np.concatenate(self._moves)).astype(int)
        moves = moves.rename(columns={"origin": "from", "destination": "to"})
        answers["answered_s"] = riders["answered_s"].astype(int)
        return answers, moves.sort_values("taxi", kind="stable", ignore_index=True)

    def _drive_until(self, now_s: int) -> None:
        self.make_space()
        advance(self.fleet, now_s)

    def _enter(self, period: int) -> None:
        self.make_space()
        self.streets, old = self._traffic.expected(period), self.fleet
        self.fleet = old._replace(**expected_arrays(self.streets, self._corners))
        self._change_s = int(self._traffic.end_s(period))
        change_times(old, self.fleet)

    def _keep_moves(self) -> None:
        progress = self.fleet.progress[0]
        self._moves.append(np.array(self.fleet.moves[: progress.move_count]))
        progress.move_count = 0


def people_aboard(loads: np.ndarray) -> np.ndarray:
    """The seats and the wheelchair places that are taken."""
    return np.add(*np.divmod(loads, state.WHEELCHAIR))


def with_blanks(values: np.ndarray) -> pd.arrays.IntegerArray:
    """Whole numbers, with a blank for each NONE."""
    return pd.arrays.IntegerArray(values.astype(int), values == NONE)
