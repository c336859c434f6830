"""One decision's alternatives, raced against each other through the same futures."""

from collections.abc import Sequence
from math import sqrt
from time import perf_counter
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import JOB, NONE, ProblemData, Table
from simroute.engine.random import seeded
from simroute.engine.route_data import Chains
from simroute.engine.routes import blank_tours
from simroute.model.arrays import Floats, Ints
from simroute.policies.anticipation.rollout import MOTION, Arrivals, Options, Stage, play_out

# In requests of mean value: what a round trip's cost weighs, and what a required request adds.
_TRIP_WEIGHT, _REQUIRED_BONUS = 0.01, 10.0
_ROUNDS = (0.25, 0.5, 1.0)


class Option(NamedTuple):
    """Routes for now, and how the rollouts' dispatcher behaves from then on."""

    chains: Chains
    positionings: Table
    threshold: float
    value: float = 0.0
    """Of the requests in its routes."""


class Verdict(NamedTuple):
    winner: int
    lead: float
    """The winner's mean lead in value over the first option."""


class Race:
    def __init__(
        self,
        data: ProblemData,
        arrivals: Arrivals,
        trip: float,
        turns_midway: bool,
        rng: np.random.Generator,
        deadline: float,
    ) -> None:
        self._arrivals, self._rng, self._deadline = arrivals, rng, deadline
        kind, room = data.nodes.dtype, 3 * int((arrivals.ends - arrivals.begins).max()) + 2
        self._data = data._replace(
            nodes=np.concatenate([data.nodes, np.zeros(room, kind)], dtype=kind),
            vehicles=data.vehicles.copy(),
            timed=True,
            mixed_loads=bool(
                data.mixed_loads
                or data.nodes["preload"].any()
                or (arrivals.jobs["second"] != NONE).any()
            ),
        )
        self._tours = blank_tours(self._data, len(self._data.nodes))
        values = arrivals.jobs["value"][:200] if len(arrivals.jobs) else data.jobs["value"]
        self.mean_value = (float(values.mean()) if len(values) else 0.0) or 1.0
        self._stage = Stage(
            data.vehicles,
            len(data.nodes),
            np.zeros(1, JOB),
            np.zeros(len(data.vehicles), MOTION),
            np.full(len(data.vehicles), NONE),
            seeded(0),
            _TRIP_WEIGHT * self.mean_value / (trip * _cost_of_time(data)),
            _REQUIRED_BONUS * self.mean_value,
            turns_midway,
        )

    def run(self, options: Sequence[Option], doubt: float) -> Verdict:
        """The best option by successive halving.

        The first stays in throughout, and wins unless it trails by `doubt` standard errors.
        """
        if len(options) == 1:
            return Verdict(0, 0.0)
        table = _table(options)
        values = np.array([option.value for option in options])[:, None]

        futures = self._rng.permutation(len(self._arrivals.begins))
        scores = np.zeros((len(options), len(futures)))
        alive, played = np.arange(len(options)), 0
        for share in _ROUNDS:
            until = max(played, round(share * len(futures)), 1)
            self._play(table, alive, futures[played:until], scores)
            played, rivals = until, alive[1:]
            leads = (scores[:, futures[:played]] + values)[alive]
            leads = leads[1:] - leads[0]
            means, errors = leads.mean(axis=1), leads.std(axis=1) / sqrt(played)
            order = np.argsort(-means, kind="stable")
            hopeful = order[means[order] + 1.5 * errors[order] > 1e-12]
            alive = np.append(0, rivals[hopeful[: (len(rivals) + 1) // 2]])
            settled = len(alive) == 2 and means[order[0]] > 3 * errors[order[0]] + 1e-12
            if len(alive) == 1 or settled or perf_counter() > self._deadline:
                break
        best = order[0]
        if means[best] > doubt * errors[best] + 1e-12:
            return Verdict(int(rivals[best]), float(means[best]))
        return Verdict(0, 0.0)

    def share_lost(self, option: Option) -> float:
        """Of the requests in all futures, whatever they are worth or cost."""
        arrivals, scores = self._arrivals, np.zeros((1, len(self._arrivals.begins)))
        counted = arrivals._replace(jobs=arrivals.jobs.copy())
        counted.jobs["value"] = 1.0
        stage = self._stage._replace(cost_weight=0.0, required_bonus=0.0)
        alone, futures = np.arange(1), np.arange(scores.size)
        play_out(self._data, self._tours, stage, counted, _table([option]), alone, futures, scores)
        count = int((arrivals.ends - arrivals.begins).sum())
        return 1 - float(scores.sum()) / count if count else 0.0

    def _play(self, options: Options, alive: Ints, futures: Ints, scores: Floats) -> None:
        play_out(
            self._data,
            self._tours,
            self._stage,
            self._arrivals,
            options,
            alive,
            futures,
            scores,
        )


def _table(options: Sequence[Option]) -> Options:
    first, successor = (np.array([o.chains[n] for o in options]) for n in range(2))
    positionings = np.empty(
        (len(options), len(options[0].positionings)), options[0].positionings.dtype
    )
    for row, option in zip(positionings, options, strict=True):
        row[:] = option.positionings
    return Options(first, successor, positionings, np.array([o.threshold for o in options]))


def _cost_of_time(data: ProblemData) -> float:
    """Roughly what a vehicle spends in a unit of time on the road."""
    distance, time = data.travel.distance[0], data.travel.time[0]
    speed = float(np.median(distance[time > 0] / time[time > 0])) if time.any() else 1.0
    driver = data.vehicles[0]
    return float(speed * driver.distance_cost + driver.time_cost) or 1.0
