"""`simroute solve` on generated problems in VROOM's format, beside pyvroom.

    python benchmarks/vroom_problems.py

pyvroom checks each of our routes in its plan mode, prices it, and then solves the problem itself
at its deepest exploration. Each problem draws which of VROOM's features it has.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import vroom

import simroute

HOUR = 3600
FEATURES = (
    *("shipments", "pickups", "skills", "priorities", "windows", "breaks", "setups", "costs"),
    *("other ends", "speeds", "limits", "timestamps", "shared places", "cost matrix"),
)


def generate(seed):
    rng = np.random.default_rng(seed)
    has = {feature for feature in FEATURES if rng.random() < (0.15 if " m" in feature else 0.5)}
    size, zero = int(rng.integers(20, 50)), 1_750_000_000 * ("timestamps" in has)
    points = rng.uniform(0, 12_000, (size + 6, 2))
    metres = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(
        1.2, 1.4, (size + 6,) * 2
    )
    matrices = {"durations": metres / rng.uniform(7, 8, metres.shape), "distances": metres}
    if "cost matrix" in has:
        matrices["costs"] = metres * rng.uniform(0.1, 0.2, metres.shape)

    def whole(low, high, count=None):
        return rng.integers(low, high + 1, count).tolist()

    def task(id):
        place = whole(6, 6 + size // 2) if "shared places" in has else 6 + id
        found = {"id": id, "location_index": place, "service": whole(60, 600)}
        found |= {"setup": whole(60, 300)} if "setups" in has else {}
        if "windows" in has and rng.random() < 0.7:
            opens = zero + whole(0, 4 * HOUR)
            windows = [[opens, opens + HOUR], [opens + 2 * HOUR, opens + 3 * HOUR]]
            found["time_windows"] = windows[: whole(1, 2)]
        return found

    def demand():
        found = {"skills": [whole(1, 3)]} if "skills" in has and rng.random() < 0.4 else {}
        return found | ({"priority": whole(0, 3) * 10} if "priorities" in has else {})

    def vehicle(id):
        found = {"id": id, "start_index": 0, "end_index": 0, "capacity": whole(25, 45, 2)}
        found |= {
            "time_window": [zero, zero + whole(5, 7) * HOUR],
            "skills": sorted({*whole(1, 3, 3)}),
        }
        if "other ends" in has:
            found |= {"start_index": whole(0, 5), "end_index": whole(0, 5)}
            found.pop(("start_index", "end_index", "", "")[whole(0, 3)], None)
        if "breaks" in has:
            window = [zero + 2 * HOUR, zero + 3 * HOUR]
            found["breaks"] = [{"id": 1, "service": 1800, "time_windows": [window]}]
        found |= {"speed_factor": whole(8, 13) / 10} if "speeds" in has else {}
        if "cost matrix" in has:
            return found
        if "costs" in has:
            found["costs"] = {"fixed": whole(0, 3000), "per_hour": whole(2000, 5000), "per_km": 90}
        if "limits" in has:
            found |= {"max_distance": 70_000} if "costs" in has else {"max_travel_time": 9000}
        return found

    pairs = size // 6 * ("shipments" in has)
    sides = ("delivery", "delivery", "pickup" if "pickups" in has else "delivery")
    problem = {
        "vehicles": [vehicle(id) for id in range(whole(2, 5))],
        "jobs": [
            task(id) | demand() | {sides[whole(0, 2)]: whole(1, 6, 2)}
            for id in range(2 * pairs, size)
        ],
        "shipments": [
            {"pickup": task(id), "delivery": task(pairs + id), "amount": whole(1, 6, 2)} | demand()
            for id in range(pairs)
        ],
        "matrices": {"car": {k: v.round().astype(int).tolist() for k, v in matrices.items()}},
    }
    return problem, has


def loaded(problem, file):
    file.write_text(json.dumps(problem))
    return vroom.Input.from_json(file, geometry=False)


def checked(problem, answer, file):
    """VROOM's summary of our routes, which it times itself."""
    steps = {route["vehicle"]: route["steps"] for route in answer["routes"]}
    fleet = [
        vehicle | {"steps": [_planned(step) for step in steps[vehicle["id"]]]}
        for vehicle in problem["vehicles"]
        if vehicle["id"] in steps
    ]
    return loaded(problem | {"vehicles": fleet}, file).check().to_dict()["summary"]


def _planned(step):
    return {key: step[key] for key in ("type", "id") if key in step}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=30)
    parser.add_argument("--iterations", type=int, help="by default the solver's own budget")
    options, rows = parser.parse_args(), []
    for seed in range(options.problems):
        problem, has = generate(seed)
        with TemporaryDirectory() as folder:
            file, out = Path(folder, "problem.json"), Path(folder, "answer.json")
            theirs = loaded(problem, file).solve(5, 1).to_dict()["summary"]
            simroute.solve(file, iterations=options.iterations, out=out)
            answer = json.loads(out.read_text())
            check, ours = checked(problem, answer, file), answer["summary"]
        wrong = bool(check["violations"]) or abs(check["cost"] - ours["cost"]) > ours["routes"]
        rows.append([(s["priority"], s["unassigned"], s["cost"]) for s in (ours, theirs)])
        verdict = f"WRONG {check['cost']} {check['violations']}" if wrong else "no violation"
        print(seed, *rows[-1], verdict, sorted(has), flush=True)
    ours, theirs = np.transpose(rows, (1, 2, 0))
    alike = (ours[:2] == theirs[:2]).all(axis=0)
    print(f"priority {ours[0].sum()} and VROOM {theirs[0].sum()}")
    print(f"unassigned {ours[1].sum()} and VROOM {theirs[1].sum()}")
    print(f"cost {np.mean(ours[2] / theirs[2]):.4f} of VROOM's", end=", and ")
    print(f"{np.mean((ours[2] / theirs[2])[alike]):.4f} on the {alike.sum()} with as much served")


if __name__ == "__main__":
    main()
