"""How well calibrated models match two logs: one with a known truth, and one from a real city.

python benchmarks/calibration.py ../shared [callouts] [ambulances] [--seeds 5]
"""

import argparse
import csv
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np

import simroute
from simroute.calibration.jobs import Jobs

WAITS = ("p50_wait", "p90_wait")


def against(fitted, settings, truth, seeds):
    """Each wait's mean over some seeds, its gap to the truth, and the range of those gaps."""
    runs = [simroute.run(fitted, seed=seed, settings=settings).metrics for seed in range(seeds)]
    for name in WAITS:
        waits, true = [run[name] for run in runs], float(truth[name])
        gaps = f"{min(waits) / true - 1:+.0%} to {max(waits) / true - 1:+.0%}"
        yield f"{name} {fmean(waits):.1f} for {true:.1f} ({fmean(waits) / true - 1:+.1%}; {gaps})"


def callouts(case, fitted, seeds):
    """Fitted to the log of 6 vehicles, against the true waits of other fleets."""
    print(simroute.calibrate(case / "scenario.toml", fitted))
    for row in csv.DictReader((case / "reference.csv").read_text().splitlines()):
        settings = {"fleet.count": int(row["vehicles"])}
        print(f"{row['vehicles']} vehicles:", *against(fitted, settings, row, seeds), sep="  ")


def ambulances(case, fitted, seeds):
    """Fitted to the first week alone, against the log of the second."""
    weeks = ["2020-04-07", "2020-04-13"], ["2020-04-14", "2020-04-20"]
    first, second = ({"demand.dates": week} for week in weeks)
    print(simroute.calibrate(case / "scenario.toml", fitted, first))
    waits = Jobs.of_log(simroute.load_scenario(case / "scenario.toml", second)).waits
    truth = dict(zip(WAITS, np.nanquantile(waits, [0.5, 0.9]), strict=True))
    print("second week:", *against(fitted, second, truth, seeds), sep="  ")


if __name__ == "__main__":
    cases = {"callouts": callouts, "ambulances": ambulances}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("cases", nargs="*", default=list(cases))
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    for name in options.cases:
        with TemporaryDirectory() as folder:
            cases[name](options.shared / "cases" / name, Path(folder, "fitted.toml"), options.seeds)
