"""Put a service's stops and depots on the streets."""

import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from taxishare.city.graph_arrays import LON_LAT
from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices
from taxishare.inputs.listing import PLACE_NAMES, Listing, read_listing
from taxishare.inputs.polygons import is_geographic, read_points

STOP_NAMES = {
    **PLACE_NAMES,
    "name": ("name", "stop_name", "stop", "label", "stop_id", "id"),
    "location_type": ("location_type",),
}
GTFS_STOPS, NAMED_IN_A_NOTICE = "stops.txt", 3


def snap_places(
    listing: Listing, places: pd.DataFrame, streets: Streets, snap_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each place's nearest corner where boarding is allowed, and the metres to it."""
    nodes, metres = streets.snap(places.lon, places.lat)
    swapped = (metres > snap_m) & (streets.snap(places.lat, places.lon)[1] <= snap_m)
    for place in places.index[swapped][:1]:
        raise InputError(
            f"{place}: the longitude and the latitude seem to be swapped, since the place is near "
            f"the streets only the other way round. Swap them in {listing.name}."
        )
    return nodes, metres


def place_stops(source: object, streets: Streets, snap_m: float) -> pd.Series:
    """The stops' names, by `node`. Stops at one corner become one, with all their names."""
    listing = _read_stops(source)
    # GTFS also lists stations, their entrances and other places where nobody boards.
    listing = listing._replace(cells=listing.cells[~(listing.numbers("location_type", 0, 4) > 0)])
    places, names = listing.places(), listing.text("name")
    listing.refuse("lon", places.lon.isna(), "A stop needs its longitude and latitude.")
    names = names.where(names != "", [f"Stop {number + 1}" for number in range(len(names))])
    nodes, metres = snap_places(listing, places, streets, snap_m)
    if (far := metres > snap_m).all():
        first = "".join(f" The first is at {place}." for place in places.index[:1])
        raise InputError(
            f"{listing.name} has no usable stop, since none is a place to board within "
            f"{snap_m:g} m of the streets.{first} Check that the stops lie in the study's area."
        )
    if far.any():
        message = (
            f"{Path(listing.name).name}: {far.sum():,} of {len(far):,} stops are over {snap_m:g} m "
            f"from any corner, and are left out: {', '.join(names[far][:NAMED_IN_A_NOTICE])}"
        )
        give_notices([message + (" and others." if far.sum() > NAMED_IN_A_NOTICE else ".")])
    by_node = names[~far].groupby(nodes[~far]).unique()
    return by_node.map(" / ".join).rename("name").rename_axis("node")


def _read_stops(source: Any) -> Listing:
    if isinstance(source, str | Path) and (file := Path(source).expanduser()).is_file():
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as feed, TemporaryDirectory() as folder:
                if GTFS_STOPS in feed.namelist():
                    listing = _read_stops(feed.extract(GTFS_STOPS, folder))
                    return _renamed(listing, f"{source}, {GTFS_STOPS}")
        if is_geographic(file):
            return _renamed(_read_stops(read_points(file)), str(source))
    if hasattr(source, "geom_type"):  # from GeoPandas
        if not (source.geom_type == "Point").all():
            raise InputError("Every stop must be a point. Take the centroid of any other shape.")
        points = source.geometry.to_crs(LON_LAT) if source.crs else source.geometry
        others = pd.DataFrame(source).drop(columns=["lon", "lat", points.name], errors="ignore")
        source = others.assign(lon=points.x, lat=points.y)
    return read_listing(source, STOP_NAMES, [*PLACE_NAMES], "stops")


def _renamed(listing: Listing, name: str) -> Listing:
    """As if it had been read straight from the file with that name."""
    places = [name + place.removeprefix(listing.name) for place in listing.cells.index]
    return listing._replace(name=name, cells=listing.cells.set_axis(places))
