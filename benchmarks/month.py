"""A month of calls as one stretch of time, beside its days run apart.

    python benchmarks/month.py [--days 30] [--calls 150] [--vans 10] [--policies insertion ...]

`default` is what a scenario runs with no policy named: `anticipate`, since there is a history.
"""

import argparse
import datetime as dt
from time import process_time

import numpy as np
import polars as pl

import simroute

FIRST = dt.datetime(2026, 6, 1)


def calls(days, count, seed):
    """From 08:00 to 16:00. A fifth of them are booked up to a week ahead."""
    rng, size = np.random.default_rng(seed), days * count
    due = np.repeat(np.arange(days), count) * 1440 + rng.uniform(480, 960, size).round(2)
    ahead = 1440 * rng.integers(1, 8, size) * (rng.random(size) < 0.2)
    minutes = {"time": np.maximum(due - ahead, 0), "earliest": due, "latest": due + 60}
    times = {name: [FIRST + dt.timedelta(minutes=m) for m in ms] for name, ms in minutes.items()}
    x, y = rng.uniform(-8, 8, (2, size))
    return pl.DataFrame(times | {"x": x, "y": y, "service": 15})


def scenario(options, days):
    return simroute.load_scenario(
        {
            "time_unit": "minutes",
            "network": {"speed": "30 km/h"},
            "depots": {"x": 0, "y": 0},
            "fleet": {"count": options.vans, "shift": ["08:00", "18:00"]},
            "demand": {"file": calls(options.days, options.calls, 1), "days": days},
            "forecast": {"file": calls(5, options.calls, 2)},
            "uncertainty": {"traffic": [["08:00", 1.4], ["09:30", 1]] * options.traffic},
        }
    )


def timed(loaded, policy, dates):
    """CPU seconds, with the reading of the tables, and the requests served."""
    start = process_time()
    served = sum(simroute.run(loaded.on(date), policy).metrics["served"] for date in dates)
    return process_time() - start, served


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--calls", type=int, default=150, help="A day.")
    parser.add_argument("--vans", type=int, default=10)
    parser.add_argument("--traffic", action="store_true", help="With a rush hour each morning.")
    parser.add_argument(
        "--policies", nargs="+", default=["first-free", "insertion", "reoptimize", "default"]
    )
    options = parser.parse_args()
    for name in options.policies:
        policy, separate = None if name == "default" else name, scenario(options, "separate")
        timed(separate, policy, separate.dates[:1])  # Compiles what it needs.
        apart, served_apart = timed(separate, policy, separate.dates)
        whole, served = timed(scenario(options, "together"), policy, [None])
        print(
            f"{name}: {whole:.1f} s as one stretch, {apart:.1f} s apart, ratio {whole / apart:.2f}."
            f" Served {served:,} and {served_apart:,}.",
            flush=True,
        )


if __name__ == "__main__":
    main()
