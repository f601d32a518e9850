"""The largest inputs that the package accepts."""

from taxishare.errors import LimitError

POOL_REQUESTS = 5_000
EXACT_REQUESTS = 8
EXACT_LABELS = 4_000_000
EXACT_STEPS = 800_000_000
EXACT_SECONDS = 9
MILP_REQUESTS = 12
MILP_ARCS = 500_000
GA_REQUESTS = 50
GA_POPULATION = 1_000_000
GA_GENERATIONS = 100_000
OPTIONS_PER_END = 500
PROBLEM_LOCATIONS = 12_000
PROBLEM_FILE_BYTES = 1_000_000_000
DRAWN_TRIPS = 10_000_000
FLEET_TAXIS = 100_000
FLEET_NODES = 10_000
GRAPH_NODES = 500_000
GRAPH_FILE_BYTES = 2_000_000_000


def require_within(count: int, limit: int, what: str, way_out: str) -> None:
    """Refuse more than `limit` of `what`, such as "requests for the exact solver"."""
    if count > limit:
        raise LimitError(f"{count:,} is over the limit of {limit:,} {what}. {way_out}")
