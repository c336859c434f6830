"""The environment itself."""

from collections.abc import Callable, Mapping
from copy import copy
from math import isfinite
from numbers import Real
from operator import sub
from types import MappingProxyType
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from simroute.errors import InputError
from simroute.gym.agents import AgentPolicy, as_action
from simroute.gym.callbacks import with_optional_second
from simroute.gym.observations import OwnObserver, UsualObserver
from simroute.gym.questions import Actions, Dialogue
from simroute.gym.rewards import Aims, Transition
from simroute.model.dispatch.snapshot import Policy, Snapshot
from simroute.record.run import Run
from simroute.scenario.build import forked
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.support.arrays import Bools
from simroute.support.files import PathLike
from simroute.world.totals import Totals

_MOST_EMPTY_DAYS = 100


class DispatchEnv(gymnasium.Env[Any, np.int64]):
    """Asks, for each new request, who takes it; and for each vehicle that falls idle, where to.

    Action 0 declines, or stays put. The next ones are the vehicles, and the last the stations. An
    action that the mask forbids counts as 0.
    """

    def __init__(
        self,
        scenario: Scenario | PathLike | Mapping[str, Any] = "fruitful-regions",
        settings: Mapping[str, Any] | None = None,
        stations: int = 8,
        render_mode: str | None = None,
        *,
        observe: Callable[..., Any] | None = None,
        reward: Callable[..., float] | None = None,
        model: object = None,
        record: bool = True,
    ) -> None:
        """Make the environment of a scenario.

        Args:
            scenario: A scenario in any form that `simroute.run` takes.
            settings: Changes to the scenario by dotted key, such as `{"fleet.count": 3}`.
            stations: The most places that an idle vehicle can be sent to.
            render_mode: It must be None. To watch a day, replay its `result()`.
            observe: Your own observation, as a function of the snapshot and perhaps the `Question`.
            reward: Your own reward, as a function of the snapshot and perhaps the `Transition`.
            model: Your own model of the day, as for `load_scenario`.
            record: Whether days keep a log. Without one they are quicker, and keep only totals.
        """
        if render_mode is not None:
            raise InputError("there is no render_mode. Watch simroute.replay(env.result()).")
        self._scenario = forked.loaded(load_scenario(scenario, settings, model=model))
        day, self._records = self._scenario.day(), record
        self.aims = Aims.of(day)
        self._actions = Actions([vehicle.id for vehicle in day.vehicles], stations)
        self._observer = OwnObserver(observe) if observe else UsualObserver(self._actions)
        usage = "reward(now) or reward(now, transition)"
        self._reward = with_optional_second(reward, usage) if reward else None
        self._totals, self._score = Totals(), 0.0
        """As they were after the last step."""
        if observe:
            self._observe_a_question()
        self.action_space = spaces.Discrete(self._actions.count)
        self.observation_space = self._observer.space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin a day. With a seed, it is the one that `simroute run --seed` gives."""
        super().reset(seed=seed)
        self._begin(int(self.np_random.integers(2**31)) if seed is None else seed)
        return self._observation(), self._info()

    def step(self, action: np.int64) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Answer the question, and play on until the next one or the end of the day."""
        dialogue, taken, earlier = self._dialogue, as_action(action), self._totals
        before = dialogue.shown() if self._reward and dialogue.question else None
        if dialogue.question:
            dialogue.answer(taken)
            self._go_to_a_question()
        self._totals, paid = self._world.totals, self._score
        self._score = self.aims.score(self._totals, self._world.required_served)
        if before:
            gained = Totals._make(map(sub, self._totals, earlier))
            reward = self._own_reward(Transition(before, taken, gained))
        else:
            reward = 0.0 if self._reward else self._score - paid
        return self._observation(), reward, dialogue.question is None, False, self._info()

    def action_masks(self) -> Bools:
        """Which actions are valid now."""
        question = self._dialogue.question
        return question.mask.astype(bool) if question else np.arange(self._actions.count) == 0

    def result(self) -> Run:
        """The record of the day so far, to measure, audit or replay."""
        forked.refuse_if_polars_hangs('Make the vector environment with context="spawn".')
        return self._world.result()

    def as_policy(self, agent: Any, name: str = "agent") -> Policy:
        """A policy for runs and studies, which shows an agent what this environment does.

        `agent` gives an action for an observation, or for an observation and the mask. Or it has
        a method `predict`, as the agents of Stable-Baselines3 do.
        """
        actions = Actions(self._actions.fleet, self._actions.stations)
        is_own = isinstance(self._observer, OwnObserver)
        observer = copy(self._observer) if is_own else UsualObserver(actions)
        return AgentPolicy(agent, actions, observer, name)

    def _begin(self, seed: int) -> None:
        self._world = self._scenario.world(seed, record=self._records)
        self._dialogue = Dialogue(self._actions)
        self._totals, self._score = Totals(), 0.0
        self._go_to_a_question()

    def _go_to_a_question(self) -> None:
        """Or to the end of the day."""
        dialogue, world = self._dialogue, self._world
        while not dialogue.question:
            if dialogue.now:
                world.follow(dialogue.end())
            if not (now := world.next_decision()):
                return
            dialogue.begin(now)
            del now  # A snapshot that is still held when the world moves on has to be copied.

    def _observe_a_question(self) -> None:
        """The first observation of a user's function tells the space of all."""
        for seed in range(_MOST_EMPTY_DAYS):
            self._begin(seed)
            if self._dialogue.question:
                self._observation()
                return
        raise InputError(f"{self._scenario.name} has nothing to decide: no request can be served.")

    def _observation(self) -> Any:
        dialogue = self._dialogue
        return self._observer(dialogue) if dialogue.question else self._observer.blank()

    def _info(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks().view(np.int8)}

    def _own_reward(self, transition: Transition) -> float:
        assert self._reward
        now = (
            self._dialogue.shown() if self._dialogue.question else self._evening(transition.before)
        )
        reward = self._reward(now, transition)
        if not (isinstance(reward, Real) and isfinite(reward)):
            raise InputError(f"reward returned {reward!r:.60}. It should be a finite number.")
        return float(reward)

    def _evening(self, last: Snapshot) -> Snapshot:
        """The end of the day, with nothing left to do, and the vehicles as they were last seen."""
        empty: dict[str, Any] = dict.fromkeys(("waiting", "unassigned", "news"), ())
        empty |= {"routes": MappingProxyType({}), "promised": frozenset()}
        return last._replace(time=self._world.time, **empty)
