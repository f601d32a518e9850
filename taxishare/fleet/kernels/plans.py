"""Time, price and edit one taxi's plan."""

from taxishare.compiled import inner_kernel
from taxishare.fleet.kernels.state import NEVER, NONE, FleetState, Record, widen


@inner_kernel
def arrival(here_s: int, leave_s: int, drive_s: int) -> int:
    """When the next stop is reached. Stops at one corner share a single dwell."""
    return leave_s + drive_s if drive_s > 0 else here_s


@inner_kernel
def extra_seconds(fleet: FleetState, stop: Record) -> int:
    """How long a stop holds up all that follows it, before the usual dwell."""
    return widen(fleet.riders[stop.rider].extra_s if fleet.rules[0].scheduled else 0)


@inner_kernel
def home_by(fleet: FleetState, taxi: int, node: int) -> int:
    """The last second at which a taxi can leave a node, and still end its shift in time."""
    shift = fleet.shifts[taxi]
    if shift.end_s == NEVER or shift.depot == NONE:
        return widen(shift.end_s)
    return shift.end_s - widen(fleet.drive_to[shift.depot, node])


@inner_kernel
def is_standing(fleet: FleetState, taxi: int) -> bool:
    """Whether a taxi is on its shift, with no plan and nowhere to go."""
    car, shift = fleet.taxis[taxi], fleet.shifts[taxi]
    idle = car.stop_count == 0 and car.idle_target == NONE
    return idle and shift.start_s <= fleet.progress[0].now_s < shift.end_s


@inner_kernel
def retime(fleet: FleetState, taxi: int) -> None:
    """Work out the times and loads of a plan that has changed."""
    car, dwell = fleet.taxis[taxi], fleet.rules[0].dwell
    node, load, here_s = widen(car.node), widen(car.load), widen(car.at_s)
    leave_s = max(here_s, car.leave_s)
    for position in range(car.stop_count):
        stop = fleet.stops[taxi, position]
        reached_s = arrival(here_s, leave_s, widen(fleet.drive_from[node, stop.node]))
        node, here_s, load = widen(stop.node), max(reached_s, stop.ready_s), load + stop.boarding
        stop.time_s, stop.standing_s, stop.load = here_s, here_s - reached_s, load
        here_s += extra_seconds(fleet, stop)
        leave_s = here_s + dwell
    car.last_node, car.last_s = node, here_s
    latest_s, standing_s, dropoffs = NEVER, 0, 0
    if fleet.rules[0].scheduled and car.stop_count:
        spare_s = max(0, home_by(fleet, taxi, node) - leave_s)
        latest_s = fleet.stops[taxi, car.stop_count - 1].time_s + spare_s
    for position in range(car.stop_count - 1, -1, -1):
        stop = fleet.stops[taxi, position]
        dropoffs += stop.boarding < 0
        stop.later_standing_s, stop.dropoffs_left = standing_s, dropoffs
        # A stop that traffic has made late may keep its time, but nothing may make it later.
        stop.latest_s = min(latest_s, max(stop.promised_s, stop.time_s))
        standing_s += stop.standing_s
        if position > 0:
            leg_s = stop.time_s - stop.standing_s - fleet.stops[taxi, position - 1].time_s
            latest_s = stop.latest_s - leg_s


@inner_kernel
def replan(fleet: FleetState, taxi: int) -> None:
    """Start a changed plan from the present."""
    car, progress = fleet.taxis[taxi], fleet.progress[0]
    fleet.wake_s[taxi] = car.at_s = max(car.at_s, progress.now_s)
    progress.longest_plan = max(progress.longest_plan, car.stop_count)
    retime(fleet, taxi)


@inner_kernel
def free_at(fleet: FleetState, taxi: int) -> int:
    """When the taxi will have finished its plan."""
    car = fleet.taxis[taxi]
    if car.stop_count == 0:
        return max(fleet.progress[0].now_s, car.leave_s)
    return car.last_s + fleet.rules[0].dwell


@inner_kernel
def plan_cost(fleet: FleetState, taxi: int) -> float:
    """What an offer's cost is a change in. Walks to pick-ups are left out: they never change."""
    rules = fleet.rules[0]
    cost, node = 0.0 if rules.scheduled else float(free_at(fleet, taxi)), fleet.taxis[taxi].node
    for position in range(fleet.taxis[taxi].stop_count):
        stop = fleet.stops[taxi, position]
        if rules.scheduled:
            cost, node = cost + widen(fleet.drive_from[node, stop.node]), stop.node
        if stop.boarding < 0:
            delay_s = stop.time_s + stop.walk_s - fleet.riders[stop.rider].ideal_s
            cost += rules.delay_weight * delay_s + rules.walk_weight * stop.walk_s
    return cost


@inner_kernel
def lateness_cost(fleet: FleetState, taxi: int, position: int, reached_s: int) -> float:
    """The cost, to the rest of a plan, of reaching the stop at `position` only at `reached_s`."""
    late_s = reached_s - fleet.stops[taxi, position].time_s
    delay_s, count = 0, fleet.taxis[taxi].stop_count
    while late_s > 0:
        if fleet.stops[taxi, position].boarding < 0:
            delay_s += late_s
        position += 1
        if position == count:
            break
        late_s -= fleet.stops[taxi, position].standing_s
    later_free_s = 0 if fleet.rules[0].scheduled else max(late_s, 0)
    return later_free_s + fleet.rules[0].delay_weight * delay_s


@inner_kernel
def plans_are_full(fleet: FleetState, riders: int) -> bool:
    """Whether a plan may lack the space for so many more riders."""
    return fleet.progress["longest_plan"][0] + 2 * riders >= fleet.stops.shape[1]


@inner_kernel
def open_stop(fleet: FleetState, taxi: int, position: int) -> Record:
    """Make a gap in a plan, and give the stop that is to fill it."""
    car = fleet.taxis[taxi]
    for later in range(car.stop_count, position, -1):
        fleet.stops[taxi, later] = fleet.stops[taxi, later - 1]
    car.stop_count += 1
    return fleet.stops[taxi, position]


@inner_kernel
def insert(fleet: FleetState, request: int, offer: Record) -> None:
    """Put an offer into its taxi's plan. A rider who is aboard gets only the drop-off."""
    rider = fleet.riders[request]
    rider.taxi = offer.taxi
    fleet.taxis[offer.taxi].changed_s = fleet.progress[0].now_s
    stop = open_stop(fleet, offer.taxi, offer.dropoff_position)
    stop.node, stop.rider, stop.boarding = offer.dropoff, request, -rider.places
    stop.walk_s, stop.ready_s = offer.dropoff_walk_s, 0
    stop.promised_s = rider.arrive_by_s - offer.dropoff_walk_s
    if rider.board_s < 0:
        stop = open_stop(fleet, offer.taxi, offer.pickup_position)
        stop.node, stop.rider, stop.boarding = offer.pickup, request, rider.places
        stop.ready_s, stop.promised_s = rider.ready_s, rider.board_by_s
    replan(fleet, widen(offer.taxi))


@inner_kernel
def drop_stops(fleet: FleetState, taxi: int, request: int) -> None:
    """Take a rider's stops out of a plan, and leave the times of the others as they are."""
    car, kept = fleet.taxis[taxi], 0
    for position in range(car.stop_count):
        if fleet.stops[taxi, position].rider != request:
            fleet.stops[taxi, kept] = fleet.stops[taxi, position]
            kept += 1
    car.stop_count = kept


@inner_kernel
def copy_plan(fleet: FleetState, source: int, target: int) -> None:
    """Save a plan in a spare row, or put it back."""
    count = fleet.taxis[target].stop_count = fleet.taxis[source].stop_count
    fleet.taxis[target].last_node = fleet.taxis[source].last_node
    fleet.taxis[target].last_s = fleet.taxis[source].last_s
    for position in range(count):
        fleet.stops[target, position] = fleet.stops[source, position]
