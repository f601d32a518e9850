"""`Protect`, which lets a built-in policy keep taxis back for riders who cannot walk."""

from dataclasses import dataclass

from taxishare.errors import require_number
from taxishare.fleet.policies.batch import Batch


@dataclass(frozen=True)
class Protect:
    """A built-in policy that keeps taxis back for the riders whose `walk_radius_m` is 0.

    The policy tracks how much more often it has rejected those riders than the others. The wider
    that gap, the less an offer to a rider who can walk may cost, for the length of their trip.
    Those whose offers cost more are rejected, and that leaves taxis for everyone else. At
    `max_gap`, all who can walk are rejected until the gap narrows. Promises stay as they are.

    Such a policy rejects some requests that a taxi could take. So the run's `measures` also give
    the served share by length of trip.

    Attributes:
        policy: "insertion", "improved", "batch" or a `Batch`.
        max_gap: The widest gap between the two rates of rejection, counted from the start of the
            run. 0.015 is 1.5 percentage points. Few are rejected in the warm-up, so the gap among
            the measured requests can be wider, and the default keeps it within about 2 points.
    """

    policy: str | Batch = "improved"
    max_gap: float = 0.015

    def __post_init__(self) -> None:
        require_number("max_gap", self.max_gap, 0.001, 1)
