"""Get each case's result: from the store where it can be trusted, and otherwise by simulating."""

import math
from dataclasses import dataclass
from pathlib import Path

from taxishare.errors import InputError, give_notices
from taxishare.parallel.progress import DIFFERS, WROTE, report, timed_progress
from taxishare.parallel.workers import Workers, answers_as_they_come
from taxishare.runs import store
from taxishare.runs.cases import Case, run_case
from taxishare.runs.description import key_of
from taxishare.runs.recording import Recording
from taxishare.runs.store import Run
from taxishare.runs.syntax import simulator_key
from taxishare.study.file import current_book
from taxishare.study.study import Study

Runs = dict[str, Run]


@dataclass(frozen=True, eq=False)
class Results:
    """The ways to get the results of one experiment's cases, by key.

    A key leaves out the simulator's code, or any edit to the package would empty the store. Each
    result names that code instead, and one from other code is trusted only once a result of its
    kind has come out the same.
    """

    name: str | None
    cases: dict[str, Case]
    studies: list[Study]
    workers: Workers

    def read_or_simulate(self, fresh: bool = False) -> Runs:
        """Simulate what is not stored, or everything if it is wanted `fresh`."""
        shipped = store.read_book(current_book())
        if fresh:
            runs = self._simulate([*self.cases])
            if any(not agree(runs[key], shipped[key]) for key in runs.keys() & shipped.keys()):
                message = (
                    "These results were simulated just now, and differ from those stored with the "
                    "book, which other pages show. `taxishare record` stores new ones."
                )
                give_notices([message])
            return runs
        runs = self._stored(shipped)
        for kind in dict.fromkeys(_kind(run) for run in runs.values() if not _is_current(run)):
            if not self._still_hold([run for run in shipped.values() if _kind(run) == kind]):
                give_notices(["The simulator has changed, so stored results are simulated again."])
                runs = {k: r for k, r in self._stored(shipped).items() if _is_current(r)}
                break
        return runs | self._simulate([key for key in self.cases if key not in runs])

    def record(self, recording: Recording) -> Runs:
        """Simulate what today's code has not, and write the experiment's file if it has a name."""
        stored = self._stored(store.read_book(Path(recording.book)))
        runs = {key: run for key, run in stored.items() if _is_current(run)}
        runs |= self._simulate([key for key in self.cases if key not in runs])
        if self.name:
            file = self._file(recording)
            store.write_experiment(file, self.studies[0].title, (runs[key] for key in self.cases))
            report(f"{WROTE}{file}")
        return runs

    def check(self, recording: Recording) -> Runs:
        """Simulate all cases again, or a seeded sample, and report any that is stored otherwise."""
        if not self.name:
            return self._simulate([*self.cases])
        file = self._file(recording)
        runs = store.read_experiment(file) if file.is_file() else {}
        if missing := len(self.cases.keys() - runs.keys()):
            raise InputError(
                f"{file} lacks {missing} of the {len(self.cases)} results of {self.name}. "
                "`taxishare record` makes them."
            )
        # The simulator's code seeds the sample, so each change to it is tried on other cases.
        sample = sorted(self.cases, key=lambda key: key_of([simulator_key(), key]))
        for key, run in self._simulate(sample[: recording.sample]).items():
            if not agree(run, runs[key]):
                report(f"{DIFFERS}{self.name}, with {run['settings']}")
        return runs

    def _still_hold(self, shipped: list[Run]) -> bool:
        """Whether results of other code agree with all of them that today's code has made again.

        If it has made none, one of this experiment's is made now.
        """
        old = {run["key"]: run for run in shipped if not _is_current(run)}
        again = {key: run for key in old if (run := store.read_kept(key)) and _is_current(run)}
        again = again or self._simulate([key for key in self.cases if key in old][:1])
        return all(agree(run, old[key]) for key, run in again.items())

    def _file(self, recording: Recording) -> Path:
        return store.study_folder(Path(recording.book), self.studies[0]) / f"{self.name}.jsonl"

    def _stored(self, shipped: Runs) -> Runs:
        """For each case, the book's result, unless only this computer's is from today's code."""
        runs = {key: shipped[key] for key in self.cases if key in shipped}
        for key in self.cases:
            kept = None if key in runs and _is_current(runs[key]) else store.read_kept(key)
            if kept and _is_current(kept):
                runs[key] = kept
        return runs

    def _simulate(self, keys: list[str]) -> Runs:
        cases, runs = [self.cases[key] for key in keys], {}
        label = f"Simulating {self.name}" if self.name else "Simulating"
        with (
            timed_progress(label, len(cases)) as count_one,
            answers_as_they_come(
                run_case, dict(enumerate(cases)), self.studies, self.workers
            ) as done,
        ):
            for number, (columns, notices) in done:
                case = cases[number]
                runs[case.key] = {
                    "key": case.key,
                    "settings": case.record(self.studies[case.window]),
                    "simulator": simulator_key(),
                    "results": columns,
                    "notices": notices,
                }
                store.keep(runs[case.key])
                count_one()
        return runs


def _kind(run: Run) -> str:
    """Equal for runs that use much the same parts of the simulator."""
    return key_of([run["settings"].get(name) for name in ("policy", "alternatives", "private")])


def _is_current(run: Run) -> bool:
    return run["simulator"] == simulator_key()


def agree(one: Run, other: Run) -> bool:
    """Whether two runs have the same results. A later simulator may add measures."""
    return all(
        name in one["results"] and same_values(one["results"][name], values)
        for name, values in other["results"].items()
    )


def same_values(ours: list, theirs: list, apart: float = 0) -> bool:
    """Equal to seven digits, or no further `apart` than this."""
    return len(ours) == len(theirs) and all(
        a == b
        or (
            isinstance(a, float)
            and isinstance(b, float)
            and math.isclose(a, b, rel_tol=1e-7, abs_tol=apart)
        )
        for a, b in zip(ours, theirs, strict=True)
    )
