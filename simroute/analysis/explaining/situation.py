"""A vehicle at a past moment, as its dispatcher saw it: when it is next free, and its plan."""

from itertools import takewhile
from math import inf, nextafter
from typing import NamedTuple

from simroute.analysis.explaining.diary import DOCKS, PAUSES, Diary, Steps, begins_with
from simroute.analysis.explaining.history import Event, History
from simroute.model.place import Place, Turn
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Call, Stop
from simroute.model.timing.evaluation import after
from simroute.model.vehicle import Vehicle
from simroute.record.log import PLAN_STEPS_KEPT
from simroute.record.metrics.outcomes import STOPS


class Situation(NamedTuple):
    vehicle: Vehicle
    """As it will be when it is next free."""
    route: Steps
    """What it was to do then, less any waits and idle moves."""
    place: Place
    """Where it is now, or on roads and in a matrix the next place at which it can turn."""
    off_duty: float | None
    """When it went off duty or set out for home for good, if it has."""
    on_break: bool


def situation(history: History, vehicle_id: str, now: float) -> Situation:
    """After the first decision of that moment. From there on, it goes by expected times."""
    diary = Diary(history, history.shift_at(vehicle_id, now), now)
    diary.forget_cancelled(nextafter(now, inf))
    if diary.queues and (turn := next((e for e in diary.future if e.event in DOCKS), None)):
        diary.read(turn, [])
    diary.committed = diary.committed or _waited_for(diary)
    here = _end_drive(diary, diary.departure) if diary.departure else diary.place
    route = _route(diary)
    vehicle = diary.vehicle._replace(
        place=diary.place,
        free_at=diary.free_at,
        aboard=_cargo(diary, route),
        driven=diary.driven,
        worked=diary.worked,
        flown=diary.worked - diary.refuelled,
        parts_used=diary.parts_used,
        supplied=diary.supplied,
        doing=diary.vehicle.technician and diary.doing,
        arrived=diary.arrived,
        left_at=diary.left_at,
        loading=diary.loading,
        ride_ends=tuple(item for item in diary.ride_ends.items() if item[0] in diary.aboard),
        **diary.totals.fields(now),
    )
    if step := diary.committed:
        network, traffic = history.network, history.traffic
        vehicle = after(vehicle, (step,), network, now, traffic, _put_off(diary, step))
        if vehicle.technician and isinstance(step, Stop):
            vehicle = vehicle._replace(doing=step.request.id)
    on_break = begins_with(diary.past[-1:], "break") and vehicle.free_at == diary.free_at
    return Situation(vehicle, _whole(route, vehicle), here, _off_duty(diary), on_break)


def _end_drive(diary: Diary, departure: Event) -> Place:
    """Go on to where the vehicle can next be sent elsewhere. Returns where it is now."""
    network, traffic, now = diary.history.network, diary.history.traffic, diary.now
    arrivals = (e for e in diary.future if e.event == "arrive" and e.detail != "passing")
    arrival, origin, speed = next(arrivals, None), diary.place, diary.vehicle.speed_factor
    goal = _goal(diary, departure, arrival)
    totals, pace = diary.totals, speed
    if arrival and (whole := totals.covered(traffic, arrival.time, diary.future)):
        pace = network.leg(origin, arrival.place).time / whole
    progress = totals.covered(traffic, now) * pace
    turn = here = network.next_turn(origin, arrival.place if arrival else goal, progress)
    if diary.diverts:
        since, ahead = max(now, totals.set_out), max(0.0, turn.leg.time - progress)
    else:
        turn = Turn(goal, network.leg(origin, goal))
        since = totals.set_out
        ahead = turn.leg.time - totals.covered(traffic, since) * pace
    end = traffic.arrival(since, ahead / speed)
    if totals.may_halt:
        end, _ = totals.drive_through(traffic.covered(totals.set_out, end), traffic)
    totals.arrive(end, turn.place, turn.leg.distance, 0.0)
    diary.place, diary.free_at, diary.arrived = turn.place, end, end
    diary.driven += turn.leg.distance
    diary.worked += end - departure.time - totals.halted
    return here.place


def _goal(diary: Diary, departure: Event, arrival: Event | None) -> Place:
    vehicle = diary.vehicle
    if arrival and arrival.detail != "diverted":
        return arrival.place
    if departure.detail in STOPS:
        return vehicle.resolve(diary.stop(departure.request, departure.detail).place)
    if departure.detail == "move":
        return next(event.place for event in reversed(diary.past) if event.event == "move")
    if departure.detail == "charge" and arrival:
        return arrival.place  # It was cut short, and where it was heading is not recorded.
    goals = {SUPPLIES: diary.terms.store, "home": vehicle.destination}
    return goals.get(departure.detail) or vehicle.home


def _waited_for(diary: Diary) -> Stop | None:
    """The stop that it is committed to where it stands, which no event tells of."""
    last, now = diary.past[-1] if diary.past else None, diary.now
    if diary.diverts or diary.departure or last is None or last.event == "breakdown":
        return None
    plans = diary.plans
    earlier = diary.plans_before()
    steps = diary.left_of(earlier - 1)
    deeds = (e for e in diary.future if e.event in (*STOPS, *DOCKS, "depart", "wait", "breakdown"))
    if (deed := next(deeds, None)) is None or deed.event not in STOPS:
        return None
    stop = diary.stop(deed.request, deed.event)
    if diary.history.is_blocked(stop.request, now):
        return None
    if stop in steps:
        serves = diary.service is not None and diary.free_at >= now and last.event not in PAUSES
        is_held = serves or last.time == now or (last.event == "wait" and last.amount >= now)
        return stop if steps[0] == stop and not is_held else None
    later = (diary.steps_in(n) for n in range(earlier, int((plans["time"] <= deed.time).sum())))
    return None if any(stop in steps for steps in later) else stop


def _route(diary: Diary) -> Steps:
    """A run keeps only the head of a long plan. The rest is what the vehicle went on to do."""
    now, times = diary.now, diary.plans["time"]
    number = min(diary.plans_before(), int((times <= now).sum()) - 1)
    route = diary.left_of(number)
    # Waits count towards the steps that are kept, and are then left out.
    if number >= 0 and len(diary.steps_in(number)) >= PLAN_STEPS_KEPT // 2:
        planned_at, seen = times[number], set(route)
        is_cut = len(diary.steps_in(number)) == PLAN_STEPS_KEPT
        until = inf if is_cut or number + 1 == len(times) else times[number + 1]
        for event in (e for e in diary.future if e.event in STOPS and e.time < until):
            stop = diary.stop(event.request, event.event)
            if stop not in seen and stop.request.time <= planned_at:
                seen.add(stop)
                route += (stop,)
    return tuple(step for step in route if step != diary.committed)


def _cargo(diary: Diary, route: Steps) -> tuple[Request, ...]:
    """Uncertain deliveries can change hands, so the plan tells who has them."""
    steps = (diary.committed, *route)
    bulk = [step for step in steps if isinstance(step, Stop) and step.request.from_stock]
    to_load = {stop.request.id for stop in bulk if stop.action == "pickup"}
    held = {stop.request.id: stop.request for stop in bulk if stop.request.id not in to_load}
    kept = {id: r for id, r in diary.aboard.items() if id in held or not r.from_stock}
    return tuple((held | kept).values())


def _put_off(diary: Diary, step: Call) -> dict[str | None, float]:
    """A pickup that waited for the sake of its ride is taken to start when it did."""
    if not isinstance(step, Stop) or step.action != "pickup" or step.request.max_ride == inf:
        return {}
    before = diary.past[-1]
    for event in diary.future:
        if event.event == "pickup" and event.request == step.request.id:
            return {event.request: event.time} if event.time > before.time else {}
        before = event
    return {}


def _off_duty(diary: Diary) -> float | None:
    """A drive home is for good if the shift ends with it, and no plan asked for it."""
    if begins_with(diary.past[-1:], "shift_end"):
        return diary.past[-1].time
    ahead = list(takewhile(_is_homeward, diary.future))
    drive = [*list(takewhile(_is_homeward, reversed(diary.past)))[::-1], *ahead]
    following = diary.future[len(ahead) :]
    left = next((event.time for event in drive if event.event == "depart"), inf)
    if left > diary.now or not begins_with(following, "shift_end"):
        return None
    if following[0].time != drive[-1].time or (left == diary.now and len(ahead) == len(drive)):
        return None
    plans = diary.plans
    given = plans.filter(plans["time"] <= left)["action"][-1:].to_list()
    return None if given and given[0][-1:] == ["move"] else left


def _is_homeward(event: Event) -> bool:
    return (
        event.event == "rest"
        or event.detail == "driving"
        or (event.event in ("depart", "arrive") and event.detail in (None, "home", "passing"))
    )


def _whole(route: Steps, vehicle: Vehicle) -> Steps:
    """The route with a drop-off for each load, and none for what it never has aboard."""
    held, steps = {request.id: request for request in vehicle.aboard}, []
    for step in route:
        if not isinstance(step, Stop) or step.action == "visit":
            steps.append(step)
        elif step.action == "pickup":
            held[step.request.id] = step.request
            steps.append(step)
        elif held.pop(step.request.id, None):
            steps.append(step)
    return (*steps, *(Stop(request, "dropoff") for request in held.values()))
