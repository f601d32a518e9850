"""`taxishare book`."""

import sys
from argparse import Namespace

from taxishare.publish.build import build_book
from taxishare.publish.chapters import BuildError
from taxishare.publish.layout import held
from taxishare.publish.pdf import find_chromium, print_book


def run(arguments: Namespace) -> int:
    """Print the path of the book's first page or PDF, and on the way, the chapter being run."""
    chromium = find_chromium() if arguments.pdf else None  # before the long build
    try:
        result = build_book(arguments.folder, arguments.study, _tell)
        if chromium:
            folder = arguments.folder.expanduser().absolute()
            with held(folder, _tell):
                _tell("Printing the PDF")
                result = print_book(folder, chromium)
        print(result)
    except BuildError as error:
        _tell(f"taxishare: {error}")
        return 1
    return 0


def _tell(message: str) -> None:
    print(f"{message}\n", end="", file=sys.stderr, flush=True)  # one write, as threads share it
