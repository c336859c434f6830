"""`first-free` beside dvrpsim, each as a whole command with files in and out.

Ten vehicles of capacity 1 collect loads for a central depot, and are busy 85% of the time.

    python benchmarks/world_speed.py [--requests 2000 10000 20000]
"""

import argparse
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import dvrpsim_peer
import numpy as np
import polars as pl
from commands import in_turns, python, run
from dvrpsim_peer import DEPOT, VEHICLES

SCENARIO = f"""
depots = [{{ x = {DEPOT[0]}, y = {DEPOT[1]} }}]
fleet = [{{ count = {VEHICLES}, capacity = 1 }}]
demand = {{ file = "loads.csv" }}
"""


def compare(count, folder, turns):
    rng = np.random.default_rng(1)
    times, (xs, ys) = rng.exponential(18, count).cumsum(), rng.uniform(0, 200, (count, 2)).T
    loads, outcomes = folder / "loads.csv", folder / "outcomes.csv"
    pl.DataFrame({"time": times, "pickup_x": xs, "pickup_y": ys}).write_csv(loads)
    (scenario := folder / "scenario.toml").write_text(SCENARIO)
    ours, theirs = in_turns(
        turns,
        partial(run, scenario, "first-free", folder / "run"),
        partial(python, dvrpsim_peer.__file__, loads, outcomes),
    )
    lead_times = pl.read_csv(outcomes)["lead_time"]
    np.testing.assert_allclose(
        (ours.metrics["served"], ours.metrics["mean_lead_time"]),
        (len(lead_times), lead_times.mean()),
        err_msg="the two did not play the same day",
    )
    return (
        f"{count:,} requests: {ours.seconds:.1f} s and {ours.gigabytes:.2f} GB, "
        f"dvrpsim {theirs.seconds:.1f} s, ratio {theirs.seconds / ours.seconds:.2f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--requests", nargs="+", type=int, default=[2000, 10_000, 20_000])
    parser.add_argument("--turns", type=int, default=3, help="The quickest counts.")
    options = parser.parse_args()
    for count in options.requests:
        with TemporaryDirectory() as folder:
            print(compare(count, Path(folder), options.turns), flush=True)


if __name__ == "__main__":
    main()
