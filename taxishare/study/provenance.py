"""Each step's table remembers the settings that made it, so that a later step can compare."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from taxishare.city.streets import Streets
from taxishare.demand.checks import require_groups, require_requests, with_plain_numbers
from taxishare.demand.requests import Demand
from taxishare.errors import InputError, give_notices
from taxishare.meeting.options import require_walkable, usable_options
from taxishare.storage import digest
from taxishare.study.settings import Settings

# pandas carries `attrs` through filters and sorts, and copies them each time: text copies fastest.
ATTRIBUTE = "taxishare"
# For each step that leaves a record: what it made, and the call that makes it again.
STEPS = {
    "requests": ("requests were read", "requests"),
    "groups": ("groups were formed", "prematch or pools"),
    "options": ("meeting points were chosen", "meeting_points"),
}


def made_with(table: object) -> dict[str, Any]:
    """The table's record. It is empty for a table that a reader built or read from CSV."""
    return json.loads(getattr(table, "attrs", {}).get(ATTRIBUTE, "{}"))


def record(table: pd.DataFrame, source: pd.DataFrame, **entries: Any) -> pd.DataFrame:
    """Give a new table the record of the table that it came from, with more entries."""
    table.attrs[ATTRIBUTE] = json.dumps(made_with(source) | entries, default=float)
    return table


@dataclass(frozen=True, eq=False)
class StepChecks:
    """Checks that the tables handed to a study's steps fit that study.

    Attributes:
        streets: The study's streets.
        settings: Its settings.
        replaced: The names of those that `Study.replace` set. Only these can come too late: a table
            that was made by a variant and handed back to the original is plainly meant.
    """

    streets: Streets
    settings: Settings
    replaced: frozenset[str]

    def record_demand(self, demand: Demand, drawn: bool) -> None:
        """Start the record, on the requests as they were read."""
        requests, settings = demand.requests, self.settings.by_name()
        used = ("seed" if drawn else "snap_m", "replay_per_minute")
        entries: dict[str, Any] = {
            "streets": self._numbering,
            "labels": [int(requests.index.min()), int(requests.index.max()) + 1],
            "requests": {name: settings[name] for name in used},
        }
        if "over_capacity" in demand.dropped:
            entries["parties_up_to"] = settings["capacity"]
        record(requests, requests, **entries)

    def requests(self, requests: pd.DataFrame) -> pd.DataFrame:
        """Check requests, and give them with plain numbers."""
        requests = with_plain_numbers(requests)
        self._compare(requests, "requests")
        require_requests(requests, len(self.streets))
        if made_with(requests).get("parties_up_to", math.inf) < self.settings.rules.capacity:
            message = "The requests lack any larger parties that this capacity would admit."
            give_notices([f"{message} To include them, call requests on the changed study."])
        return requests

    def groups(self, groups: pd.DataFrame) -> pd.DataFrame:
        """The same for requests with their groups."""
        groups = self.requests(groups)
        require_groups(groups)
        self._compare(groups, "groups")
        return groups

    def options(self, options: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
        """Check meeting points, and give those that these groups may use."""
        self._compare(options := with_plain_numbers(options), "options")
        of_groups, of_options = made_with(groups), made_with(options)
        labels = range(*of_groups["labels"]) if "labels" in of_groups else None
        options = usable_options(options, groups, labels, len(self.streets))
        radius_m = self.settings.walking.walk_radius_m
        chosen_within_m = of_options.get("options", {}).get("walk_radius_m", radius_m)
        require_walkable(options, groups, self.streets, chosen_within_m)
        formed = of_groups.get("groups"), of_options.get("groups")
        if all(formed) and formed[0] != formed[1]:
            message = "The meeting points were chosen for groups that were formed in another way."
            give_notices([f"{message} Call meeting_points on these groups to suit their riders."])
        too_far = options.walk_m > radius_m
        if too_far.any():
            enforced = "walk_radius_m" in self.replaced
            message = f"{too_far.sum():,} meeting points are beyond walk_radius_m={radius_m:g}"
            give_notices([f"{message}, and are {'left out' if enforced else 'offered as given'}."])
            return options[~too_far] if enforced else options
        return options

    @cached_property
    def _numbering(self) -> str:
        """Equal for streets in which a node's number means the same intersection."""
        return digest(self.streets.lon_lat)

    def _compare(self, table: pd.DataFrame, step: str) -> None:
        """Refuse a table from other streets, and name the settings that came too late for it."""
        entries, settings = made_with(table), self.settings.by_name()
        if entries.get("streets", self._numbering) != self._numbering:
            raise InputError(f"The {step} are from a study with other streets. Make them again.")
        made, call = STEPS[step]
        give_notices(
            f"The {made} with {name}={used}, but this study has {name}={settings[name]}. To apply "
            f"that, call {call} on this study and repeat the steps after it."
            for name, used in entries.get(step, {}).items()
            if name in self.replaced and settings[name] != used
        )
