"""What a graph's tags say of each street: where riders may board, and its traffic-free speed."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare.city.graphml import tag_values
from taxishare.errors import InputError, Notice, give_notices

MOTORWAYS = {"motorway", "motorway_link"}
LEVEL_TUNNELS = {"no", "building_passage", "covered", "avalanche_protector"}
LEVEL_BRIDGES = {"no", "low_water_crossing"}
UNTAGGED_MOTORWAY_KMH = 50
FALLBACK_KMH = 40
NOTABLE_SHARE = 0.01  # fewer guessed speeds than this are only counted in a study's summary


def free_flow_kmh(edges: pd.DataFrame, path: Path) -> tuple[np.ndarray, int]:
    """Each edge's km/h, from its travel time, speed or limit, and how many had none of those."""
    kmh = _positive(3.6 * edges.length / edges.travel_time).fillna(_positive(edges.speed_kph))
    stated = kmh.notna()
    if kmh.isna().any() and edges.maxspeed.any():
        limits = _limits_kmh(edges.maxspeed)
        stated |= limits.notna()
        classes = edges.highway.map(lambda tag: min(tag_values(tag), default=""))
        by_class = limits.groupby(classes).mean()
        kmh = kmh.fillna(limits).fillna(classes.map(by_class.fillna(by_class.mean())))
    if kmh.isna().all():
        message = f"{path.name} has no speeds or speed limits, so all are {FALLBACK_KMH} km/h."
        warnings.warn(message, Notice, stacklevel=1)
        return np.full(len(edges), float(FALLBACK_KMH)), len(edges)
    if (guessed := int((~stated).sum())) > NOTABLE_SHARE * len(edges):
        message = (
            f"{path.name}: {guessed:,} of {len(edges):,} links have no readable speed or limit, "
            "and get one that is typical of their road class, or else of the whole graph."
        )
        give_notices([message])
    return kmh.fillna(kmh.median()).to_numpy(), guessed


def find_motorways(edges: pd.DataFrame, kmh: np.ndarray, path: Path) -> tuple[np.ndarray, int]:
    """Which edges are closed to walkers, and how many of those only a high speed gives away."""
    classes = edges.highway.map(tag_values)
    untagged = (classes.map(len) == 0).to_numpy()
    # A speed worked back from a rounded travel time is a little off, so a stated one comes first.
    fast = edges.speed_kph.fillna(pd.Series(kmh.round())).to_numpy() > UNTAGGED_MOTORWAY_KMH
    if (untagged & fast).mean() > 0.5:
        warnings.warn(
            f"{path.name} lacks road classes, and most streets are over {UNTAGGED_MOTORWAY_KMH} "
            "km/h, so speed cannot show the motorways. Riders may walk along those too.",
            Notice,
            stacklevel=1,
        )
        fast[:] = False
    motorway = np.where(untagged, fast, ~classes.map(MOTORWAYS.isdisjoint).to_numpy(bool))
    if motorway.all():
        raise InputError(f"{path} has only motorways, so no one can board. Give a drive graph.")
    return motorway, int((untagged & fast).sum())


def off_level_nodes(edges: pd.DataFrame, motorway: np.ndarray, path: Path) -> np.ndarray:
    """The nodes inside a tunnel or on a bridge: all their streets are below ground, or all above.

    A junction on a plain bridge stays a corner: many are decks with pavements and front doors.
    """

    def has_other(tag: str, values: set[str]) -> pd.Series:
        return edges[tag].map(lambda text: not values.issuperset(tag_values(text))).astype(bool)

    layer = pd.to_numeric(edges.layer, errors="coerce")
    links = edges[["source", "target"]].assign(
        below=has_other("tunnel", LEVEL_TUNNELS) | (layer < 0),
        above=edges.bridge.str.contains("viaduct") | (layer > 0),
        bridge=has_other("bridge", LEVEL_BRIDGES),
        merged=edges.osmid.str.contains(","),  # such a link has the tags of any part of it
    )
    turned = links.assign(source=links.target, target=links.source)
    every = pd.concat([links[~motorway], turned[~motorway]]).groupby("source").all()
    neighbours = pd.concat([links, turned]).groupby("source").target.nunique()[every.index]
    inside = every.below | every.above | (every.bridge & (neighbours == 2))
    inside &= ~every.merged & (neighbours > 1)  # a dead end is where the structure stops
    if inside.all():
        raise InputError(f"{path} has only tunnels, bridges and motorways, so no one can board.")
    return every.index[inside].to_numpy(np.int64)


def _limits_kmh(tags: pd.Series) -> pd.Series:
    """Speed limits such as "25 mph" or "PT:urban", NaN if unknown. OSMnx reads each kind once."""
    import networkx as nx  # both are slow to import
    import osmnx as ox

    kinds = nx.MultiDiGraph(crs="EPSG:4326")
    for tag in tags.unique():
        kinds.add_edge(0, 1, tag, highway=f"its own class {tag}", maxspeed=list(tag_values(tag)))
    ox.add_edge_speeds(kinds, fallback=0)
    return _positive(tags.map({tag: edge["speed_kph"] for tag, edge in kinds[0][1].items()}))


def _positive(values: pd.Series) -> pd.Series:
    """The values, with NaN for any that is not positive and finite."""
    return values.where((values > 0) & (values < np.inf))
