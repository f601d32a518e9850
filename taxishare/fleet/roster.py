"""A fleet table: kinds of taxi, each with its count, its places, its depot and its shift."""

import numpy as np
import pandas as pd

from taxishare import limits
from taxishare.city.streets import Streets
from taxishare.errors import InputError, give_notices
from taxishare.fleet.places import snap_places
from taxishare.fleet.taxis import MOST_SEATS, USUAL_SEATS, deal
from taxishare.inputs.cells import is_blank
from taxishare.inputs.listing import PLACE_NAMES, Listing, read_listing
from taxishare.inputs.times import DAY_S
from taxishare.inputs.window import read_bound

NAMES = {
    **{name: (name,) for name in ("count", "seats", "wheelchairs", "start", "end")},
    **PLACE_NAMES,
    "name": ("name", "depot", "depot_name"),
}


def read_roster(source: object) -> tuple[Listing, pd.DataFrame]:
    """The table, and the `count`, `seats` and `wheelchairs` of each kind."""
    listing = read_listing(source, NAMES, ["count"], "taxis")
    if listing.unread:
        message = f"{listing.name}: these columns are not read: {', '.join(listing.unread)}."
        give_notices([f"{message} A fleet table may have {', '.join(NAMES)}."])
    count = listing.numbers("count", 0, limits.FLEET_TAXIS, whole=True)
    listing.refuse("count", count.isna(), "Say how many taxis there are of this kind.")
    seats = listing.numbers("seats", 0, MOST_SEATS, whole=True).fillna(USUAL_SEATS)
    wheelchairs = listing.numbers("wheelchairs", 0, MOST_SEATS, whole=True).fillna(0)
    listing.refuse("seats", seats + wheelchairs == 0, "A taxi needs a seat or a wheelchair place.")
    if not count.any():
        raise InputError(f"{listing.name} has no taxis. Give a count above 0.")
    kinds = pd.DataFrame({"count": count, "seats": seats, "wheelchairs": wheelchairs})
    return listing, kinds.astype(int)


def place_depots(listing: Listing, streets: Streets, snap_m: float) -> pd.DataFrame:
    """Each kind's `start` node and the name of its `depot`. Both are blank if it has none."""
    places = listing.places().dropna()
    nodes, metres = snap_places(listing, places, streets, snap_m)
    for place, apart_m in zip(places.index, metres, strict=True):
        if apart_m > snap_m:
            raise InputError(
                f"{place}: the depot is {apart_m / 1000:,.1f} km from the nearest corner of the "
                f"study's streets, and at most {snap_m:g} m are allowed. Check its lon and lat. "
                "If the study has an area, the depot must lie in it or just beside it."
            )
    names = listing.text("name")[places.index]
    names = names.where(names != "", [f"Depot {code + 1}" for code in pd.factorize(nodes)[0]])
    return pd.DataFrame({"start": nodes, "depot": names}).reindex(listing.cells.index)


def time_shifts(listing: Listing, zero: pd.Timestamp, first_s: int, last_s: int) -> pd.DataFrame:
    """Each kind's `start_s` and `end_s`, on a clock that starts at `zero`. No end is NaN.

    A shift with no date lies on the day of the first request, at `first_s`. If the requests up to
    `last_s` then miss it, but meet the same shift a day sooner or later, that one is meant.
    """
    zero_s, rows = int(zero.timestamp()), {}
    midnight_s = (zero_s + first_s) // DAY_S * DAY_S - zero_s
    for place in listing.cells.index:
        texts = {name: listing.text(name)[place] for name in ("start", "end")}
        bounds = {n: read_bound(f"{place}: {n}", t) for n, t in texts.items() if not is_blank(t)}
        dates = [at // DAY_S * DAY_S - zero_s for at, dated in bounds.values() if dated]
        day_s = dates[0] if dates else midnight_s
        times = {n: at - zero_s if dated else day_s + at for n, (at, dated) in bounds.items()}
        start_s, end_s = times.get("start", 0), times.get("end", np.inf)
        if "end" in bounds and not bounds["end"].dated and end_s < start_s:
            end_s += DAY_S
        if end_s <= start_s and "start" in bounds:
            raise InputError(
                f"{place}: the shift from {texts['start']} to {texts['end']} has no length. For a "
                "taxi that is always on shift, leave both times blank."
            )
        moves = (0, -DAY_S, DAY_S) if len(bounds) == 2 and not dates else (0,)
        move_s = next((s for s in moves if start_s + s <= last_s and end_s + s > first_s), 0)
        rows[place] = np.clip([start_s + move_s, end_s + move_s], -(10**9), np.inf)
    shifts = pd.DataFrame(rows, ["start_s", "end_s"]).T
    if last_s - first_s > DAY_S and np.isfinite(shifts.end_s).any():
        give_notices(["The requests span over a day, but each shift is worked once. Give dates."])
    return shifts.replace(np.inf, np.nan).clip(upper=10**9)


def scaled(kinds: pd.DataFrame, taxis: int) -> pd.DataFrame:
    """A row for each of so many taxis, with the kinds in the proportions of their counts."""
    rows = np.sort(deal(kinds["count"].to_numpy(), taxis))
    return kinds.drop(columns="count").iloc[rows].reset_index(drop=True)
