"""The search for the least expected cost, when sizes are uncertain.

Insertion still goes by distance, but leaves a random share of each vehicle free, since the best
routes are seldom full. What is kept is decided by expected cost.
"""

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.neighbours import Neighbours
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.journal import all_allowed, changes
from simroute.engine.random import Random, exponential, uniform
from simroute.engine.route_data import Tours
from simroute.engine.start import Start
from simroute.engine.subset import has
from simroute.jit import int64, lean_kernel, subroutine
from simroute.model.arrays import Floats
from simroute.solvers.ruin_recreate.anneal import (
    BLINK,
    Batch,
    commit,
    keep_if_best,
    queue_pool,
    take_back,
    totals,
)
from simroute.solvers.ruin_recreate.cooling import Cooling
from simroute.solvers.ruin_recreate.guide import Guide
from simroute.solvers.ruin_recreate.recreate import Settings, recreate
from simroute.solvers.ruin_recreate.risk import Risk, risk_of, surcharge
from simroute.solvers.ruin_recreate.ruin import ruin
from simroute.solvers.ruin_recreate.search import Search
from simroute.solvers.ruin_recreate.state import TIE, WORST, State
from simroute.solvers.stochastic.rules import Rule
from simroute.solvers.stopping import StoppingCriterion

_MOST_HEADROOM, _FILL_UP, _FRESH_START = 0.3, 0.2, 0.15


class ExpectedSearch(Search):
    """It fits in the required jobs as any search does, and from then on counts recourse too."""

    def __init__(self, encoding: Encoding, start: Start, random: Random, rule: Rule) -> None:
        self._risk = risk_of(encoding, rule)
        self._surcharges = np.zeros((2, len(encoding.vehicles)))
        self._guide: Guide | None = None
        super().__init__(encoding.data, start, random)

    def insist(
        self, guide: Guide, stopping: StoppingCriterion, share: float, cooling: Cooling, thin: bool
    ) -> None:
        super().insist(guide, stopping, share, cooling, thin)
        self._guide = guide
        self._accept()

    def relax(self, guide: Guide) -> None:
        """Expected loads stay within the capacity throughout."""

    def _accept(self) -> None:
        if self._guide:
            self._state.best_score[0] = tuple(WORST)
        super()._accept()
        if self._guide:
            self._state.best_score[0] = tuple(WORST)
            self._run_batch(self._guide, Batch(0, 0.0, 0.0, 0.0, 0.0, self._fleet, False))

    def _run_batch(self, guide: Guide, batch: Batch) -> int:
        if not self._guide:
            return super()._run_batch(guide, batch)
        setting = self.data, guide.neighbours, guide.orders
        _anneal(*setting, self._tours, self._state, self._risk, self._surcharges, batch)
        return batch.iterations


@lean_kernel
def _anneal(
    data: ProblemData,
    neighbours: Neighbours,
    orders: Floats,
    tours: Tours,
    state: State,
    risk: Risk,
    surcharges: Floats,
    batch: Batch,
) -> None:
    random, touched = state.random, state.journal.touched
    standing, trial = surcharges[0], surcharges[1]
    vehicles, cost, _ = totals(data, tours, state)
    at_risk = 0.0
    for vehicle in range(len(standing)):
        standing[vehicle] = surcharge(data, tours, risk, vehicle)
        at_risk += standing[vehicle]
    keep_if_best(data, tours, state, vehicles, cost + at_risk)

    for _ in range(batch.iterations):
        allowed = batch.cost_temperature * exponential(random) + TIE
        share = 0.0 if uniform(random) < _FILL_UP else _MOST_HEADROOM * uniform(random)
        fresh, headroom = uniform(random) < _FRESH_START, share * data.vehicles[0].capacity
        settings = Settings(
            allowed + at_risk, 0.0, BLINK, 0, batch.fleet, fresh, headroom, int64(NONE)
        )
        ruin(data, neighbours, tours, state, batch.removed, batch.longest, settings.first_vehicle)
        queue_pool(data.rules, state, orders)
        rebuilt = recreate(data, neighbours.nearest, tours, state, settings)
        if rebuilt and all_allowed(state.journal, data, tours):
            more_vehicles, more_cost = changes(state.journal, data, tours)
            more_risk = 0.0
            for vehicle in touched.order[: touched.size[0]]:
                trial[vehicle] = surcharge(data, tours, risk, vehicle)
                more_risk += trial[vehicle] - standing[vehicle]
            if more_cost + more_risk < allowed or more_vehicles or _serves_more(data, tours, state):
                for vehicle in touched.order[: touched.size[0]]:
                    standing[vehicle] = trial[vehicle]
                vehicles, cost = vehicles + more_vehicles, cost + more_cost
                at_risk += more_risk
                commit(data, tours, state)
                keep_if_best(data, tours, state, vehicles, cost + at_risk)
                continue
        take_back(data, tours, state)


@subroutine
def _serves_more(data: ProblemData, tours: Tours, state: State) -> bool:
    more = 0
    for job in state.pool.order[: state.pool.size[0]]:
        placed = tours.vehicle_of[data.jobs[job].first] != NONE
        more += int(placed) - int(not has(state.unserved, job))
    return more > 0
