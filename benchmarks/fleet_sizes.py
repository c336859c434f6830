"""What a policy gains over `reoptimize`, and its CPU time, as fleet and demand grow together.

    python benchmarks/fleet_sizes.py [--sizes 4 16 64] [--seeds 3] [--policy ea-hybrid]

Loads appear around three hot spots, and must reach the depot in time.
"""

import argparse
import logging
from time import process_time

import simroute

SIZES = (4, 8, 12, 16, 24, 32, 33, 48, 64, 100, 140, 200)


def scenario(vehicles: int) -> dict:
    spots = [{"x": x, "y": y, "spread": 15} for x, y in ((30, 40), (170, 50), (110, 175))]
    demand = {"kind": "poisson", "duration": 600, "rate": 0.016 * vehicles, "deadline": 120}
    return {
        "depots": [{"x": 100, "y": 100}],
        "fleet": [{"count": vehicles, "capacity": 2}],
        "demand": demand | {"hot_spots": spots},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--policy", default="anticipate")
    options = parser.parse_args()
    logging.getLogger("simroute").setLevel(logging.ERROR)
    simroute.run(scenario(1), options.policy)  # Loads the kernels.
    print(f"| vehicles | requests | `reoptimize` | `{options.policy}` | ms a request |")
    for size in options.sizes:
        requests = reacting = anticipating = seconds = 0.0
        for seed in range(options.seeds):
            reacting += simroute.run(scenario(size), "reoptimize", seed=seed).metrics["served"]
            began = process_time()
            metrics = simroute.run(scenario(size), options.policy, seed=seed).metrics
            seconds += process_time() - began
            requests, anticipating = (
                requests + metrics["requests"],
                anticipating + metrics["served"],
            )
        shares = f"{reacting / requests:.3f} | {anticipating / requests:.3f}"
        print(
            f"| {size} | {requests:.0f} | {shares} | {1e3 * seconds / requests:.1f} |", flush=True
        )


if __name__ == "__main__":
    main()
