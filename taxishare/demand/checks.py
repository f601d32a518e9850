"""Check the tables of requests and groups that a reader hands back to the pipeline."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_integer_dtype

from taxishare.errors import InputError, give_notices

REQUEST_COLUMNS = ("clock_s", "passengers", "origin", "destination")
GROUP_COLUMNS = ("group", "pool", "release_s")


def require_columns(table: object, columns: Iterable[str], name: str, source: str) -> None:
    """Refuse anything but a table with a value in every row of these columns."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Give the {name} as a table from {source}, not a {type(table).__name__}.")
    for column in columns:
        if column not in table:
            raise InputError(f"The {name} have no column {column!r}. Take them from {source}.")
        if blank := table[column].isna().sum():
            raise InputError(f"The {name} have no {column} in {blank:,} rows. Fill or drop those.")


def plain_numbers(column: pd.Series) -> pd.Series:
    """Numbers of any kind as 64-bit ones, with NaN for a blank. Any other column as it is."""
    if column.dtype in (np.int64, np.float64, bool) or column.dtype.kind in "mM":
        return column
    values = column.astype(object)
    if (kind := infer_dtype(values)) == "integer" and not values.hasnans:
        return column.astype(np.int64) if values.abs().max() < 2**63 else column
    is_number = kind in ("floating", "mixed-integer-float") or (
        kind == "integer" and column.name != "id"
    )
    return values.where(values.notna(), np.nan).astype(float) if is_number else column


def with_plain_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """A table with `plain_numbers`, in place of nullable, categorical or short ones."""
    if not isinstance(table, pd.DataFrame):
        return table
    if not table.columns.is_unique:
        name = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The table has two columns named {name!r}. Keep one.")
    table = table.copy(deep=False)
    for name in table.select_dtypes(exclude=[np.datetime64, "str"]):
        table[name] = plain_numbers(table[name])
    return table


def require_nodes(nodes: pd.Series, count: int, name: str) -> None:
    """Refuse a column that holds anything but the numbers of `count` street nodes."""
    if len(nodes) and not (is_integer_dtype(nodes) and 0 <= nodes.min() <= nodes.max() < count):
        raise InputError(
            f"The {name}' {nodes.name} must be a street node, an integer from 0 to {count - 1}. "
            "A node is its position in streets.ids, not its id in the street file."
        )


def require_requests(requests: pd.DataFrame, node_count: int) -> None:
    """Refuse a table that is not requests on streets with so many nodes."""
    require_columns(requests, REQUEST_COLUMNS, "requests", "study.requests()")
    for door in ("origin", "destination"):
        require_nodes(requests[door], node_count, "requests")
    if ((requests.passengers < 1) | (requests.passengers % 1 != 0)).any():
        raise InputError("Each request's passengers must be a whole number of at least 1.")


def require_groups(groups: pd.DataFrame) -> None:
    """Refuse a table that is not requests with their groups."""
    if groups.empty:
        raise InputError("There are no requests. Select at least one group.")
    if not set(GROUP_COLUMNS) <= set(groups) or not groups.index.is_unique:
        raise InputError("Give distinct requests with their groups, as prematch and pools do.")
    require_columns(groups, GROUP_COLUMNS, "groups", "study.prematch()")
    if mixed := (groups.groupby("group").pool.nunique() > 1).sum():
        message = (
            f"{mixed:,} groups hold requests from more than one pool, and are routed as if those "
            "came at once. If you joined two tables of groups, give them different group numbers."
        )
        give_notices([message])


def require_fleet_requests(requests: pd.DataFrame) -> None:
    """Refuse a table that a fleet cannot take as its requests."""
    require_columns(requests, REQUEST_COLUMNS, "requests", "study.requests()")
    if "named_pickup" in requests:
        raise InputError(
            "These are the riders of an earlier run, whose limits would override the new ones. "
            "Give the requests that the run was made from."
        )
    if requests.empty:
        raise InputError("There are no requests to simulate.")
    if not requests.index.is_unique:
        raise InputError("Two requests have the same index. Number them with reset_index().")
