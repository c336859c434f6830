"""Requests per CPU second under `first-free`, beside dvrpsim, and as the day grows.

Ten vehicles of capacity 1 collect loads for a central depot, and are busy 85% of the time. Both
sides are timed from a list of requests to the finished day; ours includes its tables and metrics.

    python benchmarks/world_speed.py
"""

import logging
import resource
from math import dist
from time import process_time

import dvrpsim
import numpy as np

from simroute import Place, Plane, Request, Side, Vehicle, World
from simroute.policies.first_free import FirstFree
from simroute.world.day import Day

VEHICLES = 10
DEPOT = (100.0, 100.0)


def draw_loads(count):
    rng = np.random.default_rng(1)
    times = rng.exponential(18, count).cumsum()
    return list(zip(times.tolist(), rng.uniform(0, 200, (count, 2)).tolist(), strict=True))


def run_simroute(loads):
    depot = Place(*DEPOT)
    fleet = tuple(Vehicle(f"v{n}", depot, depot, capacity=1) for n in range(VEHICLES))
    requests = tuple(Request(str(n), Side(Place(*xy)), time=t) for n, (t, xy) in enumerate(loads))
    world = World(Day(Plane(), fleet, requests))
    world.run(FirstFree())
    metrics = world.result().metrics
    return metrics["served"], metrics["mean_lead_time"]


class Truck(dvrpsim.Vehicle):
    def travel_time(self, origin, destination):
        return dist((origin.x, origin.y), (destination.x, destination.y))


class Peer(dvrpsim.Model):
    """The same rule. It reads dvrpsim's objects directly, which is the quickest way to use it."""

    def __init__(self):
        super().__init__()
        self.new = []
        self.free_at = {}

    def on_order_request(self, order):
        self.new.append(order)

    def routing_callback(self):
        now, routes = self.env.now, {}
        for order in self.new:
            truck = min(self.vehicles, key=lambda v: max(now, self.free_at.get(v.id, 0)))
            trip = 2 * truck.travel_time(order.pickup_location, order.delivery_location)
            self.free_at[truck.id] = max(now, self.free_at.get(truck.id, 0)) + trip
            visits = routes.setdefault(truck.id, [visit.to_dict() for visit in truck.next_visits])
            visits.append({"location": order.pickup_location.id, "pickup_list": [order.id]})
            visits.append({"location": "depot", "delivery_list": [order.id]})
        orders, self.new = {order.id: {"status": "accepted"} for order in self.new}, []
        return {"vehicles": {id: {"next_visits": v} for id, v in routes.items()}, "orders": orders}


def run_dvrpsim(loads):
    model = Peer()
    model.add_location(depot := dvrpsim.Location("depot", x=DEPOT[0], y=DEPOT[1]))
    for number in range(VEHICLES):
        truck = Truck(f"v{number}")
        truck.initial_location, truck.capacity = depot, 1
        model.add_vehicle(truck)
    for number, (time, (x, y)) in enumerate(loads):
        model.add_location(site := dvrpsim.Location(f"site{number}", x=x, y=y))
        order = dvrpsim.Order(str(number))
        order.release_date, order.quantity = time, 1
        order.pickup_location, order.delivery_location = site, depot
        model.request_order(order, decision_point_on_request=True)
    model.run()
    lead_times = [order.delivery_time - order.release_date for order in model.delivered_orders]
    return len(lead_times), sum(lead_times) / len(lead_times)


def measure(simulate, count, repeats):
    """The best rate of some repeats, and the day's outcome."""
    loads, seconds = draw_loads(count), []
    for _ in range(repeats):
        began = process_time()
        outcome = simulate(loads)
        seconds.append(process_time() - began)
    return count / min(seconds), outcome


def main():
    logging.disable()
    # In turns, so that a slow spell of the machine falls on both.
    turns = [[measure(side, 2000, 1) for side in (run_simroute, run_dvrpsim)] for _ in range(20)]
    (ours, our_day), (theirs, their_day) = map(max, zip(*turns, strict=True))
    np.testing.assert_allclose(our_day, their_day, err_msg="the two did not play the same day")
    print(f"2,000 requests: {ours:,.0f} a second, dvrpsim {theirs:,.0f}, ratio {ours / theirs:.2f}")
    small, large = (1e6 / measure(run_simroute, count, 2)[0] for count in (10_000, 100_000))
    print(f"microseconds a request: {small:.1f} at 10,000, {large:.1f} at 100,000", end=" ")
    print(f"({large / small - 1:+.0%})")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


if __name__ == "__main__":
    main()
