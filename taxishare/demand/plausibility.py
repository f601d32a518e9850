"""Signs that trips were misread, or are too coarse for a study of sharing."""

import numpy as np

from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import name_column, set_by
from taxishare.inputs.clock import span_in_words
from taxishare.inputs.trips import Trips

PICKUP = ["pickup_lon", "pickup_lat"]
# GPS positions hardly ever repeat, so this many trips for each distinct one are no GPS positions.
TRIPS_PER_SHARED_POINT = 10


def refuse_if_swapped(trips: Trips, streets: Streets, snap_m: float) -> None:
    """Refuse trips that meet the streets better with longitude and latitude exchanged."""
    for end in ("pickup", "dropoff"):
        lon, lat = trips.table[f"{end}_lon"], trips.table[f"{end}_lat"]
        as_given, swapped = (
            (streets.snap(*point)[1] <= snap_m).sum() for point in ((lon, lat), (lat, lon))
        )
        if swapped > as_given:
            theirs = trips.reading.columns.get(f"{end}_lat", "COLUMN")
            raise InputError(
                f"{trips.name}: the {end} latitude and longitude are swapped; the trips meet the "
                "streets only the other way round. Swap the two names in the file, or name both "
                f"columns, starting with {name_column(f'{end}_lon', theirs)}."
            )


def why_none(trips: Trips, streets: Streets, dropped: dict[str, int], all_outside: bool) -> str:
    """Why no trip can be served, and the way out."""
    if not all_outside:
        counts = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        return (
            f"{trips.name}: no trip can be served ({counts}). Widen the window or check the file."
        )
    for end in ("pickup", "dropoff"):
        x, y = trips.table[[f"{end}_lon", f"{end}_lat"]].median()
        if max(abs(x), abs(y)) > 360:
            return (
                f"{trips.name}: the coordinates are not degrees; a typical {end} is at {x:.0f}, "
                f"{y:.0f}. If they are metres or feet, convert them to longitude and latitude, "
                "for example with to_crs(4326) in GeoPandas."
            )
    lon, lat = trips.table[PICKUP].median()
    street_lon, street_lat = np.median(streets.lon_lat, axis=0)
    return (
        f"{trips.name}: every trip has an end outside the streets. The trips start around "
        f"latitude {lat:.2f}, longitude {lon:.2f}, and the streets around {street_lat:.2f}, "
        f"{street_lon:.2f}. Give streets that cover the trips with "
        f"{set_by('--streets FILE', 'the key streets')}."
    )


def mention_rounded_times(trips: Trips, clock_s: np.ndarray, window_s: float) -> None:
    """Say so if rounding brings requests that were minutes apart into one matching window."""
    step = trips.reading.resolution_s
    if step > window_s and len(np.unique(clock_s)) < len(clock_s):
        rate = float(f"{60 * len(clock_s) / (np.ptp(clock_s) + step):.3g}")
        replay = set_by(f"--set replay_per_minute={rate:g}", f"replay_per_minute = {rate:g}")
        message = (
            f"{trips.name}: the times are rounded to {span_in_words(step)}, which is coarser than "
            f"the matching window of {span_in_words(window_s)}. Riders who were far apart in time "
            "seem to ask at once, which overstates sharing. To spread them evenly at their mean "
            f"rate, give {replay}."
        )
        give_notices([message])


def mention_shared_points(trips: Trips, streets: Streets) -> None:
    """Say so if the trips start at a few points, such as the centres of zones."""
    points = len(trips.table.drop_duplicates(PICKUP))
    if 1 < points <= min(len(trips.table) / TRIPS_PER_SHARED_POINT, len(streets) / 4):
        message = (
            f"{trips.name}: {len(trips.table):,} trips start at only {points:,} distinct points. "
            "If those are zone centres or rounded coordinates, riders seem closer together than "
            "they were, which overstates sharing. Use exact coordinates if there are any."
        )
        give_notices([message])
