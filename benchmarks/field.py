"""The field-service solvers on Pillac's files, and on a generated day of the chapter's size.

    python benchmarks/field.py pillac DATA/trsp-pillac [--set R1] [--seconds 10]
    python benchmarks/field.py dynamic DATA/trsp-pillac [--set R1] [--share 50]
    python benchmarks/field.py large [--seconds 60]
    python benchmarks/field.py changes

Every schedule is driven through the world and audited. Those for Pillac's static files are also
checked against the file's own text, by code that uses nothing of simroute's.
"""

import argparse
import re
from math import dist, isclose
from pathlib import Path
from statistics import fmean

import simroute
from simroute.applications.field_service.generator import FieldService
from simroute.world.day import Day

VARIANTS = {
    "ruin-recreate": ("ruin-recreate", {}),
    "ga": ("field-ga", {}),
    "aco": ("field-aco", {}),
    "grasp-aco": ("field-grasp-aco", {}),
    "aco-shared": ("field-aco", {"pheromones": "shared"}),
    "aco-no-search": ("field-aco", {"local_search": False}),
    "aco-shared-no-search": ("field-aco", {"pheromones": "shared", "local_search": False}),
    "grasp": ("field-grasp-aco", {"guidance": 0}),
}
METHODS = list(VARIANTS)[:4]


def solved(problem, variant, seconds, seed):
    """A solution, and the metrics of a day on which it is driven."""
    name, settings = VARIANTS[variant]
    solution = simroute.solve(problem, name, time_limit=seconds, settings=settings, seed=seed)
    world = simroute.World(Day(problem.network, problem.vehicles, problem.requests))
    first = world.next_decision()
    world.follow(simroute.Plan(first.vehicles, solution.routes))
    while now := world.next_decision():
        world.follow(now.plan)
    run = world.result()
    assert simroute.audit(run) == []
    assert run.metrics["served"] == len(problem.requests) - len(solution.unserved)
    assert isclose(run.metrics["cost"], solution.cost)
    return solution, run.metrics


def check_against_text(file, routes):
    """The jobs done and the distance of routes of node numbers, in which 0 is the store."""
    nodes = {}
    for line in file.read_text().splitlines():
        if lists := re.findall(r"\[(.*?)\]", line):
            number, *figures = map(int, line.split()[:6])
            nodes[number] = *figures, *([int(n) for n in re.findall(r"\d+", s)] for s in lists)
    done, distance = [], 0.0
    for home, route in routes.items():
        *place, time, closes, _, skills, tools, stock = nodes[home]
        supplied = False
        for number in (*route, home):
            *target, earliest, latest, service, skill, tool, parts = nodes[number]
            distance += dist(place, target)
            place, time = target, max(time + dist(place, target), earliest)
            assert time <= min(latest, closes) + 1e-6, f"{file.name}: {number} is late"
            time += service
            supplied |= number == 0
            if number not in (0, home):
                stock = [have - need for have, need in zip(stock, parts, strict=True)]
                assert set(skill) <= set(skills), f"{file.name}: no skill for {number}"
                assert supplied or (set(tool) <= set(tools) and min(stock) >= 0), number
                done.append(number)
    assert len(done) == len(set(done))
    return len(done), distance


def published_routes(file):
    """Pillac's best for the least working time. Homes end routes as 126 on, the store is 151 on."""
    text = (file.parent / "pillac-minwt.sol").read_text()
    listed = re.search(rf"^{re.escape(file.stem)}-S=<(.*)>", text, re.MULTILINE)[1]
    routes = [list(map(int, route.split(","))) for route in listed.split("|") if route]
    return {home: [0 if n > 150 else n for n in calls] for home, *calls, _ in routes}


def files_of(options):
    return sorted(options.data.glob(f"{options.set}[0-9][0-9].*.txt"))


def pillac(options):
    for variant in options.variants or METHODS:
        rows = []
        for file in files_of(options):
            solution, _ = solved(simroute.read_problem(file), variant, options.seconds or 10, 0)
            routes = {
                int(id): [int(s.request.id) if isinstance(s, simroute.Stop) else 0 for s in route]
                for id, route in solution.routes.items()
            }
            jobs, distance = check_against_text(file, routes)
            assert isclose(distance, solution.distance)
            rows.append((jobs, distance, check_against_text(file, published_routes(file))[1]))
            print(f"  {file.name:24} {jobs:4} jobs {distance:8.1f}", flush=True)
        jobs, distances, published = zip(*rows, strict=True)
        print(
            f"{variant}: fewest jobs {min(jobs)}, mean {fmean(jobs):.1f}, mean distance "
            f"{fmean(distances):.0f} (Pillac's routes {fmean(published):.0f})"
        )


def dynamic(options):
    days = [
        file.parent / "dyn" / f"{file.stem}_rd_{options.share}.txt" for file in files_of(options)
    ]
    for variant in options.variants or METHODS:
        name, settings = VARIANTS[variant]
        policy = {"name": "reoptimize", "solver": name, "settings": settings}
        scenarios = [
            {"demand": {"kind": "benchmark", "file": day}, "rules": {"diversion": True}}
            for day in days
        ]
        runs = [simroute.run(scenario | {"policy": policy}) for scenario in scenarios]
        print(f"{variant}: {means(runs, 'served', 'distance', 'mean_decision_seconds')}")


def large(options):
    problem = FieldService(jobs=620, technicians=88).pose(simroute.Plane(), [], options.seed)
    for variant in options.variants or VARIANTS:
        _, metrics = solved(problem, variant, options.seconds or 60, options.seed)
        names = ("served", "cost", "jobs_overdue", "overtime", "distance")
        print(f"{variant}:", ", ".join(f"{n} {metrics[n]:.0f}" for n in names), flush=True)


def changes(options):
    for penalty in (0, 10, 100):
        settings = {"policy.change_penalty": penalty}
        runs = [simroute.run("field-service", seed=seed, settings=settings) for seed in range(10)]
        print(f"penalty {penalty}: {means(runs, 'served', 'schedule_changes', 'cost')}", flush=True)


def means(runs, *names):
    assert not any(map(simroute.audit, runs))
    return ", ".join(f"{name} {fmean(run.metrics[name] for run in runs):.4g}" for name in names)


def main():
    parts = {part.__name__: part for part in (pillac, dynamic, large, changes)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of Pillac's files")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS)
    parser.add_argument("--set", default="R1", help="such as R1, C2 or RC1")
    parser.add_argument("--share", type=int, default=50, help="of the jobs, announced late")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.part in ("pillac", "dynamic") and not (options.data and files_of(options)):
        parser.error("name the folder that holds Pillac's files")
    parts[options.part](options)


if __name__ == "__main__":
    main()
