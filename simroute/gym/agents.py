"""A trained agent as a policy, for runs and studies."""

from collections.abc import Callable
from inspect import signature
from math import inf
from operator import index
from typing import Any

import numpy as np

from simroute.errors import PlanError
from simroute.gym.callbacks import with_optional_second
from simroute.gym.questions import Actions, Dialogue
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot


class AgentPolicy:
    """Asks the agent what its environment would, so the two play the same day."""

    def __init__(
        self, agent: Any, actions: Actions, observer: Callable[[Dialogue], Any], name: str
    ) -> None:
        self.__name__ = name
        act = _Predicting(agent) if hasattr(agent, "predict") else agent
        self._act = with_optional_second(act, "agent(observation) or agent(observation, mask)")
        self._observe, self._dialogue = observer, Dialogue(actions)
        self._last: tuple[int | None, float] = None, inf
        """The seed and the time of the last decision, by which to tell that a new day has begun."""

    def decide(self, now: Snapshot) -> Plan:
        if now.seed != self._last[0] or now.time < self._last[1]:
            self._dialogue = Dialogue(self._dialogue.actions)
        self._last, dialogue = (now.seed, now.time), self._dialogue
        dialogue.begin(now)
        while dialogue.question:
            dialogue.answer(as_action(self._act(self._observe(dialogue), dialogue.question.mask)))
        return dialogue.end()


def as_action(given: Any) -> int:
    try:
        return index(given.item() if isinstance(given, np.ndarray) else given)
    except (TypeError, ValueError):
        raise PlanError(f"an action is one whole number, not {given!r:.60}.") from None


class _Predicting:
    """An agent with the method `predict` of Stable-Baselines3."""

    def __init__(self, agent: Any) -> None:
        self._agent, self._known = agent, tuple(signature(agent.predict).parameters)

    def __call__(self, observation: Any, mask: Any) -> Any:
        options = {"deterministic": True, "action_masks": mask.astype(bool)}
        answer = self._agent.predict(
            observation, **{k: options[k] for k in options if k in self._known}
        )
        return answer[0] if isinstance(answer, tuple) else answer
