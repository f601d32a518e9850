"""Move the taxis through time, one intersection at a time, and log what they do."""

from taxishare.compiled import inner_kernel, kernel
from taxishare.fleet.kernels.plans import (
    drop_stops,
    extra_seconds,
    home_by,
    is_standing,
    replan,
    retime,
)
from taxishare.fleet.kernels.state import MISSED, NEVER, NONE, FleetState, widen
from taxishare.fleet.kernels.traffic import driven_seconds, next_link

EARLY_S = 300  # a taxi aims to be this early for a booking, and stays where it is until then


@kernel
def advance(fleet: FleetState, now_s: int) -> None:
    """Do all that happens before `now_s`."""
    if now_s > fleet.progress[0].now_s:
        fleet.progress[0].now_s = now_s
        for taxi in range(len(fleet.wake_s)):
            if fleet.wake_s[taxi] < now_s:
                fleet.wake_s[taxi] = _follow_plan(fleet, taxi, now_s)


@kernel
def change_times(old: FleetState, new: FleetState) -> None:
    """End every stretch that the old times planned, and time every plan with the new ones."""
    for taxi in range(len(old.wake_s)):
        if old.taxis[taxi].heading != NONE:
            _end_move(old, taxi)
        if old.wake_s[taxi] != NEVER:
            replan(new, taxi)


@inner_kernel
def _follow_plan(fleet: FleetState, taxi: int, now_s: int) -> int:
    """Drive and serve stops until `now_s`, and give the time of the taxi's next step."""
    car, scheduled = fleet.taxis[taxi], fleet.rules[0].scheduled
    while car.at_s < now_s:
        if car.stop_count:
            car.idle_target = NONE
        elif scheduled:
            _keep_to_shift(fleet, taxi, now_s)
        target = fleet.stops[taxi, 0].node if car.stop_count else car.idle_target
        if car.heading != NONE and (car.heading == car.node or car.heading != target):
            _end_move(fleet, taxi)
        if target == NONE:
            if not scheduled or _homeward_at(fleet, taxi) >= now_s:
                return _homeward_at(fleet, taxi) if scheduled else NEVER
            continue
        if target != car.node:
            depart_s = max(car.at_s, car.leave_s)
            if scheduled and car.stop_count and car.heading == NONE:
                due_s = fleet.stops[taxi, 0].ready_s - EARLY_S
                depart_s = max(depart_s, due_s - widen(fleet.drive_to[target, car.node]))
            if depart_s >= now_s:
                return depart_s
            if car.heading == NONE:
                car.heading, car.move_from, car.move_s = target, car.node, depart_s
            link = next_link(fleet, car.node, target)
            driven_s = driven_seconds(fleet, taxi, link, depart_s)
            car.node, car.at_s = fleet.link_target[link], depart_s + driven_s
            if driven_s != fleet.link_expected_s[link]:
                retime(fleet, taxi)
        elif car.stop_count == 0:
            car.idle_target = NONE
        elif fleet.stops[taxi, 0].time_s < now_s:
            _serve_stop(fleet, taxi)
        else:
            return fleet.stops[taxi, 0].time_s
    return car.at_s


@inner_kernel
def _homeward_at(fleet: FleetState, taxi: int) -> int:
    """When an idle taxi must set off for its depot."""
    node, depot = fleet.taxis[taxi].node, fleet.shifts[taxi].depot
    return home_by(fleet, taxi, node) if depot != NONE and depot != node else NEVER


@inner_kernel
def _keep_to_shift(fleet: FleetState, taxi: int, now_s: int) -> None:
    """Turn an idle taxi toward its depot, once it has no time left for anything else."""
    car, depot = fleet.taxis[taxi], fleet.shifts[taxi].depot
    if car.idle_target != NONE and car.idle_target != car.node:
        link = next_link(fleet, car.node, car.idle_target)
        there_s = max(car.at_s, car.leave_s) + fleet.link_expected_s[link]
        if there_s > home_by(fleet, taxi, fleet.link_target[link]):
            car.idle_target = depot
    elif car.heading == NONE and _homeward_at(fleet, taxi) < now_s:
        car.idle_target, car.at_s = depot, max(car.at_s, _homeward_at(fleet, taxi))


@inner_kernel
def _end_move(fleet: FleetState, taxi: int) -> None:
    car, progress = fleet.taxis[taxi], fleet.progress[0]
    move = fleet.moves[progress.move_count]
    move.taxi, move.origin, move.destination = taxi, car.move_from, car.node
    move.depart_s, move.arrive_s = car.move_s, car.at_s
    move.planned_s = fleet.drive_from[car.move_from, car.node]
    progress.move_count += 1
    car.heading = NONE


@inner_kernel
def _serve_stop(fleet: FleetState, taxi: int) -> None:
    """Let the first stop's rider board or alight. The taxi does not wait for one who is late."""
    car, stop = fleet.taxis[taxi], fleet.stops[taxi, 0]
    rider = fleet.riders[stop.rider]
    car.at_s = stop.time_s
    if stop.boarding < 0:
        rider.dropoff, rider.alight_s = stop.node, stop.time_s
    elif rider.comes_s <= stop.time_s:
        rider.pickup, rider.board_s = stop.node, stop.time_s
    else:
        rider.outcome, rider.taxi = MISSED, NONE
        drop_stops(fleet, taxi, stop.rider)
        retime(fleet, taxi)
        return
    car.load += stop.boarding
    car.at_s += extra_seconds(fleet, stop)
    car.leave_s = car.at_s + fleet.rules[0].dwell
    car.stop_count -= 1
    for position in range(car.stop_count):
        fleet.stops[taxi, position] = fleet.stops[taxi, position + 1]


@inner_kernel
def send_nearest_idle(fleet: FleetState, node: int) -> None:
    """Send the idle taxi that can be there first. One that is already on its way is not idle."""
    now_s, nearest, soonest_s = fleet.progress[0].now_s, NONE, NEVER
    for taxi in range(len(fleet.wake_s)):
        car = fleet.taxis[taxi]
        if is_standing(fleet, taxi):
            reached_s = max(now_s, car.at_s, car.leave_s) + widen(fleet.drive_to[node, car.node])
            if reached_s < soonest_s:
                nearest, soonest_s = taxi, reached_s
    if nearest != NONE:
        send(fleet, nearest, node)


@inner_kernel
def send(fleet: FleetState, taxi: int, node: int) -> None:
    """Let an idle taxi drive to a node. It stays available on the way."""
    car = fleet.taxis[taxi]
    car.idle_target = node
    fleet.wake_s[taxi] = car.at_s = max(car.at_s, fleet.progress[0].now_s)
