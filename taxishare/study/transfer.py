"""What of a study's data goes to a worker, and what a checkpoint knows it by."""

from dataclasses import replace
from typing import Any

import pandas as pd

from taxishare.city.area import Cut
from taxishare.city.streets import Streets
from taxishare.city.zones import Zones
from taxishare.demand.flows import Flows
from taxishare.storage import checksum
from taxishare.study.data import StudyData


def without_tables(data: StudyData) -> StudyData:
    """A copy with all that has been read so far, but no table of driving times.

    Such a table is tens of megabytes for each speed model, and a worker loads or makes its own.
    """
    light = replace(data)
    for name, value in vars(data).items():
        if isinstance(value, Streets):
            value = replace(value)
        elif isinstance(value, Zones):
            value = replace(value, streets=replace(value.streets))
        elif isinstance(value, Flows):
            value = replace(value, zones=replace(value.zones, streets=replace(value.zones.streets)))
        elif isinstance(value, StudyData):
            value = without_tables(value)
        elif isinstance(value, Cut):
            value = value._replace(streets=replace(value.streets))
        vars(light).setdefault(name, value)
    return light


def data_key(data: StudyData) -> tuple[Any, ...]:
    """The trips and streets in memory, which may be older than their files, and every file."""
    table = data.flows.totals if data.flow_files else data.test_trips.table
    trips: Any = pd.util.hash_pandas_object(table).to_numpy()
    if data.flow_files:
        trips = trips, repr(data.test)
    if data.area:
        trips = trips, data.area.outline.wkt
    if data.stops_only:
        trips = trips, "stops_only"
    history = data.history and (data.history.start, data.history.end)
    files = [checksum(path) for path in data.files()]
    return trips, data.free_flow_streets.key, repr(history), dict(data.reading), files
