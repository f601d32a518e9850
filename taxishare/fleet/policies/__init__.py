"""The policies, which decide what the engine is to do."""

from dataclasses import replace
from typing import Any

from taxishare.errors import InputError
from taxishare.fleet.policies.greedy import Greedy

POLICIES: dict[str, Greedy] = {
    "insertion": Greedy(),
    "improved": Greedy(delay_weight=1, revises=True, forecasts=True),
}


def find_policy(policy: object, **weights: Any) -> Greedy:
    """The policy of a name or an object, with any weights that are given in place of its own."""
    if isinstance(policy, str):
        policy = POLICIES.get(policy, policy)
    if not isinstance(policy, Greedy):
        raise InputError(f"policy must be one of {', '.join(POLICIES)}, not {policy!r}.")
    return replace(policy, **{name: value for name, value in weights.items() if value is not None})
