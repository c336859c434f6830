"""One set of routes, as Python drives it from batch to batch."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import chains_of
from simroute.engine.charging.memory import with_memory
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.random import Random
from simroute.engine.route_data import Chains, Tours
from simroute.engine.routes import blank_tours
from simroute.engine.start import Start
from simroute.solvers.ruin_recreate.anneal import Batch, accept, anneal, take_routes, try_job
from simroute.solvers.ruin_recreate.cooling import Cooling
from simroute.solvers.ruin_recreate.guide import Guide
from simroute.solvers.ruin_recreate.prices import AbsencePrice, Prices
from simroute.solvers.ruin_recreate.recreate import Settings, recreate
from simroute.solvers.ruin_recreate.risk import Risk, add_all_recourse
from simroute.solvers.ruin_recreate.state import WORST, Score, State, blank_state, usual_urgency
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.arrays import Bools, Ints

_NO_NEIGHBOURS = np.empty((0, 0), np.uint32)
_PATIENCE = 0.2
"""The least share of its time that a try at one vehicle fewer gets. With n jobs out, 1 / n."""


class Found(NamedTuple):
    score: Score
    chains: Chains

    @property
    def routes(self) -> int:
        return int(np.count_nonzero(self.chains.first != NONE))


class Search:
    """Routes that change, and the best that they have been. A `risk` adds recourse to them."""

    def __init__(
        self, data: ProblemData, tours: Tours, state: State, risk: Risk | None = None
    ) -> None:
        self.data, self.jobs, self.random = data, state.jobs, state.random
        self._tours, self._state, self._risk = tours, state, risk
        self._fleet = len(state.vehicles)
        self._prices: Prices | None = None
        self._absence: AbsencePrice | None = None
        self._thinned = False
        self.breeds = data.timed or risk is not None
        """Whether an ample budget is better spent on a population than on one annealing."""
        self._earlier = Found(WORST, state.best)

    @staticmethod
    def of(data: ProblemData, start: Start, random: Random, risk: Risk | None) -> "Search":
        """A search of a whole problem."""
        tours = blank_tours(data, start.longest)
        if data.rules is not None and len(data.rules.chargers):
            tours = tours._replace(charging=with_memory(tours.charging))
        search = Search(data, tours, blank_state(data, tours, random), risk)
        search._earlier = Found(WORST, start.chains)
        search._go_to(start.chains)
        return search

    @property
    def routes(self) -> int:
        """How many vehicles have a stop at present."""
        return int(self._tours.used.size[0])

    @property
    def latest(self) -> Found:
        """The best since the last `restart`."""
        missing, lost, vehicles, cost = self._state.best_score[0].item()
        chains = Chains(*(array.copy() for array in self._state.best))
        return Found(Score(missing, round(lost, 9), vehicles, cost), chains)

    @property
    def best(self) -> Found:
        return min(self._earlier, self.latest, key=lambda found: found.score)

    def restart(self, chains: Chains, fleet: int | None = None) -> bool:
        """Go on from other routes, and say whether they are allowed. If not, restart again.

        With `fleet`, the shortest routes beyond that many are broken up, if rules have a price.
        """
        self._earlier = self.best
        self._state.best_score[0] = tuple(WORST)
        self._fleet = len(self._state.vehicles)
        if not self._go_to(chains):
            return False
        if fleet and self._prices:
            while self.routes > fleet and self._drop_shortest(self._removable()):
                pass
            self._fleet = max(fleet, self.routes)
        self.insert_unserved()
        return True

    def insert_unserved(self) -> None:
        """Put each job at its cheapest position: required first, then by value, then in turn."""
        data, state = self.data, self._state
        jobs = self.jobs[np.isin(self.jobs, self._unserved)]
        jobs = jobs[np.lexsort((-data.jobs["value"][jobs], -state.urgency[jobs]))]
        settings = Settings(inf, inf, 0.0, 0, self._fleet, False, 0.0)
        if data.rules is not None and len(data.rules.followers.items):
            for job in jobs[np.argsort(data.rules.depths[jobs], kind="stable")]:
                try_job(data, _NO_NEIGHBOURS, self._tours, state, settings, job)
        else:
            state.queue[: len(jobs)], state.pool.size[0] = jobs, len(jobs)
            recreate(data, _NO_NEIGHBOURS, self._tours, state, settings)
        self._accept()

    def insist(
        self, guide: Guide, stopping: StoppingCriterion, share: float, cooling: Cooling, thin: bool
    ) -> None:
        """Fit in the required jobs. If `thin`, also do with fewer vehicles, where those count."""
        insisted, since, fewest = False, inf, inf
        usual = self._state.urgency[self.jobs]
        for iterations, gone in stopping.batches(share):
            while iterations:
                if not (left := int(np.count_nonzero(self._state.urgency[self._unserved]))):
                    if not (thin and self._empty_route()):
                        break
                    since, fewest, left, self._thinned = gone, inf, len(self._unserved), True
                iterations -= self._run(guide, iterations, cooling, 0.0, insist=True)
                insisted, fewest = True, min(fewest, left)
            if iterations or gone - since > max(_PATIENCE, 1 / max(1, fewest)):
                break
        if insisted:
            self._state.urgency[self.jobs], self._fleet = usual, len(self._state.vehicles)
            self._go_to(self.latest.chains)

    def anneal(
        self, guide: Guide, stopping: StoppingCriterion, share: float, cooling: Cooling
    ) -> None:
        """Cool down over a share of the budget."""
        before = 0.0
        for iterations, cooled in stopping.batches(share, 8 if cooling.brief else 50):
            step = min(0.3, 100 * (cooled - before))
            if self._absence and not self._absence.adapt(step, len(self._unserved) > 0):
                self._go_to(self.latest.chains)
            if self._prices and cooling.brief and cooled > 0.6:
                self._prices.tighten()
            elif self._prices:
                leniency = 1.0 if cooling.brief else 1 - cooled / 0.8
                self._prices.adapt(step, leniency)
            self._run(guide, iterations, cooling, cooled)
            before = cooled

    def relax(self, guide: Guide) -> None:
        """From now on let a rule be broken at a price, unless jobs compete for room.

        Under a risk the capacity stays firm, or headroom would steer no insertion.
        """
        data = self.data
        if len(self._unserved) or self._risk or not guide.leg_cost:
            return
        if data.rules is None and not data.mixed_loads:
            load = float(data.jobs["load"].mean())
            self._prices = Prices(self._tours, guide.leg_cost, guide.leg_time or 1.0, load or 1.0)
        elif self._thinned and data.jobs["required"].all():
            # Short annealings would seldom find their way back to having all jobs in.
            self._absence, self.breeds = AbsencePrice(guide.leg_cost), False

    @property
    def _unserved(self) -> Ints:
        return self._state.unserved.order[: self._state.unserved.size[0]]

    def _run(
        self, guide: Guide, iterations: int, cooling: Cooling, cooled: float, insist: bool = False
    ) -> int:
        batch = Batch(
            iterations,
            cooling.for_cost(guide.leg_cost, cooled),
            cooling.for_value(guide.mean_value, cooled),
            cooling.removed,
            cooling.longest,
            self._fleet,
            insist,
            guide.retyping,
            self._absence.price if self._absence else inf,
        )
        return self._run_batch(guide, batch)

    def _run_batch(self, guide: Guide, batch: Batch) -> int:
        setting = self.data, guide.neighbours, guide.orders
        return anneal(*setting, self._tours, self._state, self._risk, batch)

    def _go_to(self, chains: Chains) -> bool:
        allowed = take_routes(self.data, self._tours, self._state, chains)
        if allowed:
            self._accept()
        return allowed

    def _accept(self) -> None:
        if self._risk:
            add_all_recourse(self.data, self._tours, self._risk)
        accept(self.data, self._tours, self._state)

    def _empty_route(self) -> bool:
        """Make the jobs of a short route urgent and take its vehicle away, if that could work.

        A vehicle counts if the objective says so, or if it costs more than all the driving does.
        """
        data, tours, state = self.data, self._tours, self._state
        fixed = data.vehicles["fixed_cost"]
        running = tours.routes["cost"].sum() - fixed[tours.routes["length"] > 0].sum()
        counts = data.vehicles["counts"] | (fixed > max(0.0, running))
        if not counts.any():
            return False
        removable = counts & self._removable()
        used = self.routes
        load = max(tours.routes["start_load"].sum(), tours.routes["end_load"].sum())
        room = np.sort(data.vehicles["capacity"])[::-1][: used - 1].sum()
        if used == 1 or load > room or not removable.any():
            return False

        served = tours.vehicle_of[data.jobs["first"]] != NONE
        state.urgency[:] = np.maximum(usual_urgency(data), served)
        free = ~counts & (tours.routes["length"] == 0)
        self._fleet = used - 1 + int(free.sum())
        return self._drop_shortest(removable)

    def _removable(self) -> Bools:
        """The vehicles that have a route, and no load aboard."""
        removable, holders = self._tours.routes["length"] > 0, self.data.jobs["holder"]
        removable[holders[holders != NONE]] = False
        return np.asarray(removable)

    def _drop_shortest(self, among: Bools) -> bool:
        lengths = np.where(among, self._tours.routes["length"], len(self.data.nodes) + 1)
        chains = chains_of(self.data, self._tours)
        standing = Chains(chains.first.copy(), chains.successor)
        chains.first[lengths.argmin()] = NONE
        if among.any() and self._go_to(chains):
            return True
        # Jobs in other routes may have followed those of this one.
        if among.any():
            self._go_to(standing)
        return False
