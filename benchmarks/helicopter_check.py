"""Flies a schedule on paper, with no code from simroute's solvers, timetables or world."""

from math import dist, inf

SLACK = 1e-6


def checked_flying(problem, routes) -> float:
    """The time in the air, at a speed of 1 on a plane, or infinity if a rule is broken."""
    steps = [step for route in routes.values() for step in route if hasattr(step, "request")]
    wanted = [(r.id, action) for r in problem.requests for action in ("pickup", "dropoff")]
    if sorted((step.request.id, step.action) for step in steps) != sorted(wanted):
        return inf
    return sum(_fly(helicopter, routes.get(helicopter.id, ())) for helicopter in problem.vehicles)


def _fly(helicopter, route) -> float:
    limits = {place[:2]: most for place, most in helicopter.landing_limits}
    here = base = helicopter.depot[:2]
    flying = flight = 0.0
    aboard = set()
    for step in (*route, None):
        request = getattr(step, "request", None)
        side = request and getattr(request, step.action)
        there = side.place[:2] if side else base
        flying += dist(here, there)
        flight += dist(here, there) + (side.service if side else 0.0)
        too_heavy = there != here and len(aboard) > limits.get(there, inf)
        if too_heavy or flight > helicopter.max_flight + SLACK or (aboard and not side):
            return inf
        here, flight = there, flight if side else 0.0
        if side and (request.id in aboard) != (step.action == "dropoff"):
            return inf
        aboard ^= {request.id} if side else set()
        if len(aboard) > helicopter.capacity:
            return inf
    return flying
