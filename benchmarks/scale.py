"""Large inputs: each case runs in a process of its own, and reports CPU time and peak memory.

python benchmarks/scale.py solve decision tenfold study workers
"""

import argparse
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np
import polars as pl

import simroute
from simroute import Place, Plane, Problem, Request, Side, Snapshot, Vehicle

DEPOT = Place(500.0, 500.0)


def timed(function, *arguments, clock=process_time, **options):
    began = clock()
    return function(*arguments, **options), clock() - began


def places(count, seed=1):
    return [Place(*xy) for xy in np.random.default_rng(seed).uniform(0, 1000, (count, 2)).tolist()]


def solve(folder):
    """10,000 deliveries with windows. The time includes building the tables."""
    opens = np.random.default_rng(2).uniform(800, 8000, 10_000).tolist()
    requests = tuple(
        Request(str(n), dropoff=Side(place, opens[n], opens[n] + 1000, 10), size=1 + n % 9)
        for n, place in enumerate(places(10_000))
    )
    fleet = tuple(Vehicle(f"v{n}", DEPOT, DEPOT, 200) for n in range(500))
    simroute.solve(Problem(Plane(), fleet, requests[:5]), time_limit=0.01)
    problem = Problem(Plane(), fleet, requests, reloads=False)
    found, seconds = timed(simroute.solve, problem, time_limit=8)
    return f"feasible: {found.feasible}, {len(found.unserved)} unserved, {seconds:.1f} s"


def decision(folder):
    """`reoptimize` with 99 collections planned for 10 vehicles, and one more announced."""
    fleet = [Vehicle(f"v{n}", at, DEPOT, capacity=15) for n, at in enumerate(places(10, 3))]
    policy, times = simroute.make_policy("reoptimize"), []
    for seed in range(21):
        waiting = [
            Request(str(n), Side(at), Side(latest=4000)) for n, at in enumerate(places(100, seed))
        ]
        routes = policy.decide(Snapshot.of(0, Plane(), fleet, waiting[:-1])).routes
        times.append(timed(policy.decide, Snapshot.of(0, Plane(), fleet, waiting, routes))[1])
    return f"median {1000 * median(times):.1f} ms"


def tenfold(folder):
    """Each stage of the main job on 2,000 requests and on 20,000."""

    def stages(count):
        xs, ys, _ = zip(*places(count), strict=True)
        table = {"time": range(0, 90 * count, 90), "pickup_x": xs, "pickup_y": ys}
        pl.DataFrame(table).write_csv(file := folder / f"{count}.csv")
        tables = {"depots": [{"x": 500, "y": 500}], "fleet": [{"count": 10, "capacity": 3}]}
        scenario = simroute.load_scenario(tables | {"demand": {"file": file, "deadline": 2000}})
        reading = timed(scenario.day)[1]
        run, running = timed(simroute.run, scenario, "insertion")
        replaying = timed(lambda: simroute.replay(run).save(folder / f"{count}.html"))[1]
        return np.array([reading, running, timed(simroute.audit, run)[1], replaying])

    stages(50)
    small, large = stages(2000), stages(20_000)
    rows = zip(("read", "run", "audit", "replay"), large / small, strict=True)
    return ", ".join(f"{stage} × {ratio:.1f}" for stage, ratio in rows)


def study(folder):
    """The peak memory of the main process after 10,000 tiny runs, and after 100,000."""
    demand = {"kind": "poisson", "duration": 10, "rate": 0.2}
    scenario = {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 1}], "demand": demand}
    design = {"scenario": [scenario], "policies": ["first-free"], "replications": 100_000}
    peaks = {}

    def note(done, total):
        if done in (10_000, total):
            peaks[done] = peak_memory()

    simroute.study(design, folder / "study", workers=1, on_progress=note)
    return ", ".join(f"{peak:.2f} GB at {done:,} runs" for done, peak in peaks.items())


def workers(folder):
    """The wall time of `paper-quick` on two workers, and how many times that one worker takes."""
    simroute.run("fruitful-regions")
    program = [sys.executable, "-c", "from simroute.cli.app import main; main()", "study"]
    commands = ([*program, "paper-quick", "--workers", n, "--out", folder / n] for n in "12")
    one, two = (timed(subprocess.check_output, words, clock=perf_counter)[1] for words in commands)
    return f"{two:.0f} s, × {one / two:.2f}"


def peak_memory():
    return getrusage(RUSAGE_SELF).ru_maxrss / 1e6


def measure(case):
    with TemporaryDirectory() as folder:
        return f"{case.__name__}: {case(Path(folder))}; peak {peak_memory():.2f} GB"


def main():
    cases = {case.__name__: case for case in (solve, decision, tenfold, study, workers)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", choices=cases)
    for name in parser.parse_args().cases:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(process.submit(measure, cases[name]).result(), flush=True)


if __name__ == "__main__":
    main()
