"""The commands and their options."""

from argparse import ArgumentParser, ArgumentTypeError
from importlib.metadata import version
from pathlib import Path

from taxishare.cli.solvers import SOLVER_NAMES
from taxishare.cli.study_options import add_study_options
from taxishare.fleet.policies import POLICIES
from taxishare.meeting.strategies import STRATEGY_NAMES


def make_parser() -> ArgumentParser:
    """The parser for all commands. Each is run by the module of its name."""
    parser = ArgumentParser("taxishare", description="Taxi sharing with meeting points.")
    parser.add_argument("--version", action="version", version=version("taxishare"))
    commands = parser.add_subparsers(dest="command", required=True)
    for describe in (_book, _plan, _simulate, _solve, _fetch, _fit, _scorecard, _record):
        name, purpose = describe.__name__[1:], describe.__doc__
        # An abbreviation that works today could stop working when an option is added.
        describe(commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False))
    return parser


def _book(parser: ArgumentParser) -> None:
    """Build the book, and print the path of its first page."""
    add = parser.add_argument
    add(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the book's folder; a new or empty one first gets an editable copy (default: .)",
    )
    add("--study", type=Path, metavar="FILE", help="a study.toml to run the book on")
    add(
        "--pdf",
        action="store_true",
        help="also print the book as one PDF, with Chromium, and give that file's path instead",
    )


def _plan(parser: ArgumentParser) -> None:
    """Route a file of trips, door to door and with meeting points."""
    add_study_options(parser)
    add = parser.add_argument
    add(
        "--alternatives",
        type=_alternatives,
        default=4,
        metavar="K|all",
        help="meeting points for each request (default: 4)",
    )
    add(
        "--strategy",
        choices=STRATEGY_NAMES,
        default="random",
        metavar="NAME",
        help=f"how they are chosen: {', '.join(STRATEGY_NAMES)} (default: random)",
    )
    add("--history", type=Path, metavar="FILE", help="earlier trips, or a saved heatmap")
    add(
        "--matching",
        choices=("prematch", "pool"),
        default="prematch",
        help="groups of up to five, or whole pools (default: prematch)",
    )
    add("--solver", choices=SOLVER_NAMES, help="default: exact, or pool for whole pools")
    _add_workers(parser)
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write the routes and a map here; an interrupted run resumes from here",
    )
    add("--json", action="store_true", help="print one JSON object in place of the table")


def _simulate(parser: ArgumentParser) -> None:
    """Let a fleet of taxis answer a file of trips, and print what it achieves."""
    add_study_options(parser)
    add = parser.add_argument
    add("--taxis", type=int, metavar="N", help="the size of the fleet")
    add("--seats", type=int, metavar="N", help="in each taxi (default: 4)")
    add("--fleet", type=Path, metavar="FILE", help="a table of taxis, in place of those two")
    add("--stops", type=Path, metavar="FILE", help="the only places offered besides the door")
    add("--stops-only", action="store_true", help="offer the door only to those who cannot walk")
    add("--private", action="store_true", help="carry one request at a time")
    add("--max-wait", type=int, default=300, metavar="S", help="until boarding (default: 300)")
    add("--max-delay", type=int, default=600, metavar="S", help="in arriving (default: 600)")
    add("--dwell", type=int, default=10, metavar="S", help="at each corner served (default: 10)")
    add(
        "--alternatives",
        type=_alternatives,
        default="all",
        metavar="K|all",
        help="the nearest corners offered at each end; 0 is door to door (default: all)",
    )
    add("--uncertain", action="store_true", help="let drives differ from their plan")
    add("--margin", type=int, default=0, metavar="S", help="to plan with, off the wait limit")
    add("--policy", choices=tuple(POLICIES), default="improved", help="default: improved")
    add("--batch-s", type=int, metavar="S", help="between batches of --policy batch (default: 30)")
    add("--warm-up", type=float, default=30, metavar="MINUTES", help="not measured (default: 30)")
    add("--out", type=Path, metavar="DIR", help="write the whole log and a map here")
    add("--json", action="store_true", help="print one JSON object in place of the table")


def _solve(parser: ArgumentParser) -> None:
    """Solve routing problems, and print a line of JSON for each."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="JSON or JSON Lines, plain or gzipped")
    add("--solver", choices=SOLVER_NAMES, default="exact", help="default: exact")
    add("--backend", choices=("gurobi", "highs"), help="for a MILP (default: Gurobi if it can)")
    add("--time-limit", type=float, metavar="SECONDS", help="for each problem")
    _add_seed(parser)


def _fetch(parser: ArgumentParser) -> None:
    """Download a day of New York's trips, streets and zones, and write a study.toml."""
    add = parser.add_argument
    add("--date", required=True, metavar="DAY", help="such as 2015-06-05")
    add("--start", metavar="HH:MM", help="of the test window; the hour before it is the history")
    add("--end", metavar="HH:MM", help="of the test window")
    add("--out", type=Path, required=True, metavar="DIR", help="the study's folder")


def _fit(parser: ArgumentParser) -> None:
    """Sum a study's trips up as flows between zones, and write a study that draws from them."""
    add = parser.add_argument
    add("--study", type=Path, required=True, metavar="FILE", help="a study.toml of trips")
    add("--out", type=Path, required=True, metavar="DIR", help="the new study's folder")


def _scorecard(parser: ArgumentParser) -> None:
    """Measure each of the dissertation's claims on a study, and write a table."""
    add = parser.add_argument
    add("--study", type=Path, metavar="FILE", help="a study.toml (default: the current study)")
    add("--out", type=Path, required=True, metavar="FILE", help="the JSON file to write")
    add("--explain", action="store_true", help="also score other readings of the dissertation")
    add("--held-out", type=Path, metavar="FILE", help="a study of other hours, to check them on")
    _add_workers(parser)


def _record(parser: ArgumentParser) -> None:
    """Simulate the chapters' experiments that are not stored, and store them with the book."""
    add = parser.add_argument
    add("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="the book (default: .)")
    add(
        "--study",
        type=Path,
        metavar="FILE",
        help="a study.toml; one of trips also gives the real day's tables (default: the weekday)",
    )
    add("--only", nargs="+", default=[], metavar="NAME", help="these experiments, and not all")
    add(
        "--check", action="store_true", help="simulate everything again, compare, and write nothing"
    )
    add("--sample", type=int, metavar="N", help="check only N cases of each experiment")
    _add_workers(parser, default=None)


def _add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def _add_workers(parser: ArgumentParser, default: int | None = 1) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    usual = default or "one for each core"
    add(
        "--workers",
        type=int,
        default=default,
        metavar="N",
        help=f"local processes (default: {usual})",
    )
    add("--scheduler", dest="workers", metavar="ADDRESS", help="a running Dask scheduler")


def _alternatives(text: str) -> int | str:
    if text != "all" and not text.isdecimal():
        raise ArgumentTypeError(f"give a whole number or all, not {text!r}")
    return text if text == "all" else int(text)
