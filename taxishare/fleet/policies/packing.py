"""Choose groups so that no taxi and no request is in two of them, by set packing on HiGHS."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array

from taxishare.fleet.kernels.state import GROUP_FIELDS, NONE, Records
from taxishare.routing.highs_thread import run_highs

# A limit on nodes, unlike one on time, gives the same answer on every run.
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "mip_max_nodes": 1,
    "mip_rel_gap": 1e-3,
}
WHOLE = 1e-6
# One more request served outweighs this many times the dearest group's cost.
SERVING_WEIGHT = 10


def pack_groups(groups: Records) -> np.ndarray:
    """The positions of groups that serve many requests, at a low cost.

    The linear relaxation is nearly whole. The groups that it takes whole are kept, and a small
    integer program chooses among those that do not clash with them.
    """
    if not len(groups):
        return np.zeros(0, int)
    members = np.column_stack([groups[name] for name in GROUP_FIELDS]).astype(int)
    column, place = np.nonzero(members != NONE)
    row = np.unique(2 * members[column, place] + (place > 0), return_inverse=True)[1]
    uses = csc_array((np.ones(len(row)), (row, column)))
    served = (members[:, 1:] != NONE).sum(axis=1)
    costs = groups["cost"] - SERVING_WEIGHT * (1 + np.abs(groups["cost"]).max()) * served
    shares = _solve(uses, costs, whole=False)
    taken = shares > 1 - WHOLE
    if ((shares > WHOLE) & ~taken).any():
        free = np.flatnonzero(uses.T @ (uses @ taken) == 0)
        taken[free] = _solve(uses[:, free], costs[free], whole=True) > 0.5
    return np.flatnonzero(taken)


def _solve(uses: csc_array, costs: np.ndarray, whole: bool) -> np.ndarray:
    import highspy  # slow to import, and only this policy needs it

    highs, (rows, columns) = highspy.Highs(), uses.shape
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.addRows(rows, np.zeros(rows), np.ones(rows), 0, [], [], [])
    matrix = uses.nnz, uses.indptr[:-1], uses.indices, uses.data
    highs.addCols(columns, costs, np.zeros(columns), np.ones(columns), *matrix)
    if whole:
        highs.changeColsIntegrality(columns, np.arange(columns), np.ones(columns, np.uint8))
    run_highs(highs)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else np.zeros(columns)
