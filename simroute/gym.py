"""A Gymnasium environment over the stepped world. It needs the extra `gym`."""

from collections.abc import Mapping
from math import inf
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from simroute.errors import InputError
from simroute.model.arrays import Bools
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Move, Route, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.adapter import with_request
from simroute.policies.stations import find_stations
from simroute.record.run import Run
from simroute.scenario.build import forked
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.support.files import PathLike

__all__ = ["DispatchEnv"]

Observation = dict[str, Any]
_LARGEST = 1e12


class DispatchEnv(gymnasium.Env[Observation, np.int64]):
    """Asks, for each new request, who takes it; and for each vehicle that falls idle, where to.

    Action 0 declines, or stays put. The next ones are the vehicles, and the last the stations.
    An action that the mask forbids counts as 0. The reward is the value served since the last step.
    """

    def __init__(
        self,
        scenario: Scenario | PathLike | Mapping[str, Any] = "fruitful-regions",
        settings: Mapping[str, Any] | None = None,
        stations: int = 8,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError("there is no render_mode. Watch simroute.replay(env.result()).")
        self._scenario = forked.loaded(load_scenario(scenario, settings))
        self._fleet = [vehicle.id for vehicle in self._scenario.day().vehicles]
        self._actions, self._most_stations = 1 + len(self._fleet) + stations, stations
        self.action_space = spaces.Discrete(self._actions)
        shapes = {"time": (1,), "request": (7,), "vehicles": (len(self._fleet), 7)}
        shapes |= {"stations": (stations, 2)} if stations else {}
        self.observation_space = spaces.Dict(
            {
                name: spaces.Box(-_LARGEST, _LARGEST, size, np.float64)
                for name, size in shapes.items()
            }
            | {"action_mask": spaces.MultiBinary(self._actions)}
        )
        self._options: dict[int, tuple[Vehicle, Route]] = {}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin a day. With a seed, it is the one that `simroute run --seed` gives."""
        super().reset(seed=seed)
        day = int(self.np_random.integers(2**31)) if seed is None else seed
        self._world = self._scenario.world(day)
        self._now: Snapshot | None = None
        self._plan: Plan = Plan(())
        self._questions: list[Request | Vehicle] = []
        self._stations: list[Place] = []
        self._placed: set[str] = set()
        self._paid = 0.0
        self._next_question()
        seen = self._observe()
        return seen, {"action_mask": seen["action_mask"].copy()}

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if option := self._options.get(int(action)):
            self._plan[option[0]] = option[1]
            self._placed -= {option[0].id} if only_stops(option[1]) else set()
        del self._questions[:1]
        self._next_question()
        reward, self._paid = self._world.value_served - self._paid, self._world.value_served
        seen = self._observe()
        return seen, reward, self._now is None, False, {"action_mask": seen["action_mask"].copy()}

    def action_masks(self) -> Bools:
        """Which actions are valid now."""
        return np.isin(np.arange(self._actions), [0, *self._options])

    def result(self) -> Run:
        """The record of the day so far, to measure, audit or replay."""
        forked.refuse_if_polars_hangs('Make the vector environment with context="spawn".')
        return self._world.result()

    def _next_question(self) -> None:
        """Go on to a question that has more than one answer, or to the end of the day."""
        self._options = {}
        while not self._options:
            if self._questions:
                self._options = self._answers(self._questions[0])
                del self._questions[: not self._options]
                continue
            if self._now:
                self._world.follow(self._plan)
            if (now := self._world.next_decision()) is None:
                self._now = None
                return
            self._now, self._plan = now, now.plan
            self._pose(now, now.plan)

    def _pose(self, now: Snapshot, plan: Plan) -> None:
        if now.forecast and now.vehicles and not self._stations:
            self._stations = find_stations(now, now.forecast)[: self._most_stations]
        freed = any(news.kind == "breakdown" for news in now.news)
        idle = [vehicle for vehicle in plan.idle_vehicles() if vehicle.id not in self._placed]
        self._questions = [*(now.unassigned if freed else now.announced), *idle]

    def _answers(self, subject: Request | Vehicle) -> dict[int, tuple[Vehicle, Route]]:
        assert self._now
        if isinstance(subject, Request):
            return {
                1 + self._fleet.index(vehicle.id): (vehicle, route)
                for vehicle in self._now.vehicles
                if (route := with_request(self._now, vehicle, self._plan[vehicle], subject))
            }
        if self._plan[subject]:
            return {}
        self._placed.add(subject.id)
        return {
            1 + len(self._fleet) + number: (subject, (Move(station, "sent by the agent"),))
            for number, station in enumerate(self._stations)
            if station != subject.place
        }

    def _observe(self) -> Observation:
        assert isinstance(self.observation_space, spaces.Dict)
        seen = {name: np.zeros(box.shape or ()) for name, box in self.observation_space.items()}
        if now := self._now:
            subject, seen["time"][0] = self._questions[0], now.time
            if isinstance(subject, Request):
                sides = (now.vehicles[0].resolve(side.place)[:2] for side in subject.sides)
                slack = subject.expiry - now.time if subject.expiry < inf else -1.0
                seen["request"][:] = *np.ravel(list(sides)), subject.size, subject.value, slack
            for vehicle in now.vehicles:
                busy_for = now.timetable(vehicle, self._plan[vehicle]).free_at - now.time
                work = busy_for, vehicle.load, len(only_stops(self._plan[vehicle]))
                row = *vehicle.place[:2], *work, 1.0, vehicle is subject
                seen["vehicles"][self._fleet.index(vehicle.id)] = row
            for number, station in enumerate(self._stations):
                seen["stations"][number] = station[:2]
        seen = {name: values.clip(-_LARGEST, _LARGEST) for name, values in seen.items()}
        return seen | {"action_mask": self.action_masks().astype(np.int8)}


gymnasium.register("simroute/Dispatch-v0", "simroute.gym:DispatchEnv")
