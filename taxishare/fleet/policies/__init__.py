"""The policies, which decide what the engine is to do."""

from dataclasses import replace
from typing import Any

from taxishare.errors import InputError
from taxishare.fleet.policies.batch import Batch
from taxishare.fleet.policies.greedy import Greedy
from taxishare.fleet.policies.own import OwnPolicy, Policy
from taxishare.fleet.policies.protect import Protect

POLICIES: dict[str, Greedy | Batch] = {
    "insertion": Greedy(),
    "improved": Greedy(delay_weight=1, revises=True, forecasts=True),
    "batch": Batch(),
}


def find_policy(policy: object, **weights: Any) -> Greedy | Batch | OwnPolicy:
    """The policy of a name or an object, with any weights that are given in place of its own."""
    if isinstance(policy, Protect) and isinstance(policy := policy.policy, Policy | Protect):
        raise InputError("Protect takes a built-in policy. Your own can set holds_back.")
    if isinstance(policy, Policy):
        policy = OwnPolicy.of(policy)
    elif isinstance(policy, str):
        policy = POLICIES.get(policy, policy)
    if not isinstance(policy, Greedy | Batch | OwnPolicy):
        raise InputError(
            f"policy must be one of {', '.join(POLICIES)}, or an instance of Batch, of Protect or "
            f"of your own subclass of Policy, not {policy!r}."
        )
    return replace(policy, **{name: value for name, value in weights.items() if value is not None})
