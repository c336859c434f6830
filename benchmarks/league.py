"""Every general policy on every family of days, each beside `reoptimize`. Every run is audited.

    python benchmarks/league.py SHARED runs.jsonl [--families kilby meals] [--sample 4]

Runs are added to the file, and those that it holds are not played again. A seed changes the
policy's chance on a recorded day, and draws the day of a shipped scenario.
"""

import argparse
import json
import logging
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import stats

import simroute
from simroute.support.options import parse_settings

POLICIES = ("first-free", "insertion", "reoptimize", "ea-hybrid", "anticipate", "hindsight")
SHIPPED = (
    *("bad-day", "field-service", "fruitful-regions", "grocery-vans", "heating-oil"),
    *("helicopter-shuttle", "scrap-collection", "shared-rides", "town-couriers"),
    "waste-collection",
)


class Day(NamedTuple):
    name: str
    scenario: Any
    settings: dict[str, Any] = {}  # noqa: RUF012
    reference: float | None = None
    """The published value of the family's own measure."""


def fruitful(shared: Path) -> Iterator[Day]:
    folders = sorted(shared.glob("cases/fruitful/day-*"))
    for capacity, deadline, folder in product((1, 5), (100, 120, 160, 200), folders):
        settings = {"fleet.capacity": capacity, "demand.deadline": deadline}
        yield Day(f"{folder.name} {capacity} {deadline}", folder, settings)


def fresh(_: Path) -> Iterator[Day]:
    """The same settings on days from our own generator."""
    for capacity, deadline, seed in product((1, 5), (100, 120, 160, 200), range(1, 7)):
        settings = {"fleet.capacity": capacity, "demand.deadline": deadline, "seed": seed}
        yield Day(f"{seed} {capacity} {deadline}", "fruitful-regions", settings)


def noisy_forecast(shared: Path) -> Iterator[Day]:
    """`fruitful`, with a history of three days on which each load's site is drawn by chance."""
    for day in fruitful(shared):
        exact = pl.read_csv(day.scenario / "history.csv")
        sites = exact.select("pickup_x", "pickup_y")
        history = pl.concat(
            exact.select("time", day=n).hstack(
                sites.sample(fraction=1, with_replacement=True, shuffle=True, seed=n)
            )
            for n in range(3)
        )
        yield day._replace(settings=day.settings | {"forecast.file": history})


def soft_deadlines(shared: Path) -> Iterator[Day]:
    for seed in range(1, 9):
        yield Day(str(seed), shared / "cases/soft-deadlines", {"seed": seed})


def recorded(case: str, column: str | None = None) -> Any:
    def days(shared: Path) -> Iterator[Day]:
        folder, published = shared / "cases" / case, {}
        if column:
            table = pl.read_csv(folder / "reference.csv", schema_overrides={"case": pl.String})
            published = dict(table.select("case", column).iter_rows())
        for file in sorted(folder.rglob("scenario.toml")):
            yield Day(file.parent.name, file, {}, published.get(file.parent.name))

    return days


def vienna(shared: Path) -> Iterator[Day]:
    for vehicles, day in product((3, 5), range(1, 6)):
        settings = {"fleet.count": vehicles, "demand.file": f"day-{day}.csv"}
        yield Day(
            f"{vehicles} {day}", shared / "cases/vienna", settings | {"rules.reassign": False}
        )


def kilby(shared: Path) -> Iterator[Day]:
    for file in sorted(shared.glob("data/kilby/[cft]*.vrp")):
        cutoff = simroute.read_problem(file).vehicles[0].shift_end / 2
        best = float(re.findall(r"Best known objective: (\S+)", file.read_text())[0])
        demand = {"kind": "benchmark", "file": file, "cutoff": cutoff}
        yield Day(file.stem, {"demand": demand}, {}, best)


def lackner(shared: Path) -> Iterator[Day]:
    for file in sorted(shared.glob("data/lackner/*0[15]_einf_[159]0_*")):
        yield Day(file.stem, {"demand": {"kind": "benchmark", "file": file}})


def gendreau(shared: Path) -> Iterator[Day]:
    """Windows are soft, and a second of driving, lateness or overtime costs the same."""
    for file in sorted(shared.glob("data/gendreau/*")):
        problem = simroute.read_problem(file)
        rows = [
            {"time": request.time}
            | {
                f"{name}_{key}": value
                for name, (place, *times) in zip(("pickup", "dropoff"), request.sides, strict=True)
                for key, value in zip(
                    ("x", "y", "earliest", "due", "service"), (*place[:2], *times), strict=True
                )
            }
            for request in problem.requests
        ]
        van = problem.vehicles[0]
        fleet = {"count": len(problem.vehicles), "shift": [0, van.shift_end], "overtime": 7200}
        scenario = {
            "network": {"speed": 30 / 3600},
            "depots": [{"x": van.place.x, "y": van.place.y}],
            "fleet": [fleet | {"overtime_cost": 1, "time_cost": 1, "distance_cost": 0}],
            "demand": {"file": pl.DataFrame(rows), "required": True},
        }
        yield Day(file.name, scenario)


FAMILIES = {
    "fruitful": fruitful,
    "fresh": fresh,
    "waves": recorded("waves", "hindsight"),
    "vienna": vienna,
    "manhattan": recorded("manhattan"),
    "meals": recorded("meals"),
    "click-to-door": recorded("click-to-door", "published_dispatcher"),
    "groceries": recorded("groceries"),
    "week": recorded("week"),
    "same-day": recorded("same-day", "distance"),
    "soft-deadlines": soft_deadlines,
    "noisy-forecast": noisy_forecast,
    "kilby": kilby,
    "lackner": lackner,
    "gendreau": gendreau,
} | {name: lambda _, name=name: [Day(name, name)] for name in SHIPPED}


OWN_MEASURES = {
    "waves": "travel_time",
    "vienna": "optional_served",
    "kilby": "distance",
} | dict.fromkeys(("week", "same-day", "soft-deadlines"), "cost")


def own_measure(family: str, run: simroute.Run) -> float | None:
    """What the family's papers report."""
    if family == "click-to-door":
        ordered = run.requests.select(request="id", ordered="time")
        handed = run.events.filter(event="dropoff").join(ordered, "request")
        return (handed["time"] - handed["ordered"]).mean()
    name = OWN_MEASURES.get(family)
    return run.metrics[name] if name else None


def play(family: str, day: Day, policy: str, seed: int, changes: dict[str, Any]) -> dict[str, Any]:
    settings = day.settings | {"seed" if family in SHIPPED else "policy.seed": seed} | changes
    began = process_time()
    run = simroute.run(day.scenario, policy, settings=settings)
    seconds = process_time() - began
    if violations := simroute.audit(run):
        raise SystemExit(f"{family}, {day.name}, {policy}: {violations[0]}")
    figures = {"success": run.metrics["success_ratio"], "cost": run.metrics["cost"]}
    return figures | {"own": own_measure(family, run), "reference": day.reference, "s": seconds}


def interval(values: pl.Series, form: str) -> str:
    """The mean, and half of its 95% interval."""
    if not (count := len(values := values.drop_nulls())):
        return ""
    half = stats.t.ppf(0.975, count - 1) * values.std() / count**0.5 if count > 1 else 0.0
    return f"{values.mean():{form}}" + f" ± {half:{form.lstrip('+')}}" * bool(half)


def print_table(runs: pl.DataFrame) -> None:
    keys = ["family", "day", "seed"]
    base = runs.filter(policy="reoptimize").select(*keys, success_0="success", cost_0="cost")
    print("| family | policy | runs | success | gain | cost, % more | own | of published | s |")
    paired = runs.join(base, keys, "left").sort("family", "policy")
    for (family, policy), rows in paired.group_by("family", "policy", maintain_order=True):
        cells = (
            f"{rows['success'].mean():.4f}",
            interval(rows["success"] - rows["success_0"], "+.3f"),
            interval(100 * (rows["cost"] / rows["cost_0"].replace(0, None) - 1), "+.1f"),
            interval(rows["own"], ".2f"),
            interval(rows["own"] / rows["reference"], ".4f"),
            f"{rows['s'].mean():.1f}",
        )
        print("", family, policy, rows.height, *cells, "", sep=" | ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("file", type=Path)
    parser.add_argument("--families", nargs="*", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--policies", nargs="+", default=POLICIES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sample", type=int, help="so many days of each family, evenly spread")
    parser.add_argument("--set", action="append", default=[], help="listed as another policy")
    options = parser.parse_args()
    logging.getLogger("simroute").setLevel(logging.ERROR)
    options.file.touch()
    rows = list(map(json.loads, options.file.read_text().splitlines()))
    done = {(row["family"], row["day"], row["policy"], row["seed"]) for row in rows}

    for family in options.families:
        days = list(FAMILIES[family](options.shared))
        picks = np.linspace(0, len(days) - 1, min(options.sample or len(days), len(days)))
        for seed, pick, policy in product(range(options.seeds), picks.round(), options.policies):
            day, label = days[int(pick)], " ".join([policy, *options.set])
            if (family, day.name, label, seed) not in done:
                row = {"family": family, "day": day.name, "policy": label, "seed": seed}
                rows.append(row | play(family, day, policy, seed, parse_settings(options.set)))
                with options.file.open("a") as file:
                    print(json.dumps(rows[-1]), file=file)
    numbers = dict.fromkeys(("own", "reference"), pl.Float64)
    runs = pl.DataFrame(rows, schema_overrides=numbers, infer_schema_length=None)
    print_table(runs.filter(pl.col("family").is_in(options.families or list(FAMILIES))))


if __name__ == "__main__":
    main()
