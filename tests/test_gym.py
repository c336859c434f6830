import numpy as np
import polars as pl
import pytest

import simroute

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
    assert total == run.metrics["value_served"] > 0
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

    assert sum(rewards) == 2


def test_gymnasium_may_pass_no_render_mode():
    environment = gymnasium.make("simroute.gym:simroute/Dispatch-v0", render_mode=None)

    assert environment.render_mode is None
