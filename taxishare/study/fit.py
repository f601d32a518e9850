"""Write a study of flows that stands in for a study of trips."""

import gzip
import json
import os
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from taxishare.city.link_times import link_table
from taxishare.city.zones import Zones, read_zones
from taxishare.demand import fitting
from taxishare.demand.flow_files import read_flows
from taxishare.demand.flows import HOUR_S
from taxishare.errors import InputError, give_notices
from taxishare.inputs.times import DAY_S
from taxishare.inputs.window import Window
from taxishare.storage import checksum, locked_folder, staged_files
from taxishare.study.settings import SECTION_KEYS, TOP_KEYS
from taxishare.study.study import Study

SIGNATURE = "# Written by `taxishare fit`. Its requests are drawn, and are not real trips."
STUDY, GRID = "study.toml", "zones.geojson"
FILES = {
    "demand": "flows.csv",
    "corner_shares": "corner_shares.csv.gz",
    "party_sizes": "party_sizes.csv",
    "drive_decay": "drive_decay.csv",
    "zone_slowdowns": "zone_slowdowns.csv",
    "link_times": "link_times.csv.gz",
}


def fit_study(study: Study, out: Path) -> Path:
    """Fit flows to a study's test trips, write them to a folder, and give the new study.toml."""
    if study._data.flow_files:
        raise InputError(f"{study.file} has flows already. Name a study of trips.")
    if study._data.area:
        raise InputError(f"{study.file} has an area. Fit it without, and give the new study one.")
    with locked_folder(out), staged_files(out) as staging:
        _refuse_other_files(study, out)
        _write_tables(study, staging)
        (staging / STUDY).write_bytes(_study_text(study, out, staging).encode())
    return out / STUDY


def _refuse_other_files(study: Study, out: Path) -> None:
    refitted = (out / STUDY).is_file() and (out / STUDY).read_bytes().startswith(SIGNATURE.encode())
    inputs = {file.resolve() for file in study._files}
    for name in (STUDY, *FILES.values(), *[GRID] * (study._data.zones_file is None)):
        if (out / name).exists() and (not refitted or (out / name).resolve() in inputs):
            raise InputError(
                f"{out / name} is not from an earlier fit, and is left as it is. "
                "Name another folder."
            )


def _write_tables(study: Study, folder: Path) -> None:
    data, files = study._data, dict[str, Path]()

    def write(key: str, table: pd.DataFrame) -> None:
        text = table.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode()
        files[key] = folder / FILES[key]
        files[key].write_bytes(gzip.compress(text, mtime=0) if files[key].suffix == ".gz" else text)

    requests = data.timed_requests(study.walking.snap_m)
    requests["hour"] = requests.time.dt.hour
    zones = data.zones if data.zones_file else _saved_grid(data.zones, folder / GRID)
    window = Window(data.test.start, data.test.end)
    write("demand", fitting.count_flows(requests, zones, _hours_seen(requests.time, window)))
    write("corner_shares", fitting.fit_corner_shares(requests, zones))
    write("party_sizes", fitting.fit_party_sizes(requests))
    write("drive_decay", fitting.fit_drive_decay(requests, read_flows(files, zones)))
    try:
        write("zone_slowdowns", fitting.fit_slowdowns(requests, zones))
    except InputError as error:
        lack = "no speeds by zone" if study.speeds_by == "link" else "free-flow speeds only"
        give_notices([f"The fitted study has {lack}. {error}"])
    if study.speeds_by == "link":
        write("link_times", link_table(zones.streets, data.hourly_seconds("link")))


def _saved_grid(grid: Zones, file: Path) -> Zones:
    """Flows need zones with shapes. They are read back, so that both studies divide them alike."""
    cells = gpd.GeoDataFrame({"zone_id": grid.ids, "name": grid.names}, geometry=grid.shapes)
    file.write_text(cells.set_crs(grid.streets.crs).to_json(drop_id=True, to_wgs84=True), "utf-8")
    return read_zones(file, grid.streets)


def _hours_seen(times: pd.Series, window: Window) -> pd.Series:
    """How many of each clock hour the trips cover, with a fraction for one that the window cuts.

    Only days with trips count, from the hour of the first trip to that of the last.
    """
    wall_s = times.to_numpy("datetime64[s]").astype(float)
    window.holds(wall_s, "The study")
    hours = np.arange(wall_s.min() // HOUR_S, wall_s.max() // HOUR_S + 1).astype(int)
    hours = hours[np.isin(hours * HOUR_S // DAY_S, wall_s // DAY_S)]
    first_s, last_s = window.span()
    starts, ends = (np.clip(HOUR_S * edge, first_s, last_s) for edge in (hours, hours + 1))
    return pd.Series((ends - starts) / HOUR_S).groupby(hours % 24).sum().rename_axis("hour")


def _study_text(study: Study, out: Path, staging: Path) -> str:
    data, settings = study._data, study._settings.non_default()
    beside = {"streets": data.streets_file, "zones": data.zones_file, "water": data.water_file}
    beside |= data.service_files
    top: dict[str, object] = {"title": f"Requests drawn from the totals of {study.title}"}
    top |= {
        key: name for key, name in {**FILES, "zones": GRID}.items() if (staging / name).exists()
    }
    top |= {key: _path_from(out, file) for key, file in beside.items() if file}
    top |= {key: value for key in ("zones_layer", "zones_id") if (value := getattr(data, key))}
    top |= {key: settings[key] for key in TOP_KEYS if key in settings and key != "speeds"}
    top |= {"stops_only": True} if data.stops_only else {}
    top |= {"speeds": "observed"} if {"zone_slowdowns", "link_times"} & {*top} else {}
    trips = data.test.trips if isinstance(data.test.trips, tuple) else ()
    sections = {
        **{
            section: {key: settings[key] for key in keys if key in settings}
            for section, keys in SECTION_KEYS.items()
        },
        "test": _times_of_day(study),
        "sources": {"demand": "; ".join(f"{f.name}, SHA-256 {checksum(f)}" for f in trips)},
    }
    parts = [f"{SIGNATURE}\n{_lines(top)}"]
    parts += [f"[{name}]\n{_lines(keys)}" for name, keys in sections.items() if keys]
    return "\n".join(parts)


def _times_of_day(study: Study) -> dict[str, str]:
    """The study's window without its date, if it lies within one day."""
    test, times = study._data.test, study._data.test_trips.table.time
    midnight = times.min().normalize().timestamp()
    window = Window(test.start, test.end)
    window.holds(np.array([midnight]), "The study")
    bounds = dict(zip(("start", "end"), np.array(window.span()) - midnight, strict=True))
    if times.dt.normalize().nunique() > 1:
        return {}
    inside = {name: int(seconds) for name, seconds in bounds.items() if 0 < seconds < DAY_S}
    return {name: f"{pd.Timestamp(seconds, unit='s'):%H:%M:%S}" for name, seconds in inside.items()}


def _path_from(folder: Path, file: Path) -> str:
    with suppress(ValueError):  # on Windows, another drive has no relative path
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    return file.resolve().as_posix()


def _lines(keys: dict) -> str:
    """TOML writes text, numbers and truth values as JSON does."""
    return "".join(f"{k} = {json.dumps(value, ensure_ascii=False)}\n" for k, value in keys.items())
