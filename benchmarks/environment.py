"""How long a day takes in the Gymnasium environment, against the same day under `insertion`.

    python benchmarks/environment.py [DAYS]

Both sides draw the day, play it and make its record. The agent gives each request to the vehicle
to which it adds least, as `insertion` does, and sends each idle vehicle to the first station.
"""

import sys
from time import process_time

import simroute
from simroute.gym import DispatchEnv

SCENARIOS = "fruitful-regions", "town-couriers", "shared-rides", "grocery-vans", "bad-day"


def cheapest(seen):
    costs, mask = seen["costs"].tolist(), seen["action_mask"].tolist()
    offers = [(cost, action) for action, cost in enumerate(costs, 1) if mask[action]]
    return min(offers)[1] if offers else 1 + len(costs)


def in_environment(env, seed):
    (seen, _), done, steps = env.reset(seed=seed), False, 0
    while not done:
        seen, _, done, _, _ = env.step(cheapest(seen))
        steps += 1
    env.result()
    return steps


def under_insertion(scenario, seed):
    world = scenario.world(seed)
    world.run(simroute.make_policy("insertion"))
    world.result()


def main(days):
    print(f"{'scenario':<18}{'insertion':>12}{'environment':>14}{'ratio':>7}{'steps/s':>9}")
    for name in SCENARIOS:
        scenario = simroute.load_scenario(name)
        env, usual, own, steps = DispatchEnv(scenario), 0.0, 0.0, 0
        under_insertion(scenario, 0)
        in_environment(env, 0)
        for seed in range(1, days + 1):
            start = process_time()
            under_insertion(scenario, seed)
            middle = process_time()
            steps += in_environment(env, seed)
            usual, own = usual + middle - start, own + process_time() - middle
        times = f"{1000 * usual / days:>9.1f} ms{1000 * own / days:>11.1f} ms"
        print(f"{name:<18}{times}{own / usual:>7.2f}{steps / own:>9,.0f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
