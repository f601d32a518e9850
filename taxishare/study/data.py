"""A study's files, each read when first needed and then kept."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from taxishare.city.area import Area, Cut, cut_streets
from taxishare.city.link_times import LinkFiles, read_link_seconds
from taxishare.city.speeds import slowed_streets, table_durations, with_link_seconds, zone_slowdowns
from taxishare.city.streets import Streets, read_streets
from taxishare.city.zones import Zones, grid_zones, read_zones
from taxishare.demand.drawn import day_span, draw_demand
from taxishare.demand.flow_files import read_flows, read_slowdowns
from taxishare.demand.flows import Flows
from taxishare.demand.plausibility import mention_rounded_durations
from taxishare.demand.requests import Demand, make_demand
from taxishare.errors import InputError
from taxishare.inputs.tables import read_small_table
from taxishare.inputs.times import DAY_S
from taxishare.inputs.trips import Reading, Trips, read_trips
from taxishare.inputs.window import Moment
from taxishare.storage import PACKAGE, Arrays, cached_arrays, checksum, digest, source_digest
from taxishare.study import traffic
from taxishare.study.settings import Settings, Walking

STAND_IN_ZONE_M = 1000
SPEED_COLUMNS = {"origin_zone": str, "destination_zone": str, "speed_kmh": float}
# Files smaller than this are read faster than their trips would be loaded from the cache.
CACHED_TRIP_BYTES = 5_000_000
NO_HISTORY = "The study has no history. Add a [history] window to study.toml."


class TripWindow(NamedTuple):
    """Trip files or a table, and the times to take from them. Flows have no trip files."""

    trips: tuple[Path, ...] | pd.DataFrame
    start: Moment | None = None
    end: Moment | None = None


def file_stamp(path: Path) -> tuple[int, int]:
    """A file's size, and when it was last written."""
    return path.stat().st_size, path.stat().st_mtime_ns


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyData:
    """Where a study's data is. Studies that differ only in their settings share one."""

    test: TripWindow
    history: TripWindow | None = None
    streets_file: Path
    zones_file: Path | None = None
    zones_layer: str | None = None
    zones_id: str | None = None
    speeds_file: Path | None = None
    water_file: Path | None = None
    link_files: LinkFiles | None = None
    area: Area | None = None
    service_files: Mapping[str, Path] = field(default_factory=dict)  # by key
    stops_only: bool = False
    flow_files: Mapping[str, Path] = field(default_factory=dict)  # by key, in place of trips
    reading: Mapping[str, Any] = field(default_factory=dict)  # how to read the trips
    stamps: Mapping[Path, tuple[int, int]] = field(default_factory=dict)  # as it was loaded
    _scaled: dict[tuple[str, float], Streets] = field(default_factory=dict, init=False, repr=False)
    _hourly: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def files(self) -> list[Path]:
        """Every file that the study names, once."""
        windows = [window.trips for window in (self.test, self.history) if window]
        trips = [path for paths in windows if isinstance(paths, tuple) for path in paths]
        named = [*trips, self.streets_file, self.zones_file, self.speeds_file, self.water_file]
        named += self.link_files[:2] if self.link_files else ()
        named += self.service_files.values()
        return list(dict.fromkeys(path for path in (*named, *self.flow_files.values()) if path))

    def window_texts(self, test_name: str) -> dict[str, list[str | None]]:
        """The start and the end of the test window, under that name, and of any `history`."""
        windows = {test_name: self.test, "history": self.history}
        return {n: [str(t) if t else None for t in w[1:]] for n, w in windows.items() if w}

    def stamped(self) -> "StudyData":
        """A copy that will notice a later change to any of its files. It has read none yet."""
        stamps = {path: file_stamp(path) for path in self.files() if path.is_file()}
        return replace(self, stamps=stamps)

    def require_unchanged_files(self) -> None:
        """What is in memory may be older than the files, whose checksums would then misname it."""
        for path in self.files():
            if not path.is_file():
                raise InputError(f"There is no file {path}.")
            if file_stamp(path) != self.stamps.get(path, file_stamp(path)):
                raise InputError(f"{path} has changed since the study was loaded. Load it again.")

    def demand(self, settings: Settings, history: bool = False) -> Demand:
        """The requests of the test window, or of the history."""
        shared: dict[str, Any] = {
            "capacity": settings.rules.capacity,
            "replay_per_minute": settings.replay_per_minute,
        }
        if self.flow_files:
            _, start, end = self._drawn_history() if history else self.test
            shared["in_area"] = self._numbers_in_area() if self.area else None
            return draw_demand(self.flows, start, end, seed=settings.seed, **shared)
        return make_demand(
            self.history_trips if history else self.test_trips,
            self.free_flow_streets,
            snap_m=settings.walking.snap_m,
            window_s=settings.matching.window_s,
            area=self.area,
            **shared,
        )

    def all_parties(self, snap_m: float = Walking.snap_m) -> pd.DataFrame:
        """The test requests, however large their parties."""
        settings = Settings().changed(snap_m=snap_m, capacity=10**9, window_s=DAY_S)
        return self.demand(settings).requests

    def timed_requests(self, snap_m: float = Walking.snap_m) -> pd.DataFrame:
        """The same, with durations from the zones' speeds if they have none."""
        requests = self.all_parties(snap_m)
        if self.speeds_file and requests.duration_s.isna().all():
            speeds = read_small_table(self.speeds_file, SPEED_COLUMNS)
            requests["duration_s"] = table_durations(requests, self.zones, speeds)
        mention_rounded_durations(requests)
        return requests

    @cached_property
    def flows(self) -> Flows:
        return self.whole.flows if self.area else read_flows(self.flow_files, self.zones)

    @cached_property
    def link_seconds(self) -> pd.DataFrame:
        assert self.link_files
        if self.area:
            seconds = self.whole.link_seconds.iloc[:, self.cut.links]
            return seconds.set_axis(range(len(self.cut.links)), axis="columns")
        return read_link_seconds(self.link_files, self.zones)

    @cached_property
    def trips_by_hour(self) -> pd.Series:
        return traffic.trips_by_hour(self)

    @cached_property
    def test_trips(self) -> Trips:
        return self._read(self.test)

    @cached_property
    def history_trips(self) -> Trips:
        if self.history is None:
            raise InputError(NO_HISTORY)
        history = self._read(self.history)
        past, test = history.table.time, self.test_trips.table.time
        if past.min() <= test.max() and test.min() <= past.max():
            raise InputError(
                f"The history ({past.min()} to {past.max()}) overlaps the test trips ({test.min()} "
                f"to {test.max()}). Choose windows that are apart."
            )
        return history

    @cached_property
    def whole(self) -> "StudyData":
        """The same data with no area."""
        return replace(self, area=None)

    @cached_property
    def cut(self) -> Cut:
        assert self.area
        return cut_streets(self.whole.free_flow_streets, self.area)

    @cached_property
    def free_flow_streets(self) -> Streets:
        if self.area:
            return self.cut.streets
        return replace(
            read_streets(self.streets_file),
            zones_file=self.zones_file,
            zones_layer=self.zones_layer,
            water_file=self.water_file,
        )

    @cached_property
    def zones(self) -> Zones:
        if self.zones_file is None:
            return grid_zones(self.free_flow_streets, STAND_IN_ZONE_M)
        return read_zones(self.zones_file, self.free_flow_streets, self.zones_layer, self.zones_id)

    @cached_property
    def observed_streets(self) -> Streets:
        """Fitted to the test trips whatever the settings, so that all settings meet one traffic."""
        if "zone_slowdowns" in self.flow_files:
            file, hours = self.flow_files["zone_slowdowns"], self.flows.totals.hour.unique()
            slowdowns = self._window_mean(read_slowdowns(file, self.zones, hours))
            return slowed_streets(self.zones, slowdowns.round(3))
        if self.flow_files and not self.speeds_file:
            raise InputError(
                "Flows have no durations to fit observed speeds to. Name a table of speeds in "
                "study.toml, as zone_slowdowns or zone_speeds, or use free-flow speeds."
            )
        free, requests = self.free_flow_streets, self.timed_requests()
        columns = requests[["origin", "destination", "duration_s"]].to_numpy(float)
        key = digest(free.key, self.zones.of_node, columns, source_digest(PACKAGE / "city"))
        fitted = cached_arrays(
            "slowdown", key, lambda: {"slowdown": zone_slowdowns(requests, self.zones)}
        )
        return slowed_streets(self.zones, fitted["slowdown"])

    def hourly_seconds(self, speeds_by: str) -> pd.DataFrame:
        """Each link's seconds, with a row for each clock hour."""
        if speeds_by not in self._hourly:
            self._hourly[speeds_by] = traffic.hourly_seconds(self, speeds_by)
        return self._hourly[speeds_by]

    def streets(self, speeds: str, speeds_by: str, time_factor: float) -> Streets:
        """The streets under a speed model, with every link's time multiplied by a factor."""
        if speeds == "hourly" or (speeds, speeds_by) == ("observed", "link"):
            # Rounded first, so that the order of a sum cannot decide a half second.
            seconds = self._window_mean(self.hourly_seconds(speeds_by)).round(3)
            return with_link_seconds(self.free_flow_streets, time_factor * seconds)
        streets = self.observed_streets if speeds == "observed" else self.free_flow_streets
        if time_factor == 1:
            return streets
        if (speeds, time_factor) not in self._scaled:
            self._scaled.clear()  # each holds a large table, so a sweep keeps only its latest
            scaled = replace(streets, slowdown=streets.slowdown * time_factor)
            self._scaled[speeds, time_factor] = scaled
        return self._scaled[speeds, time_factor]

    def _numbers_in_area(self) -> np.ndarray:
        """Each node's number in the cut streets, or -1 if it lies outside the area."""
        assert self.area
        numbers = np.full(len(self.whole.free_flow_streets), -1)
        inside = self.area.holds(*self.cut.streets.lon_lat.T)
        numbers[self.cut.nodes[inside]] = np.flatnonzero(inside)
        return numbers

    def _window_mean(self, by_hour: pd.DataFrame) -> np.ndarray:
        """Each column's mean over the test window, in which an hour counts by its trips."""
        trips = self.trips_by_hour
        return np.average(by_hour.loc[trips.index], axis=0, weights=trips)

    def _drawn_history(self) -> TripWindow:
        if self.history is None:
            raise InputError(NO_HISTORY)
        (_, *past), (_, *test) = (day_span(w.start, w.end) for w in (self.history, self.test))
        if past[0] < test[1] and test[0] < past[1]:
            raise InputError(
                "The history overlaps the test window, so both would draw the same requests. "
                "Choose times of day that are apart."
            )
        return self.history

    def _read(self, window: TripWindow) -> Trips:
        def read() -> Trips:
            return read_trips(window.trips, start=window.start, end=window.end, **self.reading)

        paths = window.trips if isinstance(window.trips, tuple) else ()
        if (
            not all(map(Path.is_file, paths))
            or sum(p.stat().st_size for p in paths) < CACHED_TRIP_BYTES
        ):
            return read()
        contents = [(path.name, checksum(path)) for path in paths]
        code = source_digest(PACKAGE / "inputs")
        key = digest(contents, window.start, window.end, self.reading, code)
        return _from_arrays(cached_arrays("trips", key, lambda: _as_arrays(read())))


def _as_arrays(trips: Trips) -> Arrays:
    """The trips as the cache stores them."""
    table = trips.table
    about = {"rows": trips.rows, "dropped": trips.dropped, "name": trips.name}
    return {
        **{name: table[name].to_numpy() for name in table},
        **({"id": table["id"].fillna("").to_numpy(str)} if "id" in table else {}),
        "about": np.array(json.dumps({**about, "reading": asdict(trips.reading)})),
    }


def _from_arrays(arrays: Arrays) -> Trips:
    about = json.loads(str(arrays.pop("about")))
    return Trips(pd.DataFrame(arrays), **about | {"reading": Reading(**about["reading"])})
