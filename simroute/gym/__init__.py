"""A Gymnasium environment over the stepped world. It needs the extra `gym`."""

import gymnasium

from simroute.gym.environment import DispatchEnv
from simroute.gym.questions import Question
from simroute.gym.rewards import Transition

__all__ = ["DispatchEnv", "Question", "Transition"]

gymnasium.register("simroute/Dispatch-v0", "simroute.gym:DispatchEnv")
