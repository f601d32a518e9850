"""The routing problem: requests, their options, the travel times and the rules."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import InitVar, dataclass, field, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from taxishare import limits
from taxishare.errors import InputError, require_number
from taxishare.routing.triangle import without_shortcuts

LARGEST_VALUE = 1e9


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The limits and prices of a routing problem. Costs are in seconds of driving.

    Attributes:
        capacity: Passengers aboard at once.
        max_wait: The latest pick-up, in seconds after the route's first.
        ride_factor: A ride beyond this many times the direct time is excess.
        vehicle_cost: The cost of dispatching one route.
        excess_cost: The cost of each second of excess.
        compensation: A further cost for each second of wait, and of ride beyond the direct time.
            A second of wait always costs 1 besides.
        walk_cost: The cost of each second of walking.
        empty_legs: Whether a route may go on to a pick-up once nobody is aboard. If False, every
            pick-up but the route's first must find another rider aboard.
    """

    capacity: int = 6
    max_wait: float = 420
    ride_factor: float = 1.5
    vehicle_cost: float = 4000
    excess_cost: float = 1000
    compensation: float = 0
    walk_cost: float = 0
    empty_legs: bool = True

    def __post_init__(self) -> None:
        require_number("capacity", self.capacity, 1, LARGEST_VALUE, whole=True)
        require_number("ride_factor", self.ride_factor, 1, LARGEST_VALUE)
        for name in ("max_wait", "vehicle_cost", "excess_cost", "compensation", "walk_cost"):
            require_number(name, getattr(self, name), 0, LARGEST_VALUE)
        if not isinstance(self.empty_legs, bool | np.bool_):
            raise InputError(f"empty_legs must be true or false, not {self.empty_legs!r}.")
        object.__setattr__(self, "empty_legs", bool(self.empty_legs))


class Request(NamedTuple):
    """A party that travels together. The first pick-up and the first drop-off are its doors.

    Attributes:
        id: A name, unique in its problem.
        passengers: The size of the party.
        pickups: The locations where it may board.
        dropoffs: The locations where it may alight.
        pickup_walks: Seconds on foot to each pick-up; empty for none.
        dropoff_walks: Seconds on foot from each drop-off; empty for none.

    The last four may be lists, tuples, ranges, NumPy arrays or pandas Series.
    """

    id: str
    passengers: int
    pickups: Sequence[int]
    dropoffs: Sequence[int]
    pickup_walks: Sequence[float] = ()
    dropoff_walks: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    """Requests to serve with any number of vehicles.

    Attributes:
        requests: Who travels, and where they may board and alight.
        travel_time: Seconds from location (row) to location (column). No detour through a third
            location may be quicker. Where rounding makes one so, the time is cut to that of the
            detour, with a notice.
        rules: Limits and prices.
        name: A label, which is copied into the solution.
        validate: False skips the checks, for times that are known to be shortest paths.
        street_nodes: The street node of each location; empty if the problem has no streets.
    """

    requests: Sequence[Request]
    travel_time: np.ndarray = field(repr=False)
    rules: Rules = Rules()
    name: str = ""
    validate: InitVar[bool] = True
    street_nodes: Sequence[int] = field(default=(), repr=False)

    def __post_init__(self, validate: bool) -> None:
        try:
            matrix = np.ascontiguousarray(self.travel_time, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError("travel_time must be a square table of numbers.") from None
        object.__setattr__(self, "travel_time", matrix)
        object.__setattr__(self, "requests", tuple(map(_with_plain_lists, self.requests)))
        if not isinstance(self.rules, Rules):
            raise InputError(f"rules must be Rules(...), not {self.rules!r:.60}.")
        limits.require_within(
            len(self.requests), limits.POOL_REQUESTS, "requests in a problem", "Split it."
        )
        if validate:
            _check_matrix(matrix)
            _check_requests(self.requests, len(matrix), self.rules.capacity)
            if len(self.street_nodes) not in (0, len(matrix)):
                raise InputError(
                    f"street_nodes has {len(self.street_nodes)} nodes for {len(matrix)} locations."
                )
            object.__setattr__(self, "travel_time", without_shortcuts(matrix))

    def direct_time(self, request: Request) -> float:
        """Seconds from the request's door to its final door."""
        return self.travel_time.item(request.pickups[0], request.dropoffs[0])

    def doors_only(self) -> "Problem":
        """The same problem with no meeting points."""
        requests = [
            Request(
                r.id,
                r.passengers,
                r.pickups[:1],
                r.dropoffs[:1],
                r.pickup_walks[:1],
                r.dropoff_walks[:1],
            )
            for r in self.requests
        ]
        return replace(self, requests=requests, validate=False)


def _with_plain_lists(request: Request) -> Request:
    """The request with tuples for arrays, Series and the like, which add and index differently."""
    if not isinstance(request, Request):
        raise InputError(f"Each of the requests must be a Request(...), not {request!r:.60}.")
    if {list, tuple}.issuperset(map(type, request[2:])):
        return request
    lists = []
    for name in Request._fields[2:]:
        given = getattr(request, name)
        values = given.tolist() if hasattr(given, "tolist") else given
        if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
            raise InputError(
                f"Request {request.id!r}: {name} must be a list with the door first, "
                f"not {given!r:.60}."
            )
        lists.append(tuple(values))
    return Request(request.id, request.passengers, *lists)


def _check_matrix(matrix: np.ndarray) -> None:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"travel_time must be square, but its shape is {matrix.shape}.")
    limits.require_within(
        len(matrix), limits.PROBLEM_LOCATIONS, "locations in a problem", "Offer fewer options."
    )
    faults = np.argwhere(~((matrix >= 0) & (matrix <= LARGEST_VALUE)))
    if len(faults):
        row, column = faults[0]
        raise InputError(
            f"travel_time[{row}][{column}] is {matrix[row, column]:g}; "
            f"a time must be from 0 to {LARGEST_VALUE:g} seconds."
        )
    for place in np.flatnonzero(np.diagonal(matrix)):
        raise InputError(f"travel_time[{place}][{place}] must be 0: it is the time to stay put.")


def _check_requests(requests: Sequence[Request], locations: int, capacity: int) -> None:
    first_use: dict[str, int] = {}
    for index, request in enumerate(requests):
        place = f"requests[{index}] ({request.id!r})"
        if first_use.setdefault(request.id, index) != index:
            raise InputError(
                f"{place} repeats the id of requests[{first_use[request.id]}]. Rename one."
            )
        require_number(f"{place}: passengers", request.passengers, 1, whole=True)
        if request.passengers > capacity:
            raise InputError(
                f"{place} has {request.passengers} passengers, over the capacity of {capacity}. "
                "Split the party or raise the capacity."
            )
        _check_options(f"{place}: pickup", request.pickups, request.pickup_walks, locations)
        _check_options(f"{place}: dropoff", request.dropoffs, request.dropoff_walks, locations)


def _check_options(end: str, options: Sequence[int], walks: Sequence[float], count: int) -> None:
    if not len(options):
        raise InputError(f"{end}s is empty. It needs at least the door.")
    limits.require_within(len(options), limits.OPTIONS_PER_END, f"options ({end}s)", "Offer fewer.")
    for index, option in enumerate(options):
        if isinstance(option, bool) or not isinstance(option, Integral) or not 0 <= option < count:
            raise InputError(
                f"{end}s[{index}] is {option!r}, an unknown location: "
                f"travel_time has locations 0 to {count - 1}."
            )
    if len(walks) not in (0, len(options)):
        raise InputError(f"{end}_walks has {len(walks)} times for {len(options)} options.")
    walk_to: dict[int, float] = {}
    for index, (option, walk) in enumerate(zip(options, walks, strict=False)):
        require_number(f"{end}_walks[{index}]", walk, 0, LARGEST_VALUE)
        if walk_to.setdefault(option, walk) != walk:
            raise InputError(f"{end}_walks gives location {option} two different times.")
