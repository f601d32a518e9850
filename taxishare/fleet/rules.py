"""The rules of the service, and what any policy must say about itself."""

from dataclasses import dataclass

import pandas as pd

from taxishare.errors import InputError, require_number

LONGEST_LIMIT_S = 86_400
WHEELCHAIR_DWELL_S = 120


def is_scheduled(taxis: pd.DataFrame, riders: pd.DataFrame) -> bool:
    """Whether a run has bookings, wheelchairs, or shifts that begin or end."""
    shifts = (taxis.start_s > 0).any() or taxis.end_s.notna().any()
    return bool(shifts or riders.wheelchairs.any() or (riders.asked_s < riders.time_s).any())


@dataclass(frozen=True, kw_only=True)
class Service:
    """What a fleet promises its riders. The names are those of `simulate`'s arguments."""

    max_wait: int
    max_delay: int
    dwell: int
    private: bool
    margin: int = 0

    def __post_init__(self) -> None:
        for name in ("max_wait", "max_delay", "dwell", "margin"):
            require_number(name, seconds := getattr(self, name), 0, LONGEST_LIMIT_S)
            if seconds % 1:
                raise InputError(f"{name} must be in whole seconds, not {seconds!r}.")
        if self.private not in (True, False):
            raise InputError(f"private must be True or False, not {self.private!r}.")
        self.require_room(self.max_wait, self.max_delay, "")

    def require_room(self, max_wait: int, max_delay: int, whose: str) -> None:
        """Refuse a margin that leaves no time to plan with."""
        for name, limit, taken in (("max_wait", max_wait, 1), ("max_delay", max_delay, 2)):
            if self.margin and taken * self.margin >= limit:
                raise InputError(
                    f"A margin of {self.margin} s takes {taken * self.margin} s off {whose}{name}, "
                    f"which is {limit} s. That leaves no time to plan with. Use a smaller margin."
                )


@dataclass(frozen=True, kw_only=True)
class Weights:
    """What an offer costs, besides a taxi's own time.

    Attributes:
        delay_weight: What a second of a rider's delay costs, in seconds of a taxi's time.
        walk_weight: The same for a second on foot.
    """

    delay_weight: float = 0.5
    walk_weight: float = 0.25

    def __post_init__(self) -> None:
        require_number("delay_weight", self.delay_weight)
        require_number("walk_weight", self.walk_weight)


@dataclass(frozen=True, kw_only=True)
class Answering:
    """What a policy says of its answers, for the checker to hold it to.

    Attributes:
        every_s: A request is answered by the first multiple of this; None if it may stay pending.
        holds_back: Whether the policy may reject a request that a taxi could take.
        moves_riders: Whether a waiting rider may get another taxi.
    """

    every_s: int | None
    holds_back: bool = False
    moves_riders: bool = True
