"""How much later each step of a route could start."""

from math import inf

from simroute.model.place import Network
from simroute.model.steps import Route, Stop, Wait
from simroute.model.timing.progress import Ends
from simroute.model.timing.walk import Walk
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

_FOR_EVER = 1e9


def slack_of(
    walk: Walk, route: Route, network: Network, traffic: Traffic, ends: Ends
) -> list[float]:
    """For each step, the longest delay after which the rest of the route breaks no further rule.

    `walk` stands before the first step. Windows and the shift bound the delay from the end of the
    route. Where breaks, rides or other limits allow less, bisection finds how much.
    """
    whole = walk.copy()
    starts = [whole.take(step, ends) for step in route]
    whole.finish()
    broken = {(v.rule, v.request, v.place) for v in whole.violations}

    def allows(index: int, delay: float) -> bool:
        later = walk.copy()
        later.take(route[index], ends, not_before=starts[index] + delay)
        for step in route[index + 1 :]:
            later.take(step, ends)
        later.finish()
        return all((v.rule, v.request, v.place) in broken for v in later.violations)

    plain = walk.terms.is_plain and all(s.request.is_plain for s in route if isinstance(s, Stop))
    bounded = plain and (walk.terms.max_duration == inf or len(traffic.factors) == 1)
    slack = []
    for index, latest in enumerate(_latest_starts(walk.vehicle, route, network, traffic)):
        most = max(0.0, latest - starts[index]) if starts[index] < inf else 0.0
        if not (bounded or allows(index, min(most, _FOR_EVER))):
            least, most = 0.0, min(most, _FOR_EVER)
            while most - least > TOLERANCE:
                middle = (least + most) / 2
                least, most = (middle, most) if allows(index, middle) else (least, middle)
            most = least
        slack.append(most)
        walk.take(route[index], ends)
    return slack


def _latest_starts(
    vehicle: Vehicle, route: Route, network: Network, traffic: Traffic
) -> list[float]:
    """By the windows and the end of the shift alone."""
    places = [vehicle.place]
    for step in route:
        places.append(places[-1] if isinstance(step, Wait) else vehicle.resolve(step.place))
    places.append(vehicle.destination if vehicle.returns else places[-1])
    efficiency = vehicle.technician.efficiency if vehicle.technician else 1.0
    latest, starts = vehicle.shift_end, []
    for index in reversed(range(len(route))):
        here, following = places[index + 1 : index + 3]
        if here != following and latest < inf:
            free_flow = network.leg(here, following).time / vehicle.speed_factor
            latest = traffic.departure(latest, free_flow)
        if isinstance(step := route[index], Stop):
            latest = min(latest - step.side.service / efficiency, step.closes)
        starts.append(latest)
    return starts[::-1]
