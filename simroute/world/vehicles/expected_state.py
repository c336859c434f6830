"""From what a vehicle is really doing, to what a dispatcher expects of it."""

from simroute.model.timing.evaluation import after
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleState
from simroute.world.day import Day
from simroute.world.vehicles.activity import Activity

_FIRST_FURTHER = VehicleState._fields.index("worked") + 1
_NO_FURTHER_STATE = tuple(VehicleState._field_defaults.values())[_FIRST_FURTHER - 1 :]


def expected_state(doing: Activity, day: Day, now: float, plain: bool) -> Vehicle:
    """The vehicle when its commitment ends, going by expected times alone.

    On a `plain` day no rule asks for more than its place, time, loads and totals.
    """
    id, terms, morning = doing.vehicle
    place, free_at, distance, driving = doing.place, doing.occupied_until or now, 0.0, 0.0
    drive, stop, stock = doing.drive, doing.stop, doing.cargo.stock
    busy = bool(stop or doing.occupied_until or doing.errand)
    if drive and day.rules.diversion:
        behind = drive.progress(day, now)
        place, leg = drive.next_turn(day, behind, doing.too_heavy_for())
        ahead = max(0.0, leg.time - behind) / drive.speed_factor
        free_at = day.traffic.arrival(max(now, drive.departure), ahead)
        distance, busy = leg.distance, False
        driving = free_at - drive.departure
    elif drive:
        place, distance, busy = drive.destination, drive.leg.distance, True
        free_at = drive.expected_arrival(day)
        driving = free_at - drive.departure
    if stock and stop and stop.action == "dropoff" and stop.request.from_stock:
        stock = max(0.0, stock - stop.request.size)

    if not plain:
        arrived = doing.copy() if drive or doing.top_up else doing
        if drive and doing.may_halt:
            free_flow = day.traffic.covered(drive.departure, free_at)
            free_at, halted = arrived.drive_through(free_flow, day.traffic)
            driving = free_at - drive.departure - halted
        if drive:
            arrived.arrive(free_at, place, distance, drive.driving + driving)
        elif doing.top_up:
            arrived.energy_used -= doing.top_up.energy(now, doing.energy_used)
        job = stop or (doing.service and doing.service.stop)
        job_id = job.request.id if job and terms.technician else None
        given = VehicleState(place, morning.origin, busy=busy, stock=stock, doing=job_id)
        vehicle = doing.vehicle.in_state(arrived.state(given, max(free_at, now, terms.shift_start)))
        if step := stop or doing.errand:
            return after(vehicle, (step,), day.network, now, day.traffic, doing.put_off)
        return vehicle

    aboard, worked = doing.aboard, doing.worked + driving
    if stop:
        request, action = stop
        _, earliest, _, service = request.dropoff if action == "dropoff" else request.pickup
        free_at, worked = (free_at if free_at > earliest else earliest) + service, worked + service
        if action == "pickup":
            aboard = {**aboard, request.id: request}
        elif action == "dropoff":
            del (aboard := aboard.copy())[request.id]
    loads, driven = tuple(aboard.values()), doing.driven + distance
    state = place, morning.origin, free_at, loads, (), busy, stock, driven, worked
    # Several times as quick as the constructors, and this runs for almost every step.
    return _new(Vehicle, (id, terms, _new(VehicleState, state + _NO_FURTHER_STATE)))


_new = tuple.__new__
