"""How quickly `now.simulate` plays a future, beside the world, in CPU time.

    python benchmarks/simulate.py

Both play the rest of the day under cheapest insertion, from a decision in mid-morning. The world
keeps its log. Drawing a future and encoding it is paid once for all plans, so it is shown apart.
"""

from time import process_time

import simroute

SCENARIOS = ("fruitful-regions", "town-couriers", "grocery-vans", "shared-rides")
FUTURES, PLANS, WORLDS = 16, 10, 4


def seconds(work, *arguments) -> float:
    began = process_time()
    work(*arguments)
    return process_time() - began


def play_worlds(now: simroute.Snapshot) -> None:
    for seed in range(WORLDS):
        now.imagine(seed, now.plan).run(simroute.make_policy("insertion"))


def main() -> None:
    print("| scenario | world, ms | simulate, ms | times as fast | with drawing, for 10 plans |")
    for name in SCENARIOS:
        world, policy = simroute.load_scenario(name).world(1), simroute.make_policy("insertion")
        for _ in range(10):
            world.follow(policy.decide(world.next_decision()))
        now = world.next_decision()
        now.simulate([now.plan], FUTURES)  # This and the next load the kernels.
        play_worlds(now)
        few, many = (
            min(seconds(now.simulate, [now.plan] * plans, FUTURES) for _ in range(3))
            for plans in (PLANS, 6 * PLANS)
        )
        slow, quick = seconds(play_worlds, now) / WORLDS, (many - few) / (5 * PLANS * FUTURES)
        ratios = f"{slow / quick:.0f} | {slow / (few / PLANS / FUTURES):.0f}"
        print(f"| {name} | {1e3 * slow:.1f} | {1e3 * quick:.2f} | {ratios} |")


if __name__ == "__main__":
    main()
