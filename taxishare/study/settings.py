"""Everything about a study that is not data."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from taxishare.demand.prematch import Matching
from taxishare.errors import plain_value, require_choice, require_number
from taxishare.inputs.keys import check_keys
from taxishare.routing.problem import Rules

SPEED_MODELS = ("free-flow", "observed")  # those that do not change while a run goes on
SPEEDS = (*SPEED_MODELS, "hourly")
SPEEDS_BY = ("zone", "link")


@dataclass(frozen=True, kw_only=True)
class Walking:
    """How far and how fast riders walk.

    Attributes:
        walk_radius_m: The longest walk to or from a meeting point, in metres.
        walk_speed: Metres a second.
        snap_m: A trip is dropped if an end is more than this many metres from a walkable corner.
    """

    walk_radius_m: float = 300
    walk_speed: float = 1.3
    snap_m: float = 250

    def __post_init__(self) -> None:
        require_number("walk_radius_m", self.walk_radius_m, 0, 2000)
        require_number("walk_speed", self.walk_speed, 0.1)
        require_number("snap_m", self.snap_m)


SECTIONS: dict[str, Any] = {"rules": Rules, "matching": Matching, "walking": Walking}
SECTION_KEYS = {name: [key.name for key in fields(kind)] for name, kind in SECTIONS.items()}
TOP_KEYS = ("speeds", "speeds_by", "time_factor", "seed", "replay_per_minute")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A study's settings. No name is used twice, so they can be changed without their section."""

    rules: Rules = field(default_factory=Rules)
    matching: Matching = field(default_factory=Matching)
    walking: Walking = field(default_factory=Walking)
    speeds: str = "free-flow"
    speeds_by: str = "zone"
    time_factor: float = 1
    seed: int = 0
    replay_per_minute: float | None = None

    def __post_init__(self) -> None:
        require_choice("speeds", self.speeds, SPEEDS)
        require_choice("speeds_by", self.speeds_by, SPEEDS_BY)
        require_number("time_factor", self.time_factor, 0.1, 100)
        require_number("seed", self.seed, 0, 2**31 - 1, whole=True)
        if self.replay_per_minute is not None:
            require_number("replay_per_minute", self.replay_per_minute, 0.001)

    def by_name(self) -> dict[str, Any]:
        """Every setting, without its section."""
        values = {key: getattr(self, key) for key in TOP_KEYS}
        for section in SECTIONS:
            values |= asdict(getattr(self, section))
        return values

    def non_default(self) -> dict[str, Any]:
        """The settings that differ from their defaults, in order of name."""
        values, defaults = self.by_name(), Settings().by_name()
        return {key: values[key] for key in sorted(values) if values[key] != defaults[key]}

    def changed(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        known = [*TOP_KEYS, *(key for keys in SECTION_KEYS.values() for key in keys)]
        check_keys(changes, known, "Settings")
        changes = {name: plain_value(value) for name, value in changes.items()}
        sections = {
            name: replace(getattr(self, name), **{k: changes.pop(k) for k in keys if k in changes})
            for name, keys in SECTION_KEYS.items()
        }
        return replace(self, **sections, **changes)
