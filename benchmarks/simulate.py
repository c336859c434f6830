"""How quick and how true `now.simulate` is, and whether forks and imagined worlds keep their word.

    python benchmarks/simulate.py speed
    python benchmarks/simulate.py chance
    python benchmarks/simulate.py exact|forks|foresight [DAYS [FIRST_SEED]]

`speed` plays the rest of some shipped days both ways from a decision in mid-morning, in CPU time.
Drawing a future and encoding it is paid once for all plans, so it is shown apart. `chance` holds
the kernel's means against the world's, in the same futures. The others run a property test of the
suite on more generated days, and fail if any day breaks it.
"""

import sys
from collections import Counter
from pathlib import Path
from time import process_time
from unittest.mock import patch

import numpy as np

import simroute
from simroute.world.simulating import query

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.world import test_forks
from tests.world import test_no_foresight as foresight
from tests.world.simulating import test_against_the_world

FUTURES, PLANS, WORLDS = 16, 10, 4
DELAYS = {"uncertainty.travel_cv": 0.2, "uncertainty.service_cv": 0.3}
TIMED = ("fruitful-regions", "town-couriers", "grocery-vans", "shared-rides", "electric-vans")
MISHAPS = {
    "uncertainty.cancel_share": 0.3,
    "uncertainty.cancel_after": 30,
    "uncertainty.breakdown_every": 300,
    "uncertainty.repair_time": 45,
}
WITH_CHANCE = [
    *((name, {}) for name in ("bad-day", "scrap-collection", "heating-oil")),
    *((name, DELAYS) for name in TIMED),
    *((name, MISHAPS) for name in ("town-couriers", "shared-rides", "electric-vans")),
]
PROPERTIES = {
    "exact": test_against_the_world.test_without_chance_it_equals_the_world_plan_for_plan,
    "forks": test_forks.test_a_fork_and_a_pickled_copy_end_with_the_log_of_the_day_itself,
    "foresight": foresight.test_another_future_changes_nothing_that_is_imagined_or_simulated,
}


def seconds(work, *arguments) -> float:
    began = process_time()
    work(*arguments)
    return process_time() - began


def mid_morning(name: str, settings: dict | None = None) -> simroute.Snapshot:
    """After ten decisions, or at the first on a day whose requests are all known by then."""
    day = simroute.load_scenario(name, settings).day(1)
    world = simroute.World(day)
    policy, now = simroute.make_policy("insertion"), world.next_decision()
    for _ in range(10 if world.totals.requests < len(day.requests) else 0):
        world.follow(policy.decide(now))
        now = world.next_decision()
    return now


def play_worlds(now: simroute.Snapshot) -> None:
    for seed in range(WORLDS):
        now.imagine(seed, now.plan).run(simroute.make_policy("insertion"))


def speed() -> None:
    print("| scenario | world, ms | simulate, ms | times as fast | with drawing, for 10 plans |")
    for name in (*TIMED, "bad-day"):
        now, futures = mid_morning(name), FUTURES
        now.simulate([now.plan], futures)  # This and the next load the kernels.
        play_worlds(now)
        few, many = (
            min(seconds(now.simulate, [now.plan] * plans, futures) for _ in range(3))
            for plans in (PLANS, 3 * PLANS)
        )
        slow, quick = seconds(play_worlds, now) / WORLDS, (many - few) / (2 * PLANS * futures)
        ratios = f"{slow / quick:.0f} | {slow / (few / PLANS / futures):.0f}"
        print(f"| {name} | {1e3 * slow:.1f} | {1e3 * quick:.2f} | {ratios} |")


def chance() -> None:
    print("| scenario | served, kernel | world | cost, kernel | world |")
    for name, settings in WITH_CHANCE:
        now = mid_morning(name, settings)
        plans = [simroute.make_policy("insertion").decide(now)]
        tables = [now.simulate(plans, 40)]
        with patch.object(query, "kernel_covers", return_value=False):
            tables.append(now.simulate(plans, 40))
        means = (f"{np.mean(t[key].to_numpy()):.1f}" for key in ("served", "cost") for t in tables)
        added = ", with delays" if settings is DELAYS else ", with mishaps" if settings else ""
        print(f"| {name}{added} | {' | '.join(means)} |")


def check(name: str, days: int = 1000, first: int = 0) -> None:
    broken, calls = [], Counter()
    for seed in range(first, first + days):
        with (
            patch.object(query, "play_compiled", wraps=query.play_compiled) as kernel,
            patch.object(query, "_play_worlds", wraps=query._play_worlds) as worlds,
        ):
            try:
                PROPERTIES[name](seed)
            except AssertionError:
                broken.append(seed)
        calls[kernel.called, worlds.called] += 1
    if name == "exact":
        shares = calls[True, False], calls[True, True], calls[False, True]
        print("played by the kernel: {:,}, by both: {:,}, by worlds: {:,}".format(*shares))
    print(f"{name}: {days - len(broken):,} of {days:,} days")
    sys.exit(f"It fails on the seeds {broken}." if broken else 0)


if __name__ == "__main__":
    measure, *days = sys.argv[1:] or ["speed"]
    if measure in PROPERTIES:
        check(measure, *map(int, days))
    else:
        {"speed": speed, "chance": chance}[measure]()
