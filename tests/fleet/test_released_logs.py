"""`insertion` keeps its results for good."""

import json

from tests.fleet.released_cases import log_checksums
from tests.shared_data import ROOT


def test_insertion_gives_the_released_logs(uneven):
    released = json.loads((ROOT / "tests" / "release_0_2" / "insertion_logs.json").read_text())
    assert log_checksums(uneven, "insertion") == released
