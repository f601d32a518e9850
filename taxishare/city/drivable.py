"""The one rule for what a taxi may drive, and in which direction."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from taxishare.city.graphml import ACCESS_TAGS, OTHER_WAYS, tag_values
from taxishare.errors import give_notices

_NOT_FOR_CARS = (
    "abandoned bridleway bus_guideway bus_stop busway construction corridor cycleway disused "
    "elevator emergency_bay escalator escape footway ladder no path pedestrian planned platform "
    "proposed raceway razed steps track via_ferrata"
)
# The values of each tag that show a way to be no street.
NO_STREET = {
    "highway": {*_NOT_FOR_CARS.split()},
    "service": {"bus", "emergency_access", "parking", "parking_aisle", "private"},
    "area": {"yes"},
}
NO_ACCESS = {"no", "private", "agricultural", "bus", "emergency", "forestry", "military"}
RULE_TAGS = (*NO_STREET, *ACCESS_TAGS, *OTHER_WAYS)
ONE_WAY = {"yes", "true", "1", "-1", "reverse", "t", "f"}  # as OSMnx reads them
# A few two-way streets with no way back are a reader's own one-way scheme, and stay so.
STORED_ONCE_SHARE = 0.9


def closing_tags(tags: Mapping[str, str]) -> list[str]:
    """The tags that close a way to a taxi, such as "highway=steps". An open way has none."""
    values = {tag: tag_values(tags.get(tag, "")) for tag in RULE_TAGS}
    closing = dict(NO_STREET)
    if deciding := next((tag for tag in ACCESS_TAGS if values[tag]), None):
        closing[deciding] = NO_ACCESS
    if not values["highway"]:  # a street may have a tram's rails in it
        closing |= {tag: {*values[tag]} - {"road"} for tag in OTHER_WAYS}
    return [f"{tag}={value}" for tag in closing for value in values[tag] if value in closing[tag]]


def open_to_cars(edges: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The edges that a taxi may drive. An edge merged from several ways needs all to be open."""
    kinds = list(zip(*(edges[tag] for tag in RULE_TAGS), strict=True))
    closing = {kind: closing_tags(dict(zip(RULE_TAGS, kind, strict=True))) for kind in {*kinds}}
    # By default OSMnx saves access=no, but none of the tags that may exempt taxis from it.
    if not any(edges[tag].any() for tag in ACCESS_TAGS if tag != "access"):
        unsure = {kind for kind, tags in closing.items() if tags == ["access=no"]}
        closing |= {kind: [] for kind in unsure}
        if kept := sum(kind in unsure for kind in kinds):
            message = (
                f"{path.name}: {kept:,} links tagged access=no stay open, since the file lacks the "
                "tags that would show whether taxis are exempt. To close them, tag them taxi=no."
            )
            give_notices([message])
    closed = pd.Series([bool(closing[kind]) for kind in kinds], edges.index)
    if closed.any():
        causes = sorted({tag for tags in closing.values() for tag in tags})
        message = (
            f"{path.name}: {closed.sum():,} of {len(edges):,} links are closed to cars "
            f"({', '.join(causes)}). They are left out, for driving and for walking."
        )
        give_notices([message])
    return edges[~closed]


def with_ways_back(edges: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The edges, with the other direction added if the file stores each two-way street once."""

    def has(tag: str, values: set[str]) -> pd.Series:
        texts = edges[tag].unique()
        return edges[tag].isin([text for text in texts if values & {*tag_values(text.lower())}])

    # With neither tag, the edges themselves are all that shows the directions.
    if not (edges.oneway.any() or edges.reversed.any()) or has("reversed", {"true"}).any():
        return edges
    implied = has("junction", {"roundabout", "circular"}) | has("highway", {"motorway"})
    one_way = has("oneway", ONE_WAY) | (implied & (edges.oneway == ""))
    two_way = edges[~one_way & (edges.source != edges.target)]
    stored = set(zip(edges.target, edges.source, strict=True))
    paired = sum(ends in stored for ends in zip(two_way.source, two_way.target, strict=True))
    if len(two_way) - paired <= STORED_ONCE_SHARE * len(two_way):
        return edges
    message = (
        f"{path.name} stores {len(two_way):,} two-way streets in one direction only, as OSMnx does "
        "with all_oneway=True. The other direction is added. If they are one-way, tag them "
        "oneway=yes."
    )
    give_notices([message])
    back = two_way.assign(source=two_way.target, target=two_way.source)
    return pd.concat([edges, back], ignore_index=True)
