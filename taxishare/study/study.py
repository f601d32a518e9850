"""The pipeline's steps, each under a study's settings."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare.city.area import read_area
from taxishare.city.link_times import LinkFiles
from taxishare.city.streets import Streets
from taxishare.city.zones import Zones, grid_zones
from taxishare.demand.prematch import Matching, RoughTimes, candidate_pairs, pool_numbers, prematch
from taxishare.demand.replay import replay
from taxishare.demand.requests import Demand
from taxishare.errors import InputError, give_notices, require_choice, require_number
from taxishare.experiments import solving
from taxishare.experiments.result import Result
from taxishare.inputs.window import Moment
from taxishare.meeting.candidates import DOOR_COLUMNS, Strategy, keep_best, list_candidates
from taxishare.meeting.heatmap import Heatmap, learn_heatmap
from taxishare.meeting.strategies import STRATEGIES, STRATEGY_NAMES
from taxishare.parallel.workers import Workers
from taxishare.routing.exact import exact
from taxishare.routing.problem import Problem, Rules
from taxishare.routing.solution import Solver
from taxishare.study import transfer
from taxishare.study.data import StudyData, TripWindow
from taxishare.study.periods import find_period, lead_seconds, period_seconds
from taxishare.study.provenance import StepChecks, record
from taxishare.study.settings import SPEED_MODELS, Settings, Walking
from taxishare.study.traffic import held_out_times

HISTORY_ALTERNATIVES = 4
GROUPS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class Study:
    """Trips, streets and settings. `load_study` makes one, and `replace` varies it.

    Attributes:
        title: A line that describes the data.
        file: The study.toml that it came from.
    """

    title: str
    _settings: Settings = field(repr=False)
    _data: StudyData = field(repr=False)
    file: Path | None = field(default=None, repr=False)
    _replaced: frozenset[str] = field(default=frozenset(), repr=False)  # the settings' names
    _minutes: float | None = field(default=None, repr=False)  # to which the requests are replayed
    _for_fleet: bool = field(default=False, repr=False)  # whether `load_fleet_study` made it

    def replace(self, **settings: Any) -> "Study":
        """The same data under other settings: `speeds`, `speeds_by`, `time_factor`, `seed`,
        `replay_per_minute`, or any attribute of `Rules`, `Matching` or `Walking`.

        After a change, repeat the step that uses the setting, and every later step:

        - `requests` uses `snap_m` and `replay_per_minute`, and `seed` if they are `drawn`.
        - `prematch` uses `speeds`, `speeds_by`, `time_factor` and the settings of `Matching`.
        - `meeting_points` uses `walk_radius_m` and `seed`.
        - `route` uses the settings of `Rules`.

        A step gives a notice if its input table was made before the change.
        """
        changed = self._settings.changed(**settings)
        return replace(self, _settings=changed, _replaced=self._replaced.union(settings))

    def with_trips(
        self,
        trips: pd.DataFrame | str | Path | Sequence[str | Path],
        *,
        start: Moment | None = None,
        end: Moment | None = None,
        **reading: Any,
    ) -> "Study":
        """The same streets and settings with other trips, on their own clock and with no history.

        Args:
            trips: A table of trips, a trip file, or several files.
            start: The first recorded pick-up time to take, or None for the earliest.
            end: The recorded time before which to stop, or None for all.
            reading: `columns`, `timezone` and `day_first`, as in study.toml.
        """
        if not isinstance(trips, pd.DataFrame):
            files = [trips] if isinstance(trips, str | Path) else trips
            trips = tuple(Path(file).expanduser() for file in files)
        data = replace(
            self._data,
            test=TripWindow(trips, start, end),
            history=None,
            flow_files={},
            reading=reading,
        ).stamped()
        settings = self._settings.changed(replay_per_minute=None)
        return Study("Other trips", settings, data, None, self._replaced - {"replay_per_minute"})

    def with_area(self, area: Any) -> "Study":
        """The same study with only the trips that start and end in an area.

        The streets are cut to the area and a border of 1 km, so their nodes get new numbers.

        Args:
            area: A file of polygons, a table from GeoPandas, or a Shapely polygon in degrees.
        """
        return replace(self, _data=replace(self._data, area=read_area(area)), file=None)

    def with_link_times(
        self, file: str | Path, nodes: str | Path | None = None, *, fill: bool = False
    ) -> "Study":
        """The same study at hourly speeds, with your own time for each link and hour.

        Args:
            file: A table with the columns `from` and `to`, and seconds under `h00` to `h23`.
            nodes: A table of `node`, `lon` and `lat`, if the ids are not those of the streets.
            fill: Whether a link with no time, or a time of 0, takes the traffic of its zone.
        """
        nodes = Path(nodes).expanduser() if nodes else None
        files = LinkFiles(Path(file).expanduser(), nodes, bool(fill))
        study = self.replace(speeds="hourly", speeds_by="link")
        return replace(study, _data=replace(self._data, link_files=files).stamped(), file=None)

    def with_window(self, start: Moment | None, end: Moment | None) -> "Study":
        """The same study on another test window of its own trip files or flows.

        Observed speeds are fitted again, to the trips of the new window. The history and every
        setting stay as they are, so a study that replays its trips still does so at the same rate.

        Args:
            start: The first recorded pick-up time to take, such as "08:00", or None for the
                earliest. It needs its date if the files hold more than one day.
            end: The recorded time before which to stop, or None for all.
        """
        data = replace(self._data, test=self._data.test._replace(start=start, end=end))
        vars(data)["free_flow_streets"] = self._data.free_flow_streets  # slow to read again
        if data.flow_files:
            vars(data).update(zones=self._data.zones, flows=self._data.flows)
        for name in {"link_seconds", "whole", "cut"} & vars(self._data).keys():
            vars(data)[name] = getattr(self._data, name)
        title = f"{self.title} (another window)"
        return replace(self, title=title, _data=data, file=None, _minutes=None)

    def covers(self, start: Moment, end: Moment) -> bool:
        """Whether the test window has requests from one time of day to another, on their own clock.

        Args:
            start: A time of day, such as "13:00".
            end: A later time of the same day.
        """
        return find_period(self._data, start, end) is not None and not self.replay_per_minute

    def period(self, start: Moment, end: Moment) -> "Study":
        """The same study on a part of its test window, or on the nearest thing that it has to that.

        If the study `covers` these times, this is `with_window` on the first day that has them.
        Otherwise, with a notice, its first requests stand in. They are cut to the same length, or
        repeated to fill it as `replay` does.

        Args:
            start: A time of day, such as "13:00".
            end: A later time of the same day.
        """
        if not self.replay_per_minute and (bounds := find_period(self._data, start, end)):
            return replace(self.with_window(*bounds), title=self.title)
        minutes = float(np.ptp(period_seconds(start, end))) / 60
        own = self.requests().clock_s.max() / 60
        message = f"The study has no requests from {start} to {end} on their own clock. " + (
            f"Its first {minutes:g} minutes stand in."
            if own >= minutes
            else f"Its {own:.0f} minutes of requests are repeated to fill {minutes:g} minutes."
        )
        give_notices([message])
        return replace(self, _minutes=minutes)

    @property
    def drawn(self) -> bool:
        """Whether the requests are drawn from flows by the seed, and so are not real trips."""
        return bool(self._data.flow_files)

    @property
    def rules(self) -> Rules:
        """The limits and prices of routing."""
        return self._settings.rules

    @property
    def matching(self) -> Matching:
        """How requests are pooled and pre-matched."""
        return self._settings.matching

    @property
    def walking(self) -> Walking:
        """How far and how fast riders walk."""
        return self._settings.walking

    @property
    def speeds(self) -> str:
        """The speed model: "free-flow", "observed" over the whole window, or "hourly"."""
        return self._settings.speeds

    @property
    def speeds_by(self) -> str:
        """Whether traffic slows each "zone" by one factor, or each "link" by its own."""
        return self._settings.speeds_by

    @property
    def time_factor(self) -> float:
        """What every street's driving time is multiplied by, under any speed model."""
        return self._settings.time_factor

    @property
    def seed(self) -> int:
        """The seed of random choices, such as meeting points and where a fleet's taxis start."""
        return self._settings.seed

    @property
    def replay_per_minute(self) -> float | None:
        """Requests a minute on the replayed clock, or None for the recorded clock."""
        return self._settings.replay_per_minute

    @cached_property
    def speed_models(self) -> list[str]:
        """The speed models that the data allows. A notice names any that is left out."""
        try:
            _ = self._data.streets("observed", self.speeds_by, 1)
        except InputError as error:
            if self._data.link_files:
                raise
            _ = self.demand  # a fault in the trips or the streets is still an error
            give_notices([f"Only free-flow speeds are shown. {error}"])
            return ["free-flow"]
        return list(SPEED_MODELS)

    @cached_property
    def strategies(self) -> list[str]:
        """The names of the strategies that the data allows. A notice names any that is left out."""
        if self._data.history is None:
            give_notices(
                ["The heatmap is left out, since the study has no [history] to learn from."]
            )
            return list(STRATEGIES)
        return list(STRATEGY_NAMES)

    @cached_property
    def streets(self) -> Streets:
        """The streets, at the study's speeds and time factor. Hourly speeds give their mean."""
        return self._data.streets(self.speeds, self.speeds_by, self.time_factor)

    def held_out_times(self) -> pd.DataFrame:
        """Test the fitted driving times on a fifth of the trips, which are left out of the fit.

        Speeds are fitted for each hour, once by zone and once by link. A whole day of Manhattan
        takes a few minutes.

        Returns:
            A row for each trip that was held out: its `hour`, the `straight_m` between its doors,
            its `recorded_s`, and its direct drive under each fit, `zone_s` and `link_s`.
        """
        return held_out_times(self._data, self.seed)

    @cached_property
    def zones(self) -> Zones:
        """The study's zones, or 1 km squares if it names none. They are not `Matching`'s grid."""
        return replace(self._data.zones, streets=self.streets)

    @cached_property
    def demand(self) -> Demand:
        """The test window's requests, and the count of rows dropped by reason."""
        return self._demand(history=False)

    @cached_property
    def history(self) -> Demand:
        """The same for the history window."""
        return self._demand(history=True)

    def requests(self, minutes: float = math.inf) -> pd.DataFrame:
        """The requests of the test window, or of its first `minutes` on the study's clock."""
        if minutes != math.inf:
            require_number("minutes", minutes)
        requests = self.demand.requests
        return requests[requests.clock_s < 60 * minutes]

    def sharing_pairs(self, requests: pd.DataFrame) -> pd.DataFrame:
        """A row for each pair of requests that passes both tests of pre-matching.

        `first` is the request that boards first, and `candidate` its possible co-rider. `added_s`
        is the driving that the candidate adds.

        Args:
            requests: Requests in time order, as `requests` gives them.
        """
        requests = self._checks.requests(requests)
        pairs = candidate_pairs(requests, self.streets.xy, self._rough_times, self.matching)
        return pairs.assign(
            **{role: requests.index[pairs[role]] for role in ("first", "candidate")}
        )

    def prematch(self, requests: pd.DataFrame) -> pd.DataFrame:
        """The requests with their pre-matched `group`.

        `pool` numbers the fixed slot of `window_s` that holds the group's earliest request.
        `release_s` is when the group's own window, which may slide, closed.

        Args:
            requests: Requests in time order, as `requests` gives them.
        """
        requests = self._checks.requests(requests)
        groups = prematch(requests, self.streets.xy, self._rough_times, self.matching)
        times = {name: getattr(self, name) for name in ("speeds", "speeds_by", "time_factor")}
        return record(groups, requests, groups=asdict(self.matching) | times)

    def pools(self, requests: pd.DataFrame) -> pd.DataFrame:
        """The `requests` with each whole discrete window as one group, for the pool solver."""
        requests = self._checks.requests(requests)
        pool = pool_numbers(requests, self.matching)
        window_s = self.matching.window_s
        groups = requests.assign(pool=pool, group=pool, release_s=(pool + 1.0) * window_s)
        return record(groups, requests, groups={"window_s": window_s})

    def unshared(self, requests: pd.DataFrame) -> pd.DataFrame:
        """The `requests` with each in a group of its own, released at once."""
        pools = self.pools(requests)
        alone = {"group": np.arange(len(pools)), "release_s": pools.clock_s}
        return record(pools.assign(**alone), requests, groups={})

    def meeting_points(
        self,
        groups: pd.DataFrame,
        k: int | str = 4,
        strategy: str | Strategy = "random",
        *,
        ends: str = "pickup",
        solo: bool = False,
    ) -> pd.DataFrame:
        """Choose alternatives to each request's door, which always stays an option.

        Args:
            groups: Requests with their groups.
            k: How many to keep for each end, or "all".
            strategy: A name from `strategies`, or a function `(candidates, streets, rules)` that
                returns a score for each row of candidates. The highest scores are kept, and a
                score of `-inf` refuses a corner.
            ends: "pickup", "dropoff" or "both".
            solo: Whether requests with no co-rider in their group get alternatives too.

        Returns:
            A row for each `request`, `end` and `node`, with `walk_m`, and `priority` from 1 to k.
        """
        if k != "all":
            require_number('k, unless "all",', k, whole=True)
        require_choice("ends", ends, (*DOOR_COLUMNS, "both"))
        if isinstance(strategy, str):
            require_choice("strategy", strategy, STRATEGY_NAMES)
            strategy = self.heatmap if strategy == "heatmap" else STRATEGIES[strategy]
        groups = self._checks.groups(groups)
        if not solo:
            groups = groups[groups.group.duplicated(keep=False)]
        most, chosen = math.inf if k == "all" else int(k), []
        batch = pd.factorize(groups.group)[0] // GROUPS_AT_ONCE
        for end in DOOR_COLUMNS if ends == "both" else [ends]:
            walks = self.streets.walks(groups[DOOR_COLUMNS[end]], self.walking.walk_radius_m)
            walks["walk_s"] = np.rint(walks.walk_m / self.walking.walk_speed)
            for number in range(batch.max(initial=0) + 1):
                found = list_candidates(
                    groups[batch == number], walks, self.streets, end, self.seed
                )
                chosen.append(keep_best(found, strategy, most, self.streets, self.rules))
        settings = {"walk_radius_m": self.walking.walk_radius_m, "seed": self.seed}
        return record(pd.concat(chosen, ignore_index=True), groups, options=settings)

    @cached_property
    def heatmap(self) -> Heatmap:
        """The heatmap strategy, learnt from the history's optimal routes."""
        groups = self.prematch(self.history.requests)
        options = self.meeting_points(groups, HISTORY_ALTERNATIVES)
        return learn_heatmap(options, self.route(groups, options).riders.pickup, self.streets)

    def problems(self, groups: pd.DataFrame, options: pd.DataFrame | None = None) -> list[Problem]:
        """Each group's routing problem, in order of group. A request's id is its index, as text.

        Args:
            groups: Requests with their groups.
            options: Meeting points, as `route` takes them.
        """
        groups, choices = self._list_choices(groups, options)
        return [
            problem
            for piece in solving.cut_pieces(groups, choices)
            for problem in solving.pose_problems(piece, self.streets, self.rules)
        ]

    def route(
        self,
        groups: pd.DataFrame,
        options: pd.DataFrame | None = None,
        solver: Solver = exact,
        *,
        workers: Workers = 1,
        checkpoint: str | Path | None = None,
    ) -> Result:
        """Solve every group, and check every plan.

        Args:
            groups: Requests with their groups.
            options: Meeting points; None serves everyone door to door. A meeting point is
                ignored if its request is not in `groups`. If `replace` has shortened
                `walk_radius_m`, meeting points beyond it are left out, with a notice.
            solver: Any function from a `Problem` to a `Plan`.
            workers: A number of local processes, or the address of a Dask scheduler.
            checkpoint: A folder to write finished pieces to, and to resume from.
        """
        groups, choices = self._list_choices(groups, options)
        return solving.route_groups(
            groups, choices, self.streets, self.rules, solver, workers, checkpoint
        )

    def __getstate__(self) -> dict[str, Any]:
        """Workers receive the data as it was read, and none of the large tables made from it."""
        _ = self._data.flows if self.drawn else self._data.test_trips, self.streets
        state = vars(replace(self, _data=transfer.without_tables(self._data)))
        return state | {name: vars(self)[name] for name in ["heatmap"] if name in vars(self)}

    @property
    def _files(self) -> list[Path]:
        """Its study.toml and every file that it names, which no command may overwrite."""
        return [*filter(None, [self.file]), *self._data.files()]

    @property
    def _key(self) -> tuple[Any, ...]:
        """What a checkpoint knows this study by."""
        return self.title, self._settings.by_name(), transfer.data_key(self._data), self._minutes

    @cached_property
    def _checks(self) -> StepChecks:
        return StepChecks(self._data.free_flow_streets, self._settings, self._replaced)

    @property
    def _node_count(self) -> int:
        """The size of the streets, for which no trip need be read."""
        return len(self._data.free_flow_streets)

    def _zero_time(self, requests: pd.DataFrame) -> pd.Timestamp:
        """The wall time of second 0. Requests with no `time` are on the study's clock."""
        if "time" not in requests or requests.time.dtype.kind != "M" or requests.time.hasnans:
            requests = self.requests()
        first = requests.iloc[requests.clock_s.argmin()]
        return (first.time.tz_localize(None) - pd.Timedelta(seconds=first.clock_s)).round("s")

    def _window_requests(self) -> pd.DataFrame:
        """The requests, on a clock that starts with the window and not with the first trip."""
        requests, start = self.requests(), self._data.test.start
        if start is None or self.replay_per_minute or self._minutes:
            return requests
        return requests.assign(clock_s=requests.clock_s + lead_seconds(start, requests.iloc[0]))

    def _list_choices(
        self, groups: pd.DataFrame, options: pd.DataFrame | None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        groups = self._checks.groups(groups)
        if self.speeds == "hourly":
            give_notices(["Only a fleet follows hourly speeds. Routes use the window's mean."])
        if options is not None:
            options = self._checks.options(options, groups)
        return solving.list_choices(groups, options, self.walking.walk_speed)

    def _demand(self, history: bool) -> Demand:
        demand = self._data.demand(self._settings, history)
        if self._minutes and not history:
            demand = replace(demand, requests=replay(demand.requests, self._minutes))
        self._checks.record_demand(demand, self.drawn)
        return demand

    @cached_property
    def _rough_times(self) -> RoughTimes:
        if self.matching.estimate == "exact":
            return self.streets.times
        on_grid = self.matching.estimate == "grid"
        zones = grid_zones(self.streets, self.matching.grid_m) if on_grid else self.zones
        return partial(zones.times, within_zone=self.matching.within_zone)
