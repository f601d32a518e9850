"""A control that tells the gain from shorter trips apart from the gain from better sharing."""

from dataclasses import replace

from taxishare.routing.exact import exact
from taxishare.routing.plan import Plan
from taxishare.routing.problem import Problem, Request

# No plan saves this much by using a door, so it closes the door without removing it.
CLOSED_DOOR_COST = 1e8


def walk_toward_destination(problem: Problem) -> Plan:
    """A solver in which riders pick their corners with no thought for their co-riders.

    Each rider boards at the pick-up option with the shortest drive to their own destination, and
    alights at their door. The routes are optimal for those corners. Ride limits still run from the
    doors, which they would not if the riders' origins were simply moved.

    Args:
        problem: A group that the exact solver can take.
    """
    requests = []
    for name, party, pickups, dropoffs, *_ in problem.requests:
        drives = problem.travel_time[pickups, dropoffs[0]]
        door, corner = pickups[0], pickups[int(drives.argmin())]
        walks = {door: CLOSED_DOOR_COST} | {corner: 0}
        requests.append(Request(name, party, list(walks), dropoffs[:1], list(walks.values())))
    rules = replace(problem.rules, walk_cost=1)
    return Plan(exact(replace(problem, requests=requests, rules=rules, validate=False)).routes)
