"""`taxishare record`."""

import sys
from argparse import Namespace

from taxishare.parallel.progress import DIFFERS, WROTE
from taxishare.publish.chapters import BuildError
from taxishare.publish.record import record_book


def run(arguments: Namespace) -> int:
    """Print each file that is written. The status is 1 if a check finds a difference."""
    differences = []

    def tell(line: str) -> None:
        if line.startswith(DIFFERS):
            differences.append(line)
        stream = sys.stdout if line.startswith((WROTE, DIFFERS)) else sys.stderr
        print(line.removeprefix(WROTE), file=stream, flush=True)

    options = {name: getattr(arguments, name) for name in ("only", "check", "sample", "workers")}
    try:
        record_book(arguments.folder, arguments.study, tell, **options)
    except BuildError as error:
        tell(f"taxishare: {error}")
        return 1
    except KeyboardInterrupt:
        if not arguments.check:
            tell("Finished cases are kept, and the same command goes on from here.")
        raise
    if arguments.check and not differences:
        tell("Every result that was simulated again agrees with the stored one.")
    return 1 if differences else 0
