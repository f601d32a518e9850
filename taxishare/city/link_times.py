"""Read a table of each link's seconds in each hour."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from taxishare.city.streets import Streets
from taxishare.city.zones import Zones
from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import set_by, set_text
from taxishare.inputs.tables import read_small_table, refuse_cells

HOUR_COLUMNS = {f"h{hour:02}": hour for hour in range(24)}
LINK_ENDS = ["from", "to"]
LONGEST_LINK_S = 7200
SAME_CORNER_M = 30


class LinkFiles(NamedTuple):
    """A table of link times, the places of any nodes of its own, and whether to fill its gaps."""

    times: Path
    nodes: Path | None = None
    fill: bool = False


def read_link_seconds(files: LinkFiles, zones: Zones) -> pd.DataFrame:
    """Seconds, with a row for each hour of the table and a column for each link of the streets."""
    file, streets = files.times, zones.streets
    columns: dict[str, type] = dict.fromkeys(LINK_ENDS, str) | dict.fromkeys(HOUR_COLUMNS, float)
    table = read_small_table(file, columns, HOUR_COLUMNS)
    if not (hours := [name for name in HOUR_COLUMNS if name in table]):
        raise InputError(f"{file} has no column of seconds. Name them by hour, from h00 to h23.")
    for name in hours:
        cause = f"A link's time must be from 0 to {LONGEST_LINK_S:,} seconds."
        refuse_cells(file, table[name], ~table[name].between(0, LONGEST_LINK_S), cause)
        cause = f"A link cannot take no time. {_way_out()}"
        refuse_cells(file, table[name], (table[name] == 0) & (not files.fill), cause)
    cause = "An earlier line has the same link. Keep one row for it."
    refuse_cells(file, table["from"], table.duplicated(LINK_ENDS), cause)

    ends = [_node_numbers(files, table[end], streets) for end in LINK_ENDS]
    by_pair = table[hours].replace(0, np.nan).groupby(ends).mean()
    links = pd.MultiIndex.from_arrays([streets.source, streets.target])
    seconds = by_pair.reindex(links).reset_index(drop=True).rename(columns=HOUR_COLUMNS)
    if unused := (~pd.MultiIndex.from_arrays(ends).isin(links)).sum():
        give_notices(
            [f"{file.name}: {unused:,} rows are not links of the streets, and are unused."]
        )
    if seconds.isna().any(axis=None):
        seconds = _filled(files, seconds, ~links.isin(by_pair.index), zones)
    return seconds.T


def link_table(streets: Streets, seconds: pd.DataFrame) -> pd.DataFrame:
    """The table that `read_link_seconds` reads. Of parallel links, it has the quickest."""
    ends = streets.ids[streets.source], streets.ids[streets.target]
    table = seconds.T.rename(columns="h{:02}".format).groupby([*ends]).min()
    return table.rename_axis(LINK_ENDS).reset_index()


def _way_out() -> str:
    return (
        "Mend the table, or let such links take the traffic of their zone with "
        f"{set_by('--fill-link-times', 'fill_link_times = true')}."
    )


def _node_numbers(files: LinkFiles, ids: pd.Series, streets: Streets) -> np.ndarray:
    """Each id's node in the streets, or -1 if they have none."""
    if files.nodes is None:
        numbers = pd.Index(streets.ids.astype(str)).get_indexer(ids)
        if (numbers < 0).mean() > 0.5:
            raise InputError(
                f"{files.times} has nodes such as {ids[numbers < 0].iloc[0]}, and the streets have "
                f"nodes such as {streets.ids[0]}. Give the places of the table's own nodes with "
                f"{set_text('link_nodes', 'nodes.csv')}."
            )
        return numbers
    nodes = read_small_table(files.nodes, {"node": str, "lon": float, "lat": float})
    refuse_cells(files.nodes, nodes.node, nodes.node.duplicated(), "It is listed twice.")
    rows = pd.Index(nodes.node).get_indexer(ids)
    refuse_cells(files.times, ids, rows < 0, f"{files.nodes.name} has no such node.")
    project = streets._to_metres
    places = np.nan_to_num(project.transform(nodes.lon.to_numpy(), nodes.lat.to_numpy()), posinf=0)
    metres, nearest = KDTree(streets.xy).query(places.T)
    if metres.min() > SAME_CORNER_M:
        raise InputError(
            f"No node of {files.nodes} is within {SAME_CORNER_M} m of an intersection. Check that "
            "lon and lat are in degrees, and are not swapped."
        )
    return np.where(metres <= SAME_CORNER_M, nearest, -1)[rows]


def _filled(
    files: LinkFiles, seconds: pd.DataFrame, absent: np.ndarray, zones: Zones
) -> pd.DataFrame:
    """Slow each link that has no time as much as the others of its zone are slowed in that hour."""
    streets, first = zones.streets, seconds.isna().any(axis="columns").idxmax()
    lack = f"{files.times.name} lacks {absent.sum():,} of the streets' {len(absent):,} links"
    if not files.fill or seconds.isna().all().any():
        start, end = streets.ids[[streets.source[first], streets.target[first]]]
        advice = "Each hour needs a time for some link." if files.fill else _way_out()
        raise InputError(f"{lack}, such as the one from node {start} to {end}. {advice}")
    zeros = seconds[~absent].isna().sum(axis=None)
    give_notices([f"{lack}, and has {zeros:,} times of 0. Each takes the traffic of its zone."])
    zone, free_s = zones.of_node[streets.source], seconds.notna().mul(streets.seconds, axis="index")
    slowdown = seconds.groupby(zone).transform("sum") / free_s.groupby(zone).transform("sum")
    slowdown = slowdown.fillna(seconds.sum() / free_s.sum())
    return seconds.fillna(slowdown.mul(streets.seconds, axis="index"))
