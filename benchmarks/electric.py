"""`hindsight` on the electric instances of Schneider, Stenger and Goeke, against the best known."""

import argparse
import csv
from pathlib import Path

import simroute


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
        assert metrics["success_ratio"] == 1
        assert not simroute.audit(run)
        vehicles += metrics["vehicles_used"] - int(row["vehicles"])
        distance += metrics["distance"]
        best_distance += float(row["distance"])
        print(
            f"{row['case']}: {metrics['vehicles_used']} vehicles and {metrics['distance']:.2f}, "
            f"against {row['vehicles']} and {row['distance']}",
            flush=True,
        )
    print(f"In all {vehicles:+} vehicles, and {distance / best_distance - 1:+.2%} in distance.")


if __name__ == "__main__":
    main()
