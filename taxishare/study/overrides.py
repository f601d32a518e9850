"""A study with other files and settings laid over it, as the command line's options ask."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from taxishare.errors import InputError, give_notices
from taxishare.inputs.layouts import column_names
from taxishare.study.data import StudyData, TripWindow
from taxishare.study.file import STUDY_FILE, bundled_book, load_study
from taxishare.study.settings import Settings
from taxishare.study.study import Study


def overridden_study(
    study: Study | None,
    trips: Sequence[Path],
    *,
    files: Mapping[str, Any],
    window: Mapping[str, Any],
    reading: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> Study:
    """A study, or else the bundled streets, with whatever is given in place of its own.

    Args:
        study: The study to start from.
        trips: Trip files, or none to keep the study's.
        files: Attributes of `StudyData` that name files, or say how to read the zones.
        window: The test window's `start` and `end`.
        reading: How to read the trips. Its `columns` are added to the study's.
        settings: As for `Study.replace`.
    """
    data = study._data if study else replace(_bundled_data(), history=None, reading={})
    if trips and not (study and _are_own_trips(trips, data)):
        # As in `Study.with_trips`: the study's windows and replay were chosen for its own trips.
        data = replace(data, test=TripWindow(tuple(trips)), history=None, flow_files={})
        settings = {"replay_per_minute": None, **settings}
    if "streets_file" in files and not study:  # the bundled zones are Manhattan's
        data = replace(data, zones_file=None, speeds_file=None, water_file=None)
    if "zones_file" in files:
        data = replace(data, zones_layer=None, zones_id=None)
    reading = {**data.reading, **reading}
    if columns := {**data.reading.get("columns", {}), **reading.get("columns", {})}:
        column_names(columns)  # refuses a mistyped name before any file is read
        reading["columns"] = columns
    data = replace(data, test=data.test._replace(**window), reading=reading, **files)
    if study is None:
        return Study("Trips", Settings().changed(**settings), data)
    return Study(study.title, study._settings.changed(**settings), data, study.file)


def has_history(study: Study) -> bool:
    """Whether the study names earlier trips."""
    return study._data.history is not None


def with_history(study: Study, trips: Path) -> Study:
    """The study with this file as its earlier trips."""
    if study.drawn:
        raise InputError(
            f"The study's requests are drawn from flows, so it cannot take {trips} as its history. "
            "Give a saved heatmap, or a study of trips."
        )
    return replace(study, _data=replace(study._data, history=TripWindow((trips,))))


def mention_borrowed_speeds(study: Study) -> None:
    """Give a notice if trips with no study of their own are driven at the bundled speeds."""
    borrowed = study.file is None and study._data.speeds_file == _bundled_data().speeds_file
    if borrowed and study.speeds == "observed" and study.requests().duration_s.isna().all():
        message = (
            "The trips have no drop-off times, so observed speeds come from the bundled table of "
            "speeds between Manhattan's taxi zones. For other zones, give --zone-speeds FILE."
        )
        give_notices([message])


def _bundled_data() -> StudyData:
    return load_study(bundled_book() / STUDY_FILE)._data


def _are_own_trips(paths: Sequence[Path], data: StudyData) -> bool:
    return {path.resolve() for path in paths} == {path.resolve() for path in data.test.trips}
