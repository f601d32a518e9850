"""Read a table of flows, and the optional tables that refine it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taxishare import limits
from taxishare.city.zones import Zones
from taxishare.demand.flows import DECAYS, DOORS, HEADINGS, HOUR_S, HOURS, Flows, even_weights
from taxishare.errors import InputError, give_notices
from taxishare.inputs.tables import early_rows, read_small_table, refuse_cells
from taxishare.inputs.window import read_bound

# The keys of study.toml. Only the first is required.
FLOW_KEYS = ("demand", "corner_shares", "party_sizes", "drive_decay", "zone_slowdowns")
FLOW_COLUMNS = {"origin_zone": str, "destination_zone": str, "hour": str, "trips": float}


def read_flows(files: Mapping[str, Path], zones: Zones) -> Flows:
    """The demand in the files that `FLOW_KEYS` name."""
    totals = _read_totals(files["demand"], zones)
    hours = totals.hour.unique()
    weights, parties = even_weights(zones), pd.DataFrame({1: 1.0}, range(HOURS))
    decay = np.zeros((HOURS, len(DECAYS)))
    if file := files.get("corner_shares"):
        weights = _read_corner_shares(file, zones)
    if file := files.get("party_sizes"):
        parties = _read_party_sizes(file, hours)
    if file := files.get("drive_decay"):
        table = _read(file, {"hour": str, **dict.fromkeys(DECAYS, float)}, hours)
        for name in DECAYS:
            refuse_cells(file, table[name], table[name].abs() > 1, "It must be from -1 to 1.")
        decay[table.hour] = table[list(DECAYS)]
    return Flows(zones, totals, weights, parties, decay)


def read_slowdowns(file: Path, zones: Zones, hours: ArrayLike) -> pd.DataFrame:
    """How many times its free-flow time a street takes: a row an hour, and a column a zone."""
    table = _read(file, {"zone": str, "hour": str, "slowdown": float}, hours)
    refuse_cells(
        file, table.slowdown, ~table.slowdown.between(0.1, 100), "It must be from 0.1 to 100."
    )
    table["zone"] = _zone_numbers(file, table.zone, zones)
    slowdowns = table[table.zone >= 0].pivot(index="hour", columns="zone", values="slowdown")
    slowdowns = slowdowns.reindex(index=hours, columns=range(len(zones)))
    for row, zone in np.argwhere(slowdowns.isna())[:1]:
        raise InputError(
            f"{file} has no slowdown for zone {zones.ids[zone]} in hour {slowdowns.index[row]}. "
            "Add a row for it. A slowdown of 1 means no traffic."
        )
    return slowdowns


def _read_totals(file: Path, zones: Zones) -> pd.DataFrame:
    try:
        table = _read(file, FLOW_COLUMNS)
    except InputError:
        _refuse_matrix(file, zones)
        raise
    refuse_cells(file, table.trips, table.trips < 0, "A count cannot be negative.")
    if not (total := table.trips.sum()):
        raise InputError(f"{file} has no trips. Give at least one row with trips above 0.")
    limits.require_within(int(total), limits.DRAWN_TRIPS, "trips in a day", f"Check {file}.")
    table = table[table.trips > 0]
    has_door = np.isin(np.arange(len(zones)), zones.of_node[zones.streets.doors])
    names = [f"{end}_zone" for end in DOORS]
    numbers = {name: _zone_numbers(file, table[name], zones) for name in names}
    numbers = {
        name: np.where((zone >= 0) & has_door[zone], zone, -1) for name, zone in numbers.items()
    }
    if empty := sorted({zone for name in names for zone in table[name][numbers[name] < 0]}):
        message = (
            f"{file.name}: {len(empty):,} zones, such as {', '.join(empty[:3])}, have no corner "
            "where a rider can board. Their trips are dropped, and counted as off_streets."
        )
        give_notices([message])
    # The order of the file's rows must not change the draw.
    return table.assign(**numbers).sort_values(["hour", *names, "trips"], ignore_index=True)


def _refuse_matrix(file: Path, zones: Zones) -> None:
    for line, cells in early_rows(file):
        across = cells[1:]
        if len(across) > 1 and len(set(across)) == len(across) and set(across) <= zones._all_ids:
            raise InputError(
                f"{file} seems to be a matrix, with zones across line {line}. Give a row for each "
                f"pair of zones and each hour, under the header {','.join(FLOW_COLUMNS)}."
            ) from None
        if len(across) > 1:
            return


def _read_corner_shares(file: Path, zones: Zones) -> np.ndarray:
    columns = {"node": str, "end": str, "heading": str, "share": float}
    table = _read(file, columns, optional=("end", "heading"))
    streets, weights = zones.streets, np.zeros_like(even_weights(zones))
    node = pd.Index(streets.ids.astype(str)).get_indexer(table.node)
    refuse_cells(file, table.node, node < 0, "The streets have no such intersection.")
    refuse_cells(file, table.node, ~np.isin(node, streets.doors), "Nobody can board there.")
    refuse_cells(file, table.share, table.share < 0, "A share cannot be negative.")
    place: list[np.ndarray] = []
    for name, words, shape in (("end", DOORS, (-1, 1, 1)), ("heading", HEADINGS, (1, -1, 1))):
        if name in table:
            place.append(pd.Index(words).get_indexer(table[name].str.lower()))
            refuse_cells(file, table[name], place[-1] < 0, f"It must be one of {', '.join(words)}.")
        else:
            place.append(np.arange(len(words)).reshape(shape))
    weights[*place, node] = table.share
    in_zone = pd.DataFrame(weights.reshape(-1, len(streets)).T).groupby(zones.of_node)
    unlisted = (in_zone.transform("sum") == 0).to_numpy().T.reshape(weights.shape)
    weights[unlisted] = even_weights(zones)[unlisted]
    return weights


def _read_party_sizes(file: Path, hours: ArrayLike) -> pd.DataFrame:
    table = _read(file, {"hour": str, "passengers": int, "share": float}, hours, ("hour",))
    refuse_cells(file, table.passengers, table.passengers < 1, "A party has at least 1.")
    refuse_cells(file, table.share, table.share < 0, "A share cannot be negative.")
    if "hour" not in table:
        table = table.merge(pd.DataFrame({"hour": hours}), how="cross")
    shares = table.pivot(index="hour", columns="passengers", values="share").fillna(0)
    for hour in shares.index[shares.sum(axis="columns") == 0].intersection(hours):
        raise InputError(f"{file}: all shares of hour {hour} are 0. Give one above 0.")
    return shares.reindex(range(HOURS), fill_value=0)  # an hour with no trips needs no parties


def _read(
    file: Path, columns: dict[str, type], hours: ArrayLike = (), optional: tuple[str, ...] = ()
) -> pd.DataFrame:
    """A table that has a row for each of the `hours`. Its values are its columns of floats."""
    table = read_small_table(file, columns, optional)
    if "hour" in table:
        numbers = table.hour.map({text: _hour(text) for text in table.hour.unique()})
        refuse_cells(
            file, table.hour, numbers.isna(), "Give a whole hour from 0 to 23, as 8 or 08:00."
        )
        table["hour"] = numbers.astype(int)
        for hour in np.setdiff1d(hours, table.hour)[:1]:
            raise InputError(f"{file} has no row for hour {hour}, which has trips. Add one.")
    keys = [name for name in table if columns[name] is not float]
    for line in table.index[table.duplicated(keys)][:1]:
        first = (table[keys] == table.loc[line, keys]).all(axis="columns").idxmax()
        raise InputError(
            f"{file}, line {line} has the same {', '.join(keys)} as line {first}. Keep one row "
            "for them, with the total or the value that you mean."
        )
    return table


def _hour(text: str) -> float:
    """The hour that starts at a time such as 8, 08:00 or 8 AM, or else NaN."""
    with suppress(InputError):
        seconds, dated = read_bound("hour", text)
        if not dated and seconds % HOUR_S == 0 and seconds < HOURS * HOUR_S:
            return seconds // HOUR_S
    return np.nan


def _zone_numbers(file: Path, ids: pd.Series, zones: Zones) -> np.ndarray:
    """Each id's number in `zones`, or -1 for one of the zones' file that holds no streets."""
    known = ", ".join(zones.ids[:3])
    advice = f"The study's zones have no such id. They have ids such as {known}."
    refuse_cells(file, ids, ~ids.isin(zones._all_ids), advice)
    return pd.Index(zones.ids).get_indexer(ids)
