"""`taxishare fit`."""

from argparse import Namespace

from taxishare.study.file import load_study
from taxishare.study.fit import fit_study


def run(arguments: Namespace) -> None:
    """Print the path of the new study.toml."""
    print(fit_study(load_study(arguments.study), arguments.out))
