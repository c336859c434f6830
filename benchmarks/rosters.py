"""The search for the cheapest roster, against trying every roster, on small generated services.

python benchmarks/rosters.py [CASES]
"""

import sys

import numpy as np
import polars as pl

import simroute

SHIFTS = (["06:00", "14:00"], ["14:00", "22:00"], ["10:00", "18:00"])
LEVEL, DAYS = 0.8, 2


def service(seed, groups):
    """Calls that peak at noon, and a group of vehicles for each shift, each at its own price."""
    rng, count = np.random.default_rng(seed), 22 * DAYS
    minutes = (rng.beta(2.5, 2.5, count) * 14 * 60 + 6 * 60).astype(int)
    times = [f"2027-03-0{1 + n % DAYS} {m // 60:02}:{m % 60:02}" for n, m in enumerate(minutes)]
    x, y = rng.normal(0, 4, (2, count))
    calls = pl.DataFrame({"time": times, "x": x, "y": y, "service": rng.integers(15, 60, count)})
    price = "duty_cost" if seed % 3 else "fixed_cost"
    scale = 1 / 480 if price == "duty_cost" else 1
    fleet = [
        {"count": 1, "shift": shift, price: rng.uniform(200, 400) * scale, "distance_cost": 0.5}
        for shift in SHIFTS[:groups]
    ]
    demand = {"file": calls, "days": "separate", "deadline": 20, "lost_cost": 80 * (seed % 2)}
    return {
        **{"time_unit": "minutes", "distance_unit": "km", "network": {"speed": "40 km/h"}},
        **{"depots": [{"x": 0, "y": 0}], "fleet": fleet, "demand": demand},
    }


def compare(seed, groups, most):
    design = {"scenario": service(seed, groups), "policies": ["first-free"], "keep_requests": False}
    keys = [f"fleet.{n}.count" for n in range(groups)]
    target = {"key": "fleet.*.count", "between": [1, most], "at_least": LEVEL}
    searched = simroute.study(design | {"target": target}, workers=1)
    sweep = {key: list(range(1, most + 1)) for key in keys}
    everything = simroute.study(design | {"sweep": sweep}, workers=1).results
    rosters = everything.group_by(keys).agg(
        pl.col("cost").mean(), share=pl.col("served").sum() / pl.col("requests").sum()
    )
    least = rosters.filter(pl.col("share") >= LEVEL)["cost"].min()
    found = searched.target.row(0, named=True)
    agrees = found[keys[0]] is None if least is None else abs(found["cost"] - least) < 1e-6
    runs = f"{searched.results.height} of {everything.height} runs"
    print(f"seed {seed}: {[found[key] for key in keys]}, {runs}, {'equal' if agrees else 'DEARER'}")


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 12):
        compare(seed, *((2, 9) if seed % 4 < 2 else (3, 6)))
