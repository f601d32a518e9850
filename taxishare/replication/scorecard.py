"""A study's verdict on each claim, with the record of how it was measured."""

import json
import re
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from taxishare.errors import InputError, give_notices
from taxishare.inputs.text import read_text
from taxishare.parallel.workers import Workers
from taxishare.replication import causes
from taxishare.replication.early_stop import stop_early
from taxishare.replication.effects import MEASURED, SAMPLES, score
from taxishare.replication.readings import CLOSEST
from taxishare.storage import atomic_path
from taxishare.study.file import bundled_book
from taxishare.study.record import study_record
from taxishare.study.study import Study

FORMAT = 1
DECIMALS = 6
REQUIRED = ["claim", "source", "published", "estimate", "low", "high", "verdict"]


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard:
    """The dissertation's claims, measured on one study. It holds aggregates only.

    Attributes:
        table: A row for each `claim`, with its `source` and our `verdict`. The `published` value
            and our `estimate`, with its 95% interval from `low` to `high`, are fractions. The
            `kind` is "open" if the effect could have gone either way. It is "forced" or "nearly
            forced" if optimising decides the direction, "impossible" if no optimal solver can give
            the effect, and "level" if it is not a change. `sample` counts the pools or groups.
            Where the dissertation used a few minutes, 95% of our runs of that length lie from
            `short_low` to `short_high`.
        record: The study's title, its files' SHA-256, its windows, settings and seed, and the
            sample sizes.
        explanations: The tables that `Scorecard.run(explain=True)` adds, by name.

            - `closest` repeats `table` under the reading closest to the dissertation's text, for
              the "test" and the "held out" `hours`.
            - `candidates` counts pre-matching's candidates under each version of its test.
            - `descriptions` has each reading's group sizes, driving and solo riders.
            - `ga_gap` has the GA's gap at two speeds.
            - `readings` has the change in routes under every reading that chapter 10 tries.
            - `early_stop` has the strategies under a MILP that is stopped at a time limit.
    """

    table: pd.DataFrame
    record: dict[str, Any]
    explanations: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def run(
        cls,
        study: Study,
        workers: Workers = 1,
        *,
        explain: bool = False,
        held_out: Study | None = None,
    ) -> "Scorecard":
        """Run the experiments.

        Args:
            study: The data and settings to score.
            workers: A number of local processes, or the address of a Dask scheduler.
            explain: Whether to add the `explanations`, which take several times as long.
            held_out: A study of other hours, on which the explanations are checked.
        """
        if held_out is not None:
            _require_held_out(study, held_out, explain)
        table, record = score(study, workers), _record(study)
        if not explain:
            return cls(table, record)
        record |= {"closest": asdict(CLOSEST)}
        record["samples"] |= {"readings_minutes": causes.MINUTES}
        if held_out is not None:
            record["held_out"] = _record(held_out)
        return cls(table, record, _explain(study, held_out, workers))

    def save(self, path: str | Path) -> None:
        """Write the record and the tables as JSON."""
        rows = json.loads(self.table.reset_index().to_json(orient="records"))
        content = {"format": FORMAT, **self.record, "table": rows}
        if self.explanations:
            content["explanations"] = {
                name: json.loads(table.to_json(orient="split", index=False))
                for name, table in self.explanations.items()
            }
        # A row of an explanation goes on one line.
        text = re.sub(r"\n {5,}|\n {4}(?=\])", "", json.dumps(content, indent=1))
        with atomic_path(Path(path)) as partial:
            partial.write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path | None = None) -> "Scorecard":
        """Read what `save` wrote; by default, the book's stored result for a real afternoon.

        Rows and verdicts stay as they were saved, also if an earlier version judged them.
        """
        file = Path(path or bundled_book() / "data" / "full_day_scorecard.json")
        text = read_text(file)
        try:
            record = json.loads(text)
            if (written_in := record.pop("format")) != FORMAT:
                raise InputError(f"{file} has format {written_in}, which needs a later taxishare.")
            table = _with_numbers(pd.DataFrame(record.pop("table")).set_index("key"))
            _ = table[REQUIRED]
            explanations = {
                name: _with_numbers(pd.DataFrame(**stored))
                for name, stored in record.pop("explanations", {}).items()
            }
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{file} is not a scorecard. `taxishare scorecard` writes one."
            ) from None
        return cls(table, record, explanations)


def _with_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """JSON's null becomes NaN, also in a column that has nothing else."""
    return table.astype(dict.fromkeys(table.columns.intersection(["published", *MEASURED]), float))


def _record(study: Study) -> dict[str, Any]:
    minutes = int(study.requests().clock_s.max() // 60) + 1
    return study_record(study) | {"samples": {"minutes": minutes, **SAMPLES}}


def _require_held_out(study: Study, held_out: Study, explain: bool) -> None:
    if not explain:
        raise InputError("Held-out hours only check the explanations. Ask to explain as well.")
    own, other = study.requests().time, held_out.requests().time
    if own.min() <= other.max() and other.min() <= own.max():
        raise InputError(
            f"The held-out trips ({other.min()} to {other.max()}) overlap the study's ({own.min()} "
            f"to {own.max()}). Choose other hours."
        )


def _explain(study: Study, held_out: Study | None, workers: Workers) -> dict[str, pd.DataFrame]:
    parts = defaultdict(list)
    for hours, own in {"test": study, "held out": held_out}.items():
        if own is None:
            continue
        closest = score(own, workers, CLOSEST)[[*MEASURED, "verdict"]]
        parts["closest"].append(closest.reset_index().assign(hours=hours))
        parts["candidates"].append(causes.count_candidates(own).assign(hours=hours))
        parts["descriptions"].append(causes.describe_readings(own, workers).assign(hours=hours))
        parts["ga_gap"].append(causes.gap_by_speed(own, workers).assign(hours=hours))
    tables = {name: pd.concat(own, ignore_index=True) for name, own in parts.items()}
    tables["readings"] = causes.sweep_readings(study, workers)
    if "heatmap" in study.strategies:
        tables["early_stop"] = stop_early(study)
    else:
        give_notices(["The MILP is not stopped early, since that experiment needs the heatmap."])
    return {name: own.round(DECIMALS) for name, own in tables.items()}
