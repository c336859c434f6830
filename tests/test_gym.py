import pickle
from copy import deepcopy

import numpy as np
import polars as pl
import pytest

import simroute
from simroute import Place, Request, Side

gymnasium = pytest.importorskip("gymnasium")


def make(scenario="fruitful-regions", **settings):
    return gymnasium.make("simroute.gym:simroute/Dispatch-v0", scenario=scenario, settings=settings)


def test_gymnasiums_own_checker_is_content():
    from gymnasium.utils.env_checker import check_env

    env = make().unwrapped
    check_env(env)

    assert env.action_space.n == 1 + 10 + 8


@pytest.mark.parametrize("masked", [True, False])
@pytest.mark.parametrize("scenario", ["fruitful-regions", "bad-day", "town-couriers"])
def test_any_actions_give_a_sound_day_whose_rewards_add_up(scenario, masked):
    env, rng, total, done = make(scenario), np.random.default_rng(0), 0.0, False
    seen, info = env.reset(seed=1)
    while not done:
        assert seen in env.observation_space
        assert info["action_mask"].sum() > 1
        action = rng.choice(np.flatnonzero(info["action_mask"] | (not masked)))
        seen, reward, done, _, info = env.step(action)
        total += reward
    run = env.unwrapped.result()

    assert simroute.audit(run) == []
    saving = -env.unwrapped.aims.cost * run.metrics["cost"]
    assert total == pytest.approx(run.metrics["value_served"] + saving)
    assert -1 < saving < 0 < total
    assert run.metrics["requests"] == simroute.run(scenario, "first-free", 1).metrics["requests"]


def test_the_mask_in_the_info_is_one_that_gymnasium_samples_from():
    env = make()
    _, first = env.reset(seed=1)
    *_, second = env.step(env.action_space.sample(first["action_mask"]))

    assert second["action_mask"][env.action_space.sample(second["action_mask"])] == 1


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_environment_plays_a_day_from_a_table(tmp_path):
    pl.DataFrame({"time": ["09:00", "09:20"], "x": [2, 3], "y": [0, 0]}).write_parquet(
        file := tmp_path / "calls.parquet"
    )
    scenario = {"time_unit": "minutes", "network": {"speed": 1}, "demand": {"file": str(file)}}
    scenario |= {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 1}]}

    envs = gymnasium.vector.AsyncVectorEnv([lambda: make(scenario)], context="fork")
    envs.reset(seed=1)
    rewards = [envs.step([1])[1].item() for _ in range(2)]
    envs.close()

    assert 1 < sum(rewards) < 2


def test_gymnasium_may_pass_no_render_mode():
    environment = gymnasium.make("simroute.gym:simroute/Dispatch-v0", render_mode=None)

    assert environment.render_mode is None


def two_vans(*requests, scenario=(), **options):
    """One van is at 0 and the other at 20."""
    from simroute.gym import DispatchEnv

    class Given:
        def requests(self, rng):
            return requests

    fleet = {"fleet": [{"count": 1, "x": 0, "y": 0}, {"count": 1, "x": 20, "y": 0}]}
    return DispatchEnv(fleet | dict(scenario), stations=0, model=Given, **options)


def call(id, x, earliest=0, latest=np.inf, service=0, **details):
    return Request.visit(id, Side(Place(x, 0), earliest, latest, service), **details)


def play(env, agent, seed=1):
    (seen, info), total, done = env.reset(seed=seed), 0.0, False
    while not done:
        seen, reward, done, _, info = env.step(agent(seen, info["action_mask"]))
        total += reward
    return total


def in_turn(*actions):
    left = list(actions)
    return lambda seen, mask: left.pop(0)


def last_allowed(seen, mask):
    return np.flatnonzero(mask)[-1]


def test_an_observation_has_the_windows_the_service_and_each_vehicles_cost():
    env = two_vans(call("a", 5, 30, 50, 150, time=10), call("b", 6, time=12))

    first, _ = env.reset()
    second, *_ = env.step(2)

    assert first["windows"].tolist() == [[20, 40], [20, 40]]
    assert first["service"].tolist() == [150, 0]
    assert first["costs"].tolist() == [10, 30]
    assert second["windows"][0].tolist() == [0, -1]
    assert second["vehicles"][:, 2].tolist() == [0, 168]


def test_rewards_put_required_requests_first_then_value_and_then_cost():
    env = two_vans(
        call("must", 2, required=True, value=0),
        *(call(id, 3, time=time, value=5) for id, time in (("a", 50), ("b", 100))),
    )
    ways = (1, 1, 1), (2, 2, 2), (1, 1, 0), (1, 0, 0)

    totals = [play(env, in_turn(*actions)) for actions in ways]

    assert totals == sorted(set(totals), reverse=True)
    assert totals[-1] > play(env, in_turn(0, 1, 1))


def test_rewards_count_the_pay_for_duty_and_the_price_of_a_loss():
    scenario = {"fleet": [{"count": 1, "x": 0, "y": 0, "shift": [5, 100], "duty_cost": 2}]}
    scenario |= {"demand": {"lost_cost": 40}}
    env = two_vans(call("a", 3), call("b", 4), scenario=scenario, reward=lambda _, t: t.gained.cost)

    assert play(env, in_turn(1, 0)) == env.result().metrics["cost"] == 6 + 190 + 40


@pytest.mark.parametrize("scenario", ["grocery-vans", "bad-day", "field-service"])
def test_a_vehicle_is_masked_just_if_cheapest_insertion_could_not_place_the_request(scenario):
    from simroute.gym import DispatchEnv

    asked = []

    def observe(now, question):
        if question.request and len(asked) < 25:
            asked.append((now, question.request, question.costs, question.mask.copy()))
        return [now.time]

    play(DispatchEnv(scenario, observe=observe, stations=0), last_allowed)

    for now, request, costs, mask in asked:
        assert mask.sum() == 1 + len(costs)
        assert min(costs.values()) == pytest.approx(now.cheapest_insertion(request).cost)
        for vehicle in () if request.job else now.vehicles:
            found = now._replace(vehicles=(vehicle,)).cheapest_insertion(request)
            assert costs.get(vehicle.id) == (found and pytest.approx(found.cost))
    assert any(len(costs) < len(now.vehicles) for now, _, costs, _ in asked)


def test_a_request_that_fits_nowhere_is_asked_about_when_a_vehicle_comes():
    late_van = {
        "fleet": [
            {"count": 1, "x": 0, "y": 0, "shift": [0, 5]},
            {"count": 1, "x": 0, "y": 0, "announced": 30},
        ]
    }
    env = two_vans(call("a", 10), scenario=late_van)

    seen, _ = env.reset()

    assert (seen["time"][0], seen["action_mask"].tolist()) == (30, [1, 0, 1])


def test_the_users_functions_see_the_answers_so_far_and_the_end_of_the_day():
    from gymnasium.utils.env_checker import check_env

    def observe(now):
        return {"x": now.unassigned[0].pickup.place.x, "planned": len(now.plan.request_ids())}

    env = two_vans(call("a", 3), call("b", 4), observe=observe, reward=lambda now: now.time)

    first, _ = env.reset()
    second, at_once, *_ = env.step(1)
    _, at_the_end, done, *_ = env.step(1)

    assert (first, second) == ({"x": [3], "planned": [0]}, {"x": [4], "planned": [1]})
    assert (at_once, at_the_end, done) == (0, 8, True)
    with pytest.warns(UserWarning, match="inf|spec"):
        check_env(env)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observe": lambda now: "x"}, "observe returned 'x'"),
        ({"observe": lambda now: [0] * len(now.unassigned)}, r"shape \(2,\) at first, and then"),
        ({"observe": lambda: 0}, r"cannot be called as observe\(now\)"),
        ({"reward": lambda now: None}, "reward returned None"),
    ],
)
def test_a_slip_in_the_users_functions_is_named(options, message):
    with pytest.raises(simroute.InputError, match=message):
        play(two_vans(call("a", 3), call("b", 4), **options), last_allowed)


class Agent:
    def predict(self, observation, deterministic=False, action_masks=None):
        allowed = np.flatnonzero(action_masks)
        return np.array(allowed[int(observation["vehicles"].sum()) % len(allowed)]), None


def test_an_agent_plays_the_same_day_as_a_policy_however_often_it_is_run():
    short = {"demand.duration": 40}
    env = make("town-couriers", **short).unwrapped
    play(env, lambda seen, mask: Agent().predict(seen, True, mask)[0])
    policy = env.as_policy(Agent())

    for each in (policy, policy, pickle.loads(pickle.dumps(env.as_policy(Agent())))):
        assert simroute.run("town-couriers", each, 1, short).events.equals(env.result().events)


@pytest.mark.parametrize("copied", [deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_of_an_environment_has_the_same_future(copied):
    env = make("bad-day", **{"demand.duration": 100}).unwrapped
    env.reset(seed=2)
    for _ in range(9):
        env.step(last_allowed(None, env.action_masks()))
    twin, done = copied(env), False

    while not done:
        action = last_allowed(None, env.action_masks())
        (seen, reward, done, *_), (seen_too, reward_too, *_) = env.step(action), twin.step(action)
        np.testing.assert_equal((seen, reward), (seen_too, reward_too))
    assert twin.result().events.equals(env.result().events)
