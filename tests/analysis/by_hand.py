"""A route's broken rules, worked out the slow way and without the evaluator."""

from collections import Counter
from math import inf

from simroute import DEPOT, Stop, Wait


class ByHand:
    """`put_off` and `ends` are the pickups that wait on purpose, and when other jobs end."""

    def __init__(self, now, vehicle, route, put_off, ends):
        self.now, self.v, self.put_off, self.ends = now, vehicle, put_off, ends
        self.missed = {}
        self.time = max(now.time, vehicle.free_at, vehicle.shift_start)
        self.place, self.held = vehicle.place, {r.id: r for r in vehicle.aboard}
        self.breaks = list(vehicle.breaks_left)
        self.parked, self.left, self.came = vehicle.parked_since, vehicle.left_at, -inf
        self.used = Counter(km=vehicle.driven, work=vehicle.worked, flight=vehicle.flown)
        self.ride_ends = dict(vehicle.ride_ends)
        for step in route:
            if isinstance(step, Stop):
                self.serve(step)
            elif isinstance(step, Wait):
                self.begin(step.until, 0)
            else:
                self.drive(step.place)
                if step.reason == "supplies":
                    self.begin(0, vehicle.technician.store_time)
        if vehicle.returns:
            self.drive(vehicle.end or vehicle.home)
        self.miss("shift", None, self.time - vehicle.shift_end)
        self.miss("max-distance", None, self.used["km"] - vehicle.max_distance)
        self.miss("max-duration", None, self.used["work"] - vehicle.max_duration)
        back = self.came if vehicle.returns else self.time
        self.miss("max-span", None, back - self.left - vehicle.max_span)

    def miss(self, rule, request, amount):
        if amount > 1e-6:
            self.missed.setdefault((rule, request), []).append(amount)

    def rests_before(self, start, length):
        """It does, if the break could not start in time afterwards, or fits into the wait."""
        if not self.breaks:
            return False
        earliest, latest, duration, _ = self.breaks[0]
        over = max(self.time, earliest) + duration
        if self.time < latest and start + length <= latest + 1e-9 and over > start:
            return False
        self.time, self.parked = over, self.parked + duration
        del self.breaks[0]
        return True

    def begin(self, opens, length, windows=()):
        while True:
            start = max(self.time, opens)
            start = min((max(start, a) for a, b in windows if start <= b + 1e-9), default=start)
            if not self.rests_before(start, length):
                self.time = start + length
                return start

    def work(self, length):
        if not self.held and self.place == self.v.home:
            self.used["flight"] = 0
        self.used.update(work=length, flight=length)
        self.miss("max-flight", None, self.used["flight"] - self.v.max_flight)

    def drive(self, place):
        v, traffic = self.v, self.now.traffic
        if (place := v.home if place == DEPOT else place) == self.place:
            return
        if self.left == inf and v.max_span < inf:
            self.begin(self.put_off.get(None, -inf), 0)
        km, time = self.now.network.leg(self.place, place)
        self.miss("no-way", None, max(km, time) == inf)
        time /= v.speed_factor
        while self.breaks and (v.flies or self.time >= self.breaks[0].earliest):
            if not self.rests_before(self.time, traffic.arrival(self.time, time) - self.time):
                break
        self.left, driving = min(self.left, self.time), 0.0
        while self.breaks and self.breaks[0].latest + 1e-6 < traffic.arrival(self.time, time) < inf:
            earliest, _, duration, _ = self.breaks.pop(0)
            halt = max(self.time, earliest)
            time, driving = time - traffic.covered(self.time, halt), driving + halt - self.time
            self.time = halt + duration
        arrival = traffic.arrival(self.time, time)
        self.work(driving + arrival - self.time if arrival < inf else time)
        self.used["km"] += km
        self.place, self.time, self.parked, self.came = place, arrival, arrival, arrival
        load = sum(request.size for request in self.held.values())
        self.miss("landing-limit", None, load - dict(v.landing_limits).get(place, inf))

    def serve(self, stop):
        v, request, side, terms = self.v, stop.request, stop.side, stop.terms
        id, before = request.id, request.job.after if request.job else ()
        opens = max(request.time, side.earliest, *(self.ends.get(job, 0) for job in before))
        if inf in (opens, self.ends.get(id)):
            self.miss("blocked", id, 1)
            return
        self.drive(side.place)
        setup = max(terms.setup, v.depot_setup if self.place == v.depot else 0)
        while (rest := self.parked + setup - self.time) > 0 and self.rests_before(self.time, rest):
            pass
        self.time = max(self.time, self.parked + setup)
        if stop.action == "pickup":
            opens = max(opens, self.put_off.get(id, 0))
        length = side.service / (v.technician.efficiency if v.technician else 1)
        while self.would_keep_a_rider_waiting(stop, opens):
            self.rests_before(inf, 0)
        start, self.parked = self.begin(opens, length, terms.windows), -inf
        self.work(length)
        closes = min(side.latest, max((end for _, end in terms.windows), default=inf))
        self.miss("late", id, start - closes)
        self.miss("blocked", id, start == inf)
        if stop.action == "dropoff":
            del self.held[id]
            self.miss("max-ride", id, start - self.ride_ends.get(id, inf))
        elif stop.action == "pickup":
            self.held[id], self.ride_ends[id] = request, self.time + request.max_ride
            self.miss("last-pickup", id, start - v.last_pickup)
            self.weigh(id)

    def would_keep_a_rider_waiting(self, stop, opens):
        """For the next break, if that can just as well come before the pickup."""
        v, (pickup, dropoff), start = self.v, stop.request.sides, max(self.time, opens)
        if not self.breaks or self.held or (stop.action, stop.request.kind) != ("pickup", "carry"):
            return False
        earliest, latest, duration, _ = self.breaks[0]
        drive = self.now.network.leg(pickup.place, dropoff.place).time / v.speed_factor
        work = (pickup.service + dropoff.service) / (v.technician.efficiency if v.technician else 1)
        in_time = max(self.time, earliest) + duration <= min(
            pickup.latest, stop.terms.due, v.last_pickup
        )
        needed = start + work + drive > latest + 1e-6
        return needed and in_time and earliest <= start and not stop.terms.windows

    def weigh(self, id):
        held = self.held.values()
        sure = sum(request.size for request in held if not request.size_distribution)
        self.miss("capacity", id, sure - self.v.capacity)
        self.miss("expected-load", id, sum(request.size for request in held) - self.v.capacity)
        for name, _ in self.held[id].sizes:
            load = sum(dict(request.sizes).get(name, 0) for request in held)
            self.miss("capacity", id, load - dict(self.v.capacities).get(name, 0))
