"""Which of a trip file's columns is which."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import name_column
from taxishare.inputs.keys import check_keys
from taxishare.inputs.tables import find_column, missing_column, plain

TLC_TIMEZONE = "America/New_York"
COORDINATES = ("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
REQUIRED = ("pickup_time", *COORDINATES)
# A recorded distance is read only under a name that states its unit.
METRES_IN = {"distance_m": 1, "distance_km": 1000, "distance_miles": 1609.344}
TLC_MILES = "trip_distance"
# A request's own rules in a simulated fleet.
OWN_RULES = ("max_wait", "max_delay", "walk_radius_m", "walk_speed", "actual_walk_speed", "no_show")
FLEET_COLUMNS = ("booked_ahead_s", "wheelchairs", *OWN_RULES)  # which only a fleet reads
# A file is never refused over one of these, unless the user named it.
EXTRAS = (
    "pickup_date",
    "dropoff_date",
    "booked_time",
    "wheelchairs",
    "fare",
    *METRES_IN,
    *OWN_RULES,
)
# Each column's own name, then those that New York's Taxi and Limousine Commission has used.
NAMES = {
    **{
        f"{end}_time": (
            f"{end}_time",
            *(f"{prefix}{end}_datetime" for prefix in ("tpep_", "lpep_", "trip_", "")),
        )
        for end in ("pickup", "dropoff")
    },
    "passengers": ("passengers", "passenger_count"),
    "pickup_lon": ("pickup_lon", "pickup_longitude", "start_lon"),
    "pickup_lat": ("pickup_lat", "pickup_latitude", "start_lat"),
    "dropoff_lon": ("dropoff_lon", "dropoff_longitude", "end_lon"),
    "dropoff_lat": ("dropoff_lat", "dropoff_latitude", "end_lat"),
    "id": ("id",),
    **{name: (name,) for name in EXTRAS},
    "fare": ("fare", "fare_amount", "fare_amt"),
    "distance_miles": ("distance_miles", TLC_MILES),
}
_ZONE_NAMES = {"pulocationid", "pickuplocationid", "pickupzone", "pickupzoneid"}
_COORDINATE_WORD = re.compile(
    r"(?i:latit|longit|easting|northing|(lat|lon|lng|long)([\W\d_]|$))|(\b|_)[xyXY](\b|_|\d)|[XY]$"
)
# What is assumed when a column is absent, and the names that hint that it is only called otherwise.
_DEFAULTS = {
    "passengers": (
        "every party counts as 1",
        r"passenger|pax|party|riders|seats|persons|people|occupan|groupsize",
    ),
    "dropoff_time": (
        "the trips' durations are unknown",
        r"(drop|arriv|finish|end|stop).*time|(ended|finished|completed|arrived)at",
    ),
    "booked_time": ("no trip is booked ahead", r"^book|reserv"),
    "wheelchairs": ("nobody needs a wheelchair place", r"wheelchair"),
    **{
        name: ("the usual value holds for every request", f"^{plain(name.removesuffix('_m'))}")
        for name in OWN_RULES
    },
}


class Layout(NamedTuple):
    """The columns that a table has.

    Attributes:
        places: The position in the header of each column, by our name for it.
        names: The header's name for each.
        is_tlc: Whether the pick-up time has one of TLC's names.
    """

    places: dict[str, int]
    names: dict[str, str]
    is_tlc: bool


def column_names(columns: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    """The names to look for: those that `columns` gives, and the usual ones for the rest."""
    check_keys(columns, NAMES, "columns")
    for ours, theirs in columns.items():
        if not isinstance(theirs, str) or not plain(theirs):
            raise InputError(f"columns: {ours} must be the name of a column, not {theirs!r}.")
    if len(distances := sorted(METRES_IN.keys() & columns.keys())) > 1:
        raise InputError(f"columns: {' and '.join(distances)} are one distance. Keep one.")
    usual = {ours: names for ours, names in NAMES.items() if not (distances and ours in METRES_IN)}
    return usual | {ours: (theirs,) for ours, theirs in columns.items()}


def recognise(header: Sequence[str], columns: Mapping[str, str], where: str) -> Layout:
    """Find the columns of a trip table in its header, or say what it lacks."""
    places: dict[str, int] = {}
    for ours, names in column_names(columns).items():
        by_chance = ours in EXTRAS and ours not in columns
        try:
            place = find_column(header, names, where)
        except InputError as error:
            if not by_chance:
                raise
            give_notices([f"{error} Until then, neither is read."])
            continue
        if place is None and ours in columns:
            raise missing_column(header, columns[ours], where)
        if place is not None and not (by_chance and place in places.values()):
            places[ours] = place
    if missing := [name for name in REQUIRED if name not in places]:
        raise InputError(_why_unusable(header, missing, where))
    used = [places[name] for name in REQUIRED]
    for place in used:
        if used.count(place) > 1:
            raise InputError(f"{where}: the column {header[place]!r} is mapped twice. Mend one.")
    _mention_lookalikes(header, places, where)
    is_tlc = plain(header[places["pickup_time"]]) in map(plain, NAMES["pickup_time"][1:])
    return Layout(places, {ours: header[place] for ours, place in places.items()}, is_tlc)


def _why_unusable(header: Sequence[str], missing: list[str], where: str) -> str:
    """Tell a file whose columns need naming from one that lacks the places altogether."""
    if set(missing) >= set(COORDINATES) and _ZONE_NAMES & {*map(plain, header)}:
        return (
            f"{where} has zone numbers only, and meeting points need coordinates. Of TLC's "
            "Parquet files, only those of 2009 and 2010 have them. Use one of those, a CSV file "
            "from before July 2016, or download a day of 2015 with `taxishare fetch`."
        )
    found = f"{where} has no column for {', '.join(missing)}. Its columns are "
    found += f"{', '.join(header):.300}."
    naming = f"say which is which, as in {name_column(missing[0])}."
    coordinates = sum(bool(_COORDINATE_WORD.search(name)) for name in header)
    if missing == ["pickup_time"] or coordinates > 2:
        return f"{found} Please {naming}"
    lack = (
        "They seem to give one place for each trip. Pick-ups alone cannot be used"
        if coordinates
        else "None seems to be a coordinate. Node, station or zone numbers cannot be used"
    )
    return (
        f"{found} {lack}: a trip needs the longitude and latitude of both its ends. "
        f"If the file does have all four, {naming}"
    )


def _mention_lookalikes(header: Sequence[str], places: dict[str, int], where: str) -> None:
    """Say so if a default stands in for a column that the file may have under another name."""
    unused = [name for place, name in enumerate(header) if place not in places.values()]
    for ours, (default, hint) in _DEFAULTS.items():
        known = [plain(name) for name in NAMES[ours]]
        alike = [
            name
            for name in unused
            if re.search(hint, plain(name)) or get_close_matches(plain(name), known, cutoff=0.85)
        ]
        if alike and ours not in places:
            message = f"{where} has no column for {ours}, so {default}. If {alike[0]!r} is it,"
            give_notices([f"{message} give {name_column(ours, alike[0])}."])
