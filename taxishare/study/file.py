"""Find and read study.toml."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from taxishare.city.area import Area, read_area
from taxishare.city.link_times import LinkFiles
from taxishare.demand.flow_files import FLOW_KEYS
from taxishare.errors import InputError, require_choice
from taxishare.inputs.keys import check_keys
from taxishare.inputs.layouts import column_names
from taxishare.inputs.times import check_time_format
from taxishare.inputs.toml_file import read_toml, setting_value
from taxishare.inputs.window import Window
from taxishare.inputs.zone_names import find_zone
from taxishare.storage import checksum, digest
from taxishare.study.data import StudyData, TripWindow
from taxishare.study.settings import SECTION_KEYS, TOP_KEYS, Settings
from taxishare.study.study import Study

LINK_KEYS, FILL_KEY = ("link_times", "link_nodes"), "fill_link_times"
SERVICE_KEYS, SWITCH_KEYS = ("fleet", "stops", "area"), (FILL_KEY, "stops_only")
FILE_KEYS = (
    "trips",
    "streets",
    "zones",
    "zone_speeds",
    "water",
    *FLOW_KEYS,
    *LINK_KEYS,
    *SERVICE_KEYS,
)
ZONE_KEYS = ("zones_layer", "zones_id")
READING_KEYS = ("columns", "timezone", "day_first", "time_format")
KEYS = (
    "title",
    *FILE_KEYS,
    *SWITCH_KEYS,
    *ZONE_KEYS,
    *READING_KEYS,
    *TOP_KEYS,
    *SECTION_KEYS,
    "history",
    "test",
    "sources",
)
STUDY_FILE, WEEKDAY_FILE = Path("data", "study.toml"), Path("data", "weekday", "study.toml")


def bundled_book() -> Path:
    """The folder with the book's sources: the checkout, or its copy beside an installed package."""
    parent = Path(__file__).parents[2]
    installed = parent / "taxishare_book"
    return installed if installed.is_dir() else parent


def current_book(folder: Path | None = None) -> Path:
    """The book that is or holds a folder, by default the working one; else the bundled book."""
    folder = folder or Path.cwd()
    books = (book for book in (folder, folder.resolve().parent) if (book / "_toc.yml").is_file())
    return next(books, bundled_book())


def named_study_file() -> Path | None:
    """The file that TAXISHARE_STUDY names, if it does."""
    named = os.environ.get("TAXISHARE_STUDY")
    return Path(named) if named else None


def current_study_file(folder: Path, usual: Path = STUDY_FILE) -> Path:
    """The file in TAXISHARE_STUDY, else the `usual` one of the current or the bundled book."""
    own = current_book(folder) / usual
    return named_study_file() or (own if own.is_file() else bundled_book() / usual)


def load_fleet_study(path: str | Path | None = None) -> Study:
    """Load a study as the fleet's chapters do: at observed speeds, if its data allows that.

    Args:
        path: As for `load_study`. With no path, this is the study that the environment variable
            `TAXISHARE_STUDY` names, or else the model weekday.
    """
    study = load_study(path or current_study_file(Path.cwd(), WEEKDAY_FILE))
    speeds = "hourly" if study.speeds == "hourly" else study.speed_models[-1]
    return replace(study, _settings=study._settings.changed(speeds=speeds), _for_fleet=True)


def load_study(path: str | Path | None = None) -> Study:
    """Load a study.toml, or the one in a folder. Its data is read when first needed.

    Args:
        path: The file, or its folder. With no path, this is the study that the environment
            variable `TAXISHARE_STUDY` names, or else the book's own.

    Raises:
        InputError: A key, a value or a path in the file is wrong. The message names it.
    """
    file = Path(path or current_study_file(Path.cwd())).expanduser().absolute()
    if file.is_dir():
        file /= "study.toml"
    table = read_toml(file, FILE_KEYS, ("start", "end"))
    _refuse_misplaced_keys(table, file)
    check_keys(table, KEYS, str(file), required=("streets",))
    check_keys(table.get("sources", {}), FILE_KEYS, f"{file}, [sources]")
    changes = {"speeds": "observed", "speeds_by": "link"} if "link_times" in table else {}
    changes |= {key: table[key] for key in TOP_KEYS if key in table}
    for section, keys in SECTION_KEYS.items():
        check_keys(table.get(section, {}), keys, f"{file}, [{section}]")
        changes |= table.get(section, {})
    try:
        settings = Settings().changed(**{key: setting_value(changes[key]) for key in changes})
        for key in ("title", "timezone", *ZONE_KEYS):
            if not isinstance(table.get(key, ""), str):
                raise InputError(f"{key} must be text in quotes, not {table[key]!r}.")
        files = {key: _path(table[key], key, file) for key in FILE_KEYS[1:] if key in table}
        _require_one_kind_of_demand(table)
        data = StudyData(
            test=_window(table, "test", file),
            history=_window(table, "history", file) if "history" in table else None,
            streets_file=files["streets"],
            zones_file=files.get("zones"),
            zones_layer=table.get("zones_layer"),
            zones_id=table.get("zones_id"),
            speeds_file=files.get("zone_speeds"),
            water_file=files.get("water"),
            link_files=link_files(files, _truth(FILL_KEY, table.get(FILL_KEY, False))),
            area=read_area(files["area"]) if "area" in files else None,
            service_files={key: files[key] for key in SERVICE_KEYS if key in files},
            stops_only=_truth("stops_only", table.get("stops_only", False)),
            flow_files={key: files[key] for key in FLOW_KEYS if key in files},
            reading=_reading(table),
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return Study(table.get("title", file.parent.name), settings, data.stamped(), file)


def study_digest(study: Study) -> str:
    """A key for all that decides a study's results: settings, windows and the files' contents."""
    data = study._data
    windows = [
        window and (window.start, window.end, len(window.trips))
        for window in (data.test, data.history)
    ]
    # Defaults are left out, so that adding a setting to the package changes no study's key.
    return digest(study._settings.non_default(), windows, *_contents(data))


def data_digest(data: StudyData) -> str:
    """A key for a study's data alone, which is the same on every system."""
    windows = [window.trips for window in (data.test, data.history) if window]
    trips = [
        [*map(checksum, own)] if isinstance(own, tuple) else digest(own.to_csv().encode())
        for own in windows
    ]
    return digest(trips, *_contents(replace(data, water_file=None)))


def _contents(data: StudyData) -> tuple[dict[str, Any], list[str]]:
    """How the files are read, and their checksums."""
    # A shapefile keeps its table and its crs in files beside it.
    sidecars = [
        p for f in data.files() if f.suffix == ".shp" for p in sorted(f.parent.glob(f"{f.stem}.*"))
    ]
    contents = [checksum(path) for path in (*data.files(), *sidecars)]
    reading = {
        **data.reading,
        **{key: getattr(data, key) for key in ZONE_KEYS if getattr(data, key)},
    }
    if data.flow_files:
        reading["flow_files"] = list(data.flow_files)
    if data.link_files:
        reading[FILL_KEY] = data.link_files.fill
    if data.service_files:
        reading |= {"service_files": list(data.service_files), "stops_only": data.stops_only}
    if data.area:
        reading["area"] = _outline_text(data.area)
    return reading, contents


def describe_service(data: StudyData) -> dict[str, Any]:
    """Keys for the study's own area, fleet and stops, if it has any."""
    parts: dict[str, Any] = {f"{key}_file": checksum(at) for key, at in data.service_files.items()}
    parts |= {"stops_only_in_study": True} if data.stops_only else {}
    return parts | ({"area": digest(_outline_text(data.area))} if data.area else {})


def _outline_text(area: Area) -> str:
    """To a decimetre, since a projection's last digits differ by system."""
    return shapely.to_wkt(area.outline.normalize(), rounding_precision=6)


def _reading(table: dict[str, Any]) -> dict[str, Any]:
    """How to read the trips, checked now so that a fault is laid at this file's door."""
    reading = {key: table[key] for key in READING_KEYS if key in table}
    column_names(reading.get("columns", {}))
    if "timezone" in reading:
        reading["timezone"] = find_zone(reading["timezone"]).key
    if "time_format" in reading:
        reading["time_format"] = check_time_format(reading["time_format"])
    if "day_first" in reading:
        reading["day_first"] = _truth("day_first", reading["day_first"])
    return reading


def _truth(key: str, value: object) -> bool:
    require_choice(key, word := str(value).strip().lower(), ("true", "false"))
    return word == "true"


def link_files(files: Mapping[str, Path], fill: bool) -> LinkFiles | None:
    """The study's own link times, from its files by key."""
    if "link_times" in files:
        return LinkFiles(files["link_times"], files.get("link_nodes"), fill)
    if fill or "link_nodes" in files:
        key = FILL_KEY if fill else "link_nodes"
        raise InputError(f"{key} goes with a table of link_times. Name one, or leave {key} out.")
    return None


def _require_one_kind_of_demand(table: dict[str, Any]) -> None:
    if "demand" not in table:
        for key in (key for key in FLOW_KEYS if key in table):
            raise InputError(f"{key} refines a table of flows. Name one as demand, or remove it.")
        return
    if "zones" not in table:
        raise InputError("demand needs the key 'zones', which gives its zones their shapes.")
    for section in (table, table.get("test"), table.get("history")):
        if isinstance(section, dict) and "trips" in section:
            raise InputError("demand takes the place of trips. Keep one of the two keys.")


def _refuse_misplaced_keys(table: dict[str, Any], file: Path) -> None:
    """A key typed at the end of a TOML file falls into its last section."""
    homes = {key: f"under [{name}]" for name, keys in SECTION_KEYS.items() for key in keys}
    homes |= dict.fromkeys(
        (*TOP_KEYS, "title", *FILE_KEYS[1:], *SWITCH_KEYS, *ZONE_KEYS, *READING_KEYS[1:]),
        "above the first [section]",
    )
    places = {
        f"under [{name}]": table.get(name) for name in (*SECTION_KEYS, "test", "history", "columns")
    }
    if isinstance(sources := table.get("sources"), dict):  # it may credit any of the files
        places["under [sources]"] = {key: sources[key] for key in sources if key not in FILE_KEYS}
    for place, keys in {"above the first [section]": table, **places}.items():
        for key in keys if isinstance(keys, dict) else ():
            if homes.get(key, place) != place:
                raise InputError(f"{file}: {key} stands {place}. Move it {homes[key]}.")


def _window(table: dict[str, Any], name: str, file: Path) -> TripWindow:
    """The trip files and times of the section with this name."""
    section = table.get(name, {})
    check_keys(section, ("start", "end", "trips"), f"[{name}]")
    Window(section.get("start"), section.get("end"))  # refuses nonsense before any file is read
    if "demand" in table:
        return TripWindow((), section.get("start"), section.get("end"))
    if (trips := section.get("trips", table.get("trips"))) is None:
        raise InputError("the key 'trips' is missing. Add it above the first [section].")
    names = trips if isinstance(trips, list) and trips else [trips]
    paths = tuple(_path(entry, "trips", file) for entry in names)
    return TripWindow(paths, section.get("start"), section.get("end"))


def _path(entry: object, key: str, file: Path) -> Path:
    """The existing file that a key names, from the study's folder."""
    if not isinstance(entry, str) or not entry.strip():
        raise InputError(f"{key} must be a path in quotes, not {entry!r}.")
    path = file.parent / Path(entry.strip()).expanduser()
    if not path.is_file():
        raise InputError(
            f"{key} names {path}, which is no file. Paths start at the study's folder."
        )
    return path
