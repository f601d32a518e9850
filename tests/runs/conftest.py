import pytest

from taxishare.runs import results, store
from tests.toy_town import flow_study


@pytest.fixture
def study(tmp_path):
    return flow_study(tmp_path)


@pytest.fixture
def simulated(tmp_path, monkeypatch):
    """The cases that are really simulated, on a computer that has kept no result yet."""
    seen, run_case = [], results.run_case
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(results, "run_case", lambda case, s: seen.append(case) or run_case(case, s))
    return seen
