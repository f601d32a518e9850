"""List the intersections that riders could walk to, and keep the best by some strategy."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.util import hash_array

from taxishare.city.streets import Streets
from taxishare.errors import InputError
from taxishare.routing.problem import Rules

Strategy = Callable[[pd.DataFrame, Streets, Rules], ArrayLike]
DOOR_COLUMNS = {"pickup": "origin", "dropoff": "destination"}
OPTION_COLUMNS = ["request", "end", "node", "walk_m", "priority"]


def list_candidates(
    groups: pd.DataFrame, walks: pd.DataFrame, streets: Streets, end: str, seed: int
) -> pd.DataFrame:
    """One row for each request and each intersection within its walk, the door included."""
    riders = groups[["group", "passengers", "origin", "destination"]].assign(
        end=pd.Categorical([end] * len(groups), list(DOOR_COLUMNS)),
        door=groups[DOOR_COLUMNS[end]],
        draw=_request_keys(groups, streets, f"{seed} {end}"),
    )
    if riders.index.nlevels > 1:
        raise InputError("Each request needs one label. Number them with reset_index(drop=True).")
    candidates = riders.reset_index(names="request").merge(walks, on="door")
    mixed = hash_array(candidates.draw.to_numpy() ^ _node_keys(streets)[candidates.node])
    return candidates.assign(draw=mixed / 2.0**64)


def _node_keys(streets: Streets) -> np.ndarray:
    return hash_array(streets.ids.astype(object), categorize=False)


def _request_keys(requests: pd.DataFrame, streets: Streets, salt: str) -> np.ndarray:
    """Made from the trip itself, so that its draw is the same in any file, window or group."""
    nodes = _node_keys(streets)
    keys = hash_array(requests.time.to_numpy("datetime64[s]").astype(np.int64))
    for part in (
        nodes[requests.origin],
        nodes[requests.destination],
        hash_array(np.array([salt], object)),
    ):
        keys = hash_array(keys ^ part)
    return keys


def keep_best(
    candidates: pd.DataFrame, strategy: Strategy, k: float, streets: Streets, rules: Rules
) -> pd.DataFrame:
    """Each request's k highest-scoring candidates besides its door. The draw breaks ties.

    A candidate scored minus infinity is refused, even if that leaves fewer than k.
    """
    scores = strategy(candidates.copy(), streets, rules)
    if isinstance(scores, pd.Series):
        scores = scores.reindex(candidates.index)
    try:
        scores = np.asarray(scores, float)
    except (TypeError, ValueError):
        raise InputError(
            "A strategy must return numbers, one for each row of candidates."
        ) from None
    away = (candidates.node != candidates.door).to_numpy()
    if scores.shape != away.shape or np.isnan(scores[away]).any():
        raise InputError(
            f"A strategy must return one number for each of the {len(candidates):,} rows of "
            "candidates, and no NaN except for a door. Score -inf to refuse a corner."
        )
    order = np.lexsort((-candidates.draw, -scores, candidates.request))
    offered = away & (scores > -np.inf)
    ranked = candidates.iloc[order[offered[order]]]
    ranked = ranked.assign(priority=ranked.groupby("request").cumcount() + 1)
    return ranked.loc[ranked.priority <= k, OPTION_COLUMNS]
