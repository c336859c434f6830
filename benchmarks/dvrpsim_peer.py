"""The rule of `first-free` in dvrpsim, from a table of loads to a table of outcomes.

python benchmarks/dvrpsim_peer.py loads.csv outcomes.csv
"""

import csv
import logging
import sys
from math import dist
from pathlib import Path

import dvrpsim

VEHICLES = 10
DEPOT = (100.0, 100.0)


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


def play(loads):
    model = Peer()
    model.add_location(depot := dvrpsim.Location("depot", x=DEPOT[0], y=DEPOT[1]))
    for number in range(VEHICLES):
        truck = Truck(f"v{number}")
        truck.initial_location, truck.capacity = depot, 1
        model.add_vehicle(truck)
    for number, (time, x, y) in enumerate(loads):
        model.add_location(site := dvrpsim.Location(f"site{number}", x=x, y=y))
        order = dvrpsim.Order(str(number))
        order.release_date, order.quantity = time, 1
        order.pickup_location, order.delivery_location = site, depot
        model.request_order(order, decision_point_on_request=True)
    model.run()
    return model.delivered_orders


def main():
    logging.disable()
    source, target = map(Path, sys.argv[1:])
    with source.open() as file:
        _, *rows = csv.reader(file)
    orders = play([map(float, row) for row in rows])
    with target.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(("id", "lead_time"))
        table.writerows((order.id, order.delivery_time - order.release_date) for order in orders)


if __name__ == "__main__":
    main()
