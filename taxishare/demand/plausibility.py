"""Signs that trips were misread, or are too coarse for a study of sharing."""

import numpy as np
import pandas as pd

from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices
from taxishare.inputs.advice import name_column, set_by, set_text
from taxishare.inputs.clock import ROUND_STEPS, span_in_words
from taxishare.inputs.trips import Trips

PICKUP = ["pickup_lon", "pickup_lat"]
# GPS positions hardly ever repeat, so this many trips for each distinct one are no GPS positions.
TRIPS_PER_SHARED_POINT = 10
# Stray rows are few, and lie apart by a usual warm-up and by many times the gaps that follow.
STRAY_SHARE, STRAY_GAP_S, STRAY_GAPS, GAPS_COMPARED = 0.05, 1800, 10, 10
NOTABLE_ZERO_SHARE = 0.05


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


def mention_stray_rows(requests: pd.DataFrame, name: str) -> None:
    """Say so if a few requests, of a table in time order, lie long before or after the others."""
    for side, ordered in (("before", requests), ("after", requests[::-1])):
        gaps = np.abs(np.diff(ordered.clock_s.to_numpy()))
        most = min(max(1, int(STRAY_SHARE * len(ordered))), max(0, len(gaps) - GAPS_COMPARED))
        # In a sample with other gaps as long, no row is more stray than the rest.
        longest_inner_s = gaps[most : len(gaps) - most].max(initial=0)
        counts = [
            gap + 1
            for gap in np.flatnonzero(gaps[:most] > max(STRAY_GAP_S, longest_inner_s))
            # Rounded times have many gaps of 0, which say nothing of how busy the hours are.
            if gaps[gap] > STRAY_GAPS * _longest_of_first(gaps[gap + 1 :])
        ]
        if not counts:
            continue
        others = f" and {counts[-1] - 1:,} more lie" if counts[-1] > 1 else " lies"
        edge = ordered.time.iloc[counts[-1]].floor("min")
        way_out = (
            set_by(f'--start "{edge}"', "start under [test]")
            if side == "before"
            else set_by(f'--end "{edge + pd.Timedelta(minutes=1)}"', "end under [test]")
        )
        message = (
            f"{name}: data row {ordered.index[0]} ({ordered.time.iloc[0]}){others} long {side} the "
            "other trips. A fleet would spend its "
            f"{'warm-up' if side == 'before' else 'last hours'} on the empty time between. To "
            f"leave that out, give {way_out}."
        )
        give_notices([message])


def _longest_of_first(gaps: np.ndarray) -> float:
    """The longest of the first few gaps that are not 0. With none, no gap stands out."""
    first = gaps[gaps > 0][:GAPS_COMPARED]
    return first.max() if len(first) else np.inf


def mention_rounded_durations(requests: pd.DataFrame) -> None:
    """Say so if times are rounded so coarsely that speeds fitted to `duration_s` are too slow."""
    durations = requests.duration_s.dropna().to_numpy()
    timed = durations[durations > 0]
    if not len(timed) or (zero_share := 1 - len(timed) / len(durations)) < NOTABLE_ZERO_SHARE:
        return
    step = next((step for step in ROUND_STEPS if (timed % step == 0).mean() > 0.95), 1)
    if step > 60:
        message = (
            f"The trips' times are rounded to {span_in_words(step)}, so {zero_share:.0%} of them "
            "seem to take no time. The fit leaves those out and keeps the ones that were rounded "
            "up, so the rounding biases observed speeds: they are too slow, and fleets come out "
            "too large. Use free-flow speeds or exact drop-off times, or remove those times and "
            f"give {set_text('zone_speeds', 'speeds.csv')}."
        )
        give_notices([message])
