"""The way that a taxi takes, and the time that it really needs."""

from taxishare.compiled import inner_kernel
from taxishare.fleet.kernels.state import FleetState, widen


@inner_kernel
def next_link(fleet: FleetState, node: int, target: int) -> int:
    """The first link of the path that is expected to be quickest."""
    link, left_s = fleet.first_link[node], fleet.drive_to[target]
    while fleet.link_expected_s[link] + widen(left_s[fleet.link_target[link]]) > left_s[node]:
        link += 1
    return link


@inner_kernel
def driven_seconds(fleet: FleetState, link: int) -> int:
    """The time of a link that a taxi enters now. Nothing else may look at it."""
    return fleet.link_driven_s[link]
