"""`hindsight` on the electric instances of Schneider, Stenger and Goeke, against the best known."""

import argparse
import csv
import tomllib
from math import dist
from pathlib import Path

import polars as pl

import simroute

ROUNDING = 1e-6


def table(file):
    return {row["id"]: row for row in pl.read_csv(file).iter_rows(named=True)}


def checked_distance(folder, events):
    """Drive the logged routes by the instance's published rules, with none of simroute's code.

    It takes from the log only the order of the calls, and the energy taken at each charger.
    """
    scenario = tomllib.loads((folder / "scenario.toml").read_text())
    van, depot = scenario["fleet"][0], (scenario["depots"][0]["x"], scenario["depots"][0]["y"])
    customers, chargers = table(folder / "requests.csv"), table(folder / "chargers.csv")
    calls = events.filter(pl.col("event").is_in(["dropoff", "unplug"]))
    assert sorted(calls.filter(event="dropoff")["request"]) == sorted(customers)
    total, routes = 0.0, 0
    for _, route in calls.group_by("vehicle"):
        if "dropoff" not in route["event"]:
            continue
        place, time, load, energy, routes = depot, 0.0, 0.0, van["battery"], routes + 1
        for call in [*route.iter_rows(named=True), None]:
            customer = call and customers.get(call["request"])
            goal = (call["x"], call["y"]) if call else depot
            goal = (customer["dropoff_x"], customer["dropoff_y"]) if customer else goal
            way, place = dist(place, goal), goal
            total, time = total + way, time + way / scenario["network"]["speed"]
            energy -= way * van["consumption"]
            assert energy > -ROUNDING
            if customer:
                time, load = max(time, customer["dropoff_earliest"]), load + customer["size"]
                assert time < customer["dropoff_latest"] + ROUNDING
                time += customer["dropoff_service"]
            elif call:
                rate = next(c["rate"] for c in chargers.values() if (c["x"], c["y"]) == place)
                time, energy = time + call["amount"] / rate, energy + call["amount"]
                assert energy < van["battery"] + ROUNDING
        assert time < van["shift"][1] + ROUNDING
        assert load <= van["capacity"]
    return routes, total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="A folder for each, and their reference.csv.")
    parser.add_argument("--seconds", type=float, default=20.0)
    parser.add_argument("--only", nargs="+")
    options = parser.parse_args()
    with (options.cases / "reference.csv").open() as file:
        known = [
            row for row in csv.DictReader(file) if row["case"] in (options.only or row["case"])
        ]
    vehicles, distance, best_distance = 0, 0.0, 0.0
    for row in known:
        policy = simroute.make_policy("hindsight", time_limit=options.seconds)
        run = simroute.run(options.cases / row["case"] / "scenario.toml", policy)
        metrics = run.metrics
        assert not simroute.audit(run)
        routes, driven = checked_distance(options.cases / row["case"], run.events)
        assert routes == metrics["vehicles_used"]
        assert abs(driven - metrics["distance"]) < 1e-3
        vehicles += routes - int(row["vehicles"])
        distance += driven
        best_distance += float(row["distance"])
        print(
            f"{row['case']}: {routes} vehicles and {driven:.2f}, "
            f"against {row['vehicles']} and {row['distance']}",
            flush=True,
        )
    print(f"In all {vehicles:+} vehicles, and {distance / best_distance - 1:+.2%} in distance.")


if __name__ == "__main__":
    main()
