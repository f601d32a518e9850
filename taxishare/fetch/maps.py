"""TLC's taxi zones, and the drivable streets within those of Manhattan."""

import io
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import osmnx as ox
import requests
from shapely import Geometry

from taxishare.city.drivable import RULE_TAGS, closing_tags
from taxishare.errors import InputError
from taxishare.fetch.web import Service
from taxishare.storage import atomic_path

ZONES = Service(
    "TLC's zone file",
    "TAXISHARE_ZONES_URL",
    "https://d37ci6vzurychx.cloudfront.net/misc/taxi_zones.zip",
)
OVERPASS = Service(
    "Overpass", "TAXISHARE_OVERPASS_URL", "https://overpass-api.de/api", pauses_s={406: 30, 429: 30}
)
MANHATTAN_METRES = "EPSG:32618"
SHORE_MARGIN_M = 50  # the zones stop at the shore, and some highways run just beyond it
# The classes of public streets. Which of these a taxi may drive is for `closing_tags` to say.
_STREETS = (
    '["highway"~"^((motorway|trunk|primary|secondary|tertiary)(_link)?'
    '|residential|unclassified|living_street|road)$"]'
)


def download_zones(path: Path) -> None:
    """Write the zipped shapefile of the taxi zones, with its parts at the top of the archive."""
    parts = ZONES.ask("", _shapefile_parts)
    with atomic_path(path) as partial:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        _manhattan(partial)  # a file that cannot outline the streets is not kept


def download_streets(zones: Path, path: Path) -> None:
    """Write Manhattan's drive graph as GraphML.

    OSMnx builds the graph but does not send the query. Its own downloader retries a busy server
    for ever, and takes a reply that the server cut short for a whole one.
    """
    manhattan = _manhattan(zones)
    # The margin lets streets that cross the border end at a true intersection.
    outline = manhattan.convex_hull.buffer(0.005, quad_segs=2).exterior.coords
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in outline)
    query = f'[out:json][timeout:180];(way{_STREETS}(poly:"{corners}");>;);out;'
    elements = OVERPASS.ask("/interpreter", _elements, data={"data": query})
    elements = [e for e in elements if e["type"] != "way" or not closing_tags(e.get("tags", {}))]
    extract = path.with_suffix(".osm")
    extract.parent.mkdir(exist_ok=True)
    _as_xml(elements).write(extract, encoding="utf-8", xml_declaration=True)
    # OSMnx would drop the tags that exempt taxis, and the saved street would then read as closed.
    usual_tags = ox.settings.useful_tags_way
    ox.settings.useful_tags_way = sorted({*usual_tags, *RULE_TAGS, "layer"})
    try:
        graph = ox.graph_from_xml(extract, retain_all=True)
        graph = ox.truncate.largest_component(ox.truncate.truncate_graph_polygon(graph, manhattan))
    except ValueError:
        raise InputError(
            f"{OVERPASS.name} ({OVERPASS.url}) has no streets in Manhattan. "
            f"Set {OVERPASS.variable} to a server that covers it."
        ) from None
    finally:
        ox.settings.useful_tags_way = usual_tags
    with atomic_path(path) as partial:
        ox.save_graphml(graph, partial)


def _shapefile_parts(reply: requests.Response) -> dict[str, bytes]:
    """The files of a zipped shapefile, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(reply.content)) as archive:
            parts = {Path(name).name: archive.read(name) for name in archive.namelist()}
    except zipfile.BadZipFile as error:
        raise ValueError(error) from None
    parts = {
        name: content for name, content in parts.items() if Path(name).suffix and name[0] != "."
    }
    if not {".shp", ".shx", ".dbf", ".prj"} <= {Path(name).suffix for name in parts}:
        raise ValueError("the archive holds no whole shapefile")
    return parts


def _manhattan(path: Path) -> Geometry:
    """The borough's zones as one shape, in degrees."""
    zones = gpd.read_file(io.BytesIO(path.read_bytes())).rename(columns=str.lower)
    if "borough" not in zones or (zones := zones[zones["borough"] == "Manhattan"]).empty:
        raise InputError(
            f"{ZONES.url} has no zone whose borough is Manhattan. "
            f"Set {ZONES.variable} to a copy of TLC's taxi_zones.zip."
        )
    shapes = zones.to_crs(MANHATTAN_METRES).buffer(SHORE_MARGIN_M)
    return shapes.to_crs("EPSG:4326").union_all()


def _elements(reply: requests.Response) -> list[dict]:
    """The nodes and ways of a whole Overpass reply."""
    answer = reply.json()
    elements = answer["elements"]
    # A query that runs out of time or memory still gets status 200, with part of the data.
    if "error" in answer.get("remark", ""):
        raise ValueError(answer["remark"])
    return elements


def _as_xml(elements: list[dict]) -> ElementTree.ElementTree:
    """Overpass's nodes and ways as the OSM XML that OSMnx reads."""
    root = ElementTree.Element("osm", version="0.6")
    for element in elements:
        attributes = {key: str(element[key]) for key in ("id", "lat", "lon") if key in element}
        entry = ElementTree.SubElement(root, element["type"], attributes)
        for node in element.get("nodes", ()):
            ElementTree.SubElement(entry, "nd", ref=str(node))
        for key, value in element.get("tags", {}).items():
            ElementTree.SubElement(entry, "tag", k=key, v=value)
    return ElementTree.ElementTree(root)
