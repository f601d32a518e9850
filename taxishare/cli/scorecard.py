"""`taxishare scorecard`."""

from argparse import Namespace

from taxishare.errors import InputError
from taxishare.replication.scorecard import REQUIRED, Scorecard
from taxishare.storage import require_writable
from taxishare.study.file import load_study


def run(arguments: Namespace) -> None:
    """Write the scorecard, and print its table."""
    if arguments.out.suffix != ".json":
        raise InputError(f"{arguments.out}: a scorecard is written as JSON. End the name in .json.")
    study = load_study(arguments.study)
    held_out = load_study(arguments.held_out) if arguments.held_out else None
    inputs = [file for own in (study, held_out) if own for file in own._files]
    require_writable(arguments.out.parent, [arguments.out.name], inputs)
    card = Scorecard.run(study, arguments.workers, explain=arguments.explain, held_out=held_out)
    card.save(arguments.out)
    table = card.table[REQUIRED]
    if arguments.explain:
        closest = card.explanations["closest"].query("hours == 'test'").set_index("key")
        table = table.assign(closest=closest.estimate, closest_verdict=closest.verdict)
    print(table.to_string(index=False, float_format="{:+.1%}".format, na_rep=""))
