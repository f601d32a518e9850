"""A few lines that let a reader check how their trips were understood."""

import pandas as pd

from taxishare.city.free_flow import UNTAGGED_MOTORWAY_KMH
from taxishare.city.streets import Streets
from taxishare.inputs.clock import span_in_words
from taxishare.inputs.trips import Reading

LARGEST_PARTY_SHOWN = 4


def summarise(
    requests: pd.DataFrame,
    rows: int,
    dropped: dict[str, int],
    reading: Reading,
    streets: Streets,
    replay_per_minute: float | None,
) -> dict[str, str]:
    """A line of text for each topic."""
    columns = (
        ours if ours == theirs else f"{ours} from '{theirs}'"
        for ours, theirs in reading.columns.items()
    )
    zone = f"in {reading.timezone}" if reading.timezone else "as written, with no time zone"
    replay = f"; replayed in order, at {replay_per_minute or 0:g} requests a minute"
    no_dropoffs = "" if "dropoff_time" in reading.columns else "; none for dropoff_time"
    return {
        "Rows": f"{rows:,} rows gave {len(requests):,} requests; {_left_out(dropped)}",
        "Columns": ", ".join(columns) + no_dropoffs,
        "Pick-up times": f"{requests.time.min()} to {requests.time.max()}, {zone}",
        "Clock resolution": span_in_words(reading.resolution_s)
        + (replay if replay_per_minute else ""),
        "Party sizes": _parties(requests.passengers, reading),
        "Streets": _streets(streets),
    }


def summarise_drawn(
    requests: pd.DataFrame, trips: int, dropped: dict[str, int], streets: Streets, seed: int
) -> dict[str, str]:
    """The same for requests that were drawn from flows."""
    return {
        "Rows": f"{trips:,} trips in the day gave {len(requests):,} requests; {_left_out(dropped)}",
        "Drawn": f"the requests are drawn from totals with seed {seed}, and are not real trips",
        "Pick-up times": f"{requests.time.min():%H:%M:%S} to {requests.time.max():%H:%M:%S}",
        "Party sizes": _party_shares(requests.passengers),
        "Streets": _streets(streets),
    }


def _left_out(dropped: dict[str, int]) -> str:
    counts = ", ".join(f"{n:,} {why.replace('_', ' ')}" for why, n in dropped.items())
    return f"dropped: {counts or 'none'}"


def _streets(streets: Streets) -> str:
    parts = [f"{len(streets):,} intersections and {len(streets.source):,} links"]
    if streets.guessed_speeds:
        parts.append(f"we assume a speed for {streets.guessed_speeds:,} of the street file's links")
    if streets.motorways_by_speed:
        parts.append(
            f"we treat {streets.motorways_by_speed:,} of the street file's links as motorways, "
            "where nobody walks, because they have no road class and are faster than "
            f"{UNTAGGED_MOTORWAY_KMH} km/h"
        )
    if off_level := len(streets._off_level):
        parts.append(f"nobody boards at {off_level:,} intersections in tunnels or on bridges")
    return "; ".join(parts)


def _parties(passengers: pd.Series, reading: Reading) -> str:
    if "passengers" not in reading.columns:
        return "no column for passengers, so every party counts as 1"
    blank = f"; {reading.blank_parties:,} blank or 0 count as 1" if reading.blank_parties else ""
    return _party_shares(passengers) + blank


def _party_shares(passengers: pd.Series) -> str:
    shares = passengers.clip(upper=LARGEST_PARTY_SHOWN).value_counts(normalize=True).sort_index()
    sizes = ", ".join(
        f"{size}{' or more' * (size == LARGEST_PARTY_SHOWN)} in {share:.0%}"
        for size, share in shares.items()
    )
    return f"{sizes} of requests (mean {passengers.mean():.2f})"
