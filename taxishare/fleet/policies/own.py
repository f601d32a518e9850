"""A reader's own policy: what it may propose, and the loop that asks it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from taxishare.errors import InputError, PlanError, require_number
from taxishare.fleet.engine import Engine
from taxishare.fleet.kernels.state import NONE
from taxishare.fleet.policies.greedy import Report
from taxishare.fleet.policies.hooks import Hooks
from taxishare.fleet.policies.reviews import REVIEW_EVERY_S
from taxishare.fleet.policies.view import FleetView
from taxishare.fleet.refusals import why_not
from taxishare.fleet.rules import LONGEST_LIMIT_S, Answering, Service, Weights


@dataclass(frozen=True)
class Assign:
    """Give a pending request a taxi, or move a waiting rider to another taxi.

    The taxi takes it in the cheapest way that keeps every rule.

    Attributes:
        request: The request's label.
        taxi: The taxi's number.
        pickup: The corner at which to board, or None for the cheapest. It cannot change later.
        dropoff: The corner at which to alight, or None for the cheapest.
    """

    request: Hashable
    taxi: int
    pickup: int | None = None
    dropoff: int | None = None


@dataclass(frozen=True)
class Reject:
    """Turn a pending request away. Unless the policy `holds_back`, no taxi may be able to take it.

    Attributes:
        request: The request's label.
    """

    request: Hashable


@dataclass(frozen=True)
class Send:
    """Let an idle taxi drive to a node. It stays available on the way.

    Attributes:
        taxi: The taxi's number.
        node: Where it is to go.
    """

    taxi: int
    node: int


class Policy:
    """The base of your own policy. Write `decide`, and pass an instance to `simulate` as `policy`.

    Set any of the attributes in your class to change them.

    Attributes:
        every_s: The seconds between two decisions. With None, the policy decides in each second in
            which a request is made, and at least every 30 s while one is pending.
        delay_weight: What a second of a rider's delay adds to an offer's cost, in seconds of a
            taxi's time.
        walk_weight: The same for a second on foot.
        holds_back: Whether the policy may reject a request that a taxi could take. Such a policy
            can look better by refusing long trips, so report its served share by length of trip.
    """

    every_s: int | None = None
    delay_weight: float = Weights.delay_weight
    walk_weight: float = Weights.walk_weight
    holds_back: bool = False

    def start(self, fleet: FleetView) -> None:
        """Called before each run. A policy that remembers anything should forget it here."""

    def decide(self, fleet: FleetView) -> Iterable[Assign | Reject | Send] | None:
        """Yield proposals. Each takes effect at once, and `fleet` then shows its result.

        A request that gets no answer stays pending. Its rider does not start to walk, and it is
        rejected once its longest wait has passed. A proposal that breaks a rule ends the run with
        a `PlanError`, which names the taxi, the request and the rule.
        """
        raise InputError(f"{type(self).__name__} needs a method decide(self, fleet).")


@dataclass(frozen=True, kw_only=True)
class OwnPolicy(Weights):
    """A reader's `Policy`, with its settings checked."""

    policy: Policy

    @classmethod
    def of(cls, policy: Policy) -> "OwnPolicy":
        """Check a policy's attributes."""
        if policy.every_s is not None:
            require_number("every_s", policy.every_s, 1, LONGEST_LIMIT_S, whole=True)
        if policy.holds_back not in (True, False):
            raise InputError(f"holds_back must be True or False, not {policy.holds_back!r}.")
        return cls(policy=policy, delay_weight=policy.delay_weight, walk_weight=policy.walk_weight)

    def _answering(self) -> Answering:
        return Answering(every_s=None, holds_back=bool(self.policy.holds_back))

    def _prepare(self, engine: Engine, service: Service, hooks: Hooks) -> Callable[[Report], None]:
        if hooks.choose or hooks.place_idle:
            raise InputError(
                "choose and place_idle are for built-in policies. Yours can yield Assign and Send."
            )
        engine.compile(in_bulk=True)
        return partial(_run, self.policy, engine)


def _run(policy: Policy, engine: Engine, report: Report) -> None:
    view, asked_s, made = FleetView(engine), engine.asked_s, 0
    policy.start(view)
    now_s = 0 if policy.every_s else asked_s[0]
    while True:
        engine.advance(int(now_s))
        pending = view._pending()
        engine.reject(pending[engine.fleet.riders["board_by_s"][pending] < now_s])
        _decide(policy, view, engine)
        report(engine.made() - made)
        made, pending = engine.made(), view._pending()
        if made == len(asked_s) and not len(pending):
            return
        if policy.every_s:
            now_s += policy.every_s
        else:
            now_s = min([*asked_s[made : made + 1], *[now_s + REVIEW_EVERY_S] * bool(len(pending))])


def _decide(policy: Policy, view: FleetView, engine: Engine) -> None:
    proposals, rejected = policy.decide(view), []
    for proposal in proposals if isinstance(proposals, Iterable) else filter(None, [proposals]):
        if not isinstance(proposal, Assign | Reject | Send):
            raise InputError(f"decide must yield Assign, Reject or Send, not {proposal!r:.60}.")
        try:
            if isinstance(proposal, Assign):
                _assign(proposal, view, engine)
            elif isinstance(proposal, Send):
                _send(proposal, engine)
            else:
                rejected.append(_reject(proposal, view, engine))
        except InputError as error:
            raise PlanError(f"At {engine.now_s} s, {proposal} is refused. {error}") from None
    # Judged only now, since a later proposal may have moved a rider and so made room.
    for position in [] if policy.holds_back else rejected:
        for offer in engine.cheapest_offer(position):
            raise PlanError(
                f"At {engine.now_s} s, request {engine.riders.index[position]} is rejected, though "
                f"taxi {offer.taxi} can take it. A policy that means to do so must set holds_back."
            )


def _assign(proposal: Assign, view: FleetView, engine: Engine) -> None:
    position = view._open_position(proposal.request)
    require_number("taxi", proposal.taxi, 0, engine.taxi_count - 1, whole=True)
    taxi, corners = int(proposal.taxi), {"pickup": proposal.pickup, "dropoff": proposal.dropoff}
    corners = {end: node for end, node in corners.items() if node is not None}
    offers = (engine.every_offer if corners else engine.cheapest_offer)(position, taxi)
    for end, node in corners.items():
        require_number(end, node, 0, len(engine.streets) - 1, whole=True)
        offers = offers[offers[end] == node]
    if not len(offers):
        rule = why_not(engine, position, taxi, proposal.pickup, proposal.dropoff)
        raise InputError(f"Taxi {taxi} cannot take request {proposal.request}: {rule}.")
    engine.book(position, offers, int(np.argmin(offers["cost"])))


def _reject(proposal: Reject, view: FleetView, engine: Engine) -> int:
    position = view._open_position(proposal.request)
    if (taxi := engine.fleet.riders[position].taxi) != NONE:
        raise InputError(
            f"Request {proposal.request} was promised taxi {taxi}, and a promise holds."
        )
    engine.reject(position)
    return position


def _send(proposal: Send, engine: Engine) -> None:
    require_number("taxi", proposal.taxi, 0, engine.taxi_count - 1, whole=True)
    require_number("node", proposal.node, 0, len(engine.streets) - 1, whole=True)
    if engine.fleet.taxis[proposal.taxi].stop_count:
        request = engine.riders.index[engine.fleet.stops[proposal.taxi, 0].rider]
        raise InputError(f"Taxi {proposal.taxi} is not idle: it has a stop for request {request}.")
    engine.send({proposal.taxi: proposal.node})
