"""Reading an OSMnx GraphML file as two tables.

The file is streamed. NetworkX and OSMnx hold the whole document, which takes 20 times its size.
"""

import ast
import codecs
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa

from taxishare import limits
from taxishare.errors import InputError
from taxishare.inputs.archives import open_bytes
from taxishare.inputs.cells import numbers

NUMBER_TAGS = ("length", "travel_time", "speed_kph")
# Who may use a way. The first that is given decides, as the most specific one for a taxi.
ACCESS_TAGS = ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "access")
OTHER_WAYS = ("railway", "waterway", "aerialway", "route")
TEXT_TAGS = (
    *("highway", "service", "area", *ACCESS_TAGS, *OTHER_WAYS),
    *("oneway", "reversed", "junction", "tunnel", "bridge", "layer", "osmid"),
    *("maxspeed", "name", "geometry"),
)
EDGE_COLUMNS = ("source", "target", *NUMBER_TAGS, *TEXT_TAGS)
_SAVE_IT = "Save it with osmnx.save_graphml."


class Graph(NamedTuple):
    """A directed graph as it stands in its file.

    Attributes:
        nodes: `x` and `y`, by id.
        edges: `EDGE_COLUMNS`. A missing number is NaN, and missing text is empty.
        crs: As written; empty if the file names none.
    """

    nodes: pd.DataFrame
    edges: pd.DataFrame
    crs: str


def read_graphml(path: Path) -> Graph:
    """Read a GraphML file, plain or compressed."""
    places: dict[str, tuple[str, str]] = {}
    rows, crs = [], ""
    for kind, tags in _elements(path):
        if kind == "edge":
            rows.append(tuple(tags.get(name, "") for name in EDGE_COLUMNS))
        elif kind == "node":
            places[tags.get("id", "")] = tags.get("x", ""), tags.get("y", "")
            way_out = "Cut it down to the area of the trips."
            limits.require_within(len(places), limits.GRAPH_NODES, "nodes in a graph", way_out)
        elif tags.get("edgedefault") == "undirected":
            raise InputError(
                f"{path} is undirected, so one-way rules are lost. Give a drive graph."
            )
        else:
            crs = tags.get("crs", "")
    if not places or not rows:
        raise InputError(f"{path} holds no GraphML nodes and edges. {_SAVE_IT}")
    nodes = pd.DataFrame(places.values(), list(places), ["x", "y"]).apply(_numbers)
    edges = pd.DataFrame(rows, columns=EDGE_COLUMNS, dtype=object)
    for node in sorted({*places, *edges.source, *edges.target} - {*nodes.dropna().index}):
        raise InputError(f"{path}: node {node} has no x and y. {_SAVE_IT}")
    return Graph(nodes, edges.assign(**{tag: _numbers(edges[tag]) for tag in NUMBER_TAGS}), crs)


@lru_cache(maxsize=10_000)
def tag_values(tag: str) -> tuple[str, ...]:
    """A tag's values, sorted: OSMnx lists them in an order that differs between runs."""
    values = [tag]
    if tag.startswith(("[", "{")):
        with suppress(ValueError, SyntaxError, TypeError):
            values = list(map(str, ast.literal_eval(tag)))
    return tuple(sorted({*values} - {"None", "nan", ""}))


def _elements(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Each "node", "edge" and "graph", with its attributes and its data by name."""
    names: dict[str | None, str] = {}
    with open_bytes(path) as file:
        source: IO = file
        if file.peek().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            source = io.TextIOWrapper(file, "utf-16")  # saved anew, it may still declare UTF-8
        else:
            file.read(len(file.peek()) - len(file.peek().lstrip()))  # XML allows no leading space
        try:
            for _, element in ElementTree.iterparse(source):
                kind = element.tag.rpartition("}")[2]
                if kind == "key":
                    names[element.get("id")] = element.get("attr.name", "")
                elif kind in ("node", "edge", "graph"):
                    data = {names.get(item.get("key"), ""): item.text or "" for item in element}
                    yield kind, {name: text.strip() for name, text in data.items()} | element.attrib
                    element.clear()
        except (ElementTree.ParseError, ValueError, LookupError) as error:  # or an unknown encoding
            raise InputError(f"{path} is not a whole GraphML file ({error}). {_SAVE_IT}") from None


def _numbers(column: pd.Series) -> np.ndarray:
    """Text as floats, NaN where it is no number."""
    return numbers(pa.array(column.tolist(), pa.string()))
