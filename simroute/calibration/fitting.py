"""Fitting a scenario to some days of its log, and simulating the result."""

from collections.abc import Callable

import numpy as np
from scipy.stats import ks_2samp

from simroute.calibration import durations
from simroute.calibration.jobs import Jobs, known
from simroute.calibration.keys import Fit, keys_of, with_keys
from simroute.calibration.travel import Travel, matched, measured, rides
from simroute.scenario.build.policy import choose_policy
from simroute.scenario.build.scenario import Scenario
from simroute.support.arrays import Bools
from simroute.world.world import World

MOST_ROUNDS = 3
_SIGNIFICANCE = 0.01
_NEGLIGIBLE = 0.02
"""A fixed part below this share of the median drive is left out."""


class Fitter:
    def __init__(self, real: Jobs, on_run: Callable[[], None]) -> None:
        self._real, self._on_run = real, on_run

    def fit(self, among: Bools) -> Fit:
        """Measure all that the log tells, and correct the drives while a simulation belies them."""
        real = self._real
        fit = self._with(measured(real, among), among)
        for seed in range(MOST_ROUNDS):
            [simulated] = self.simulate(fit, range(seed, seed + 1))
            logged, driven = known(real.drives, among), known(simulated.drives, among)
            if not (len(logged) and len(driven)) or ks_2samp(logged, driven).pvalue > _SIGNIFICANCE:
                break
            fit = self._with(matched(fit.travel, real, simulated, among), among)
            fit = fit._replace(is_matched=True)
        return fit

    def simulate(self, fit: Fit, seeds: range) -> list[Jobs]:
        """All of the log's days, so that each begins with the work that the last one left."""
        source = self._real.scenario
        scenario = Scenario(with_keys(source.document, keys_of(fit, source), source, fit))
        runs = []
        for seed in seeds:
            day = scenario.day(seed)
            chosen = choose_policy(scenario, None, day)
            world = World(day, chosen.name)
            world.run(chosen.policy)
            runs.append(self._real.as_in(world.result(), fit.travel.setup))
            self._on_run()
        return runs

    def _with(self, travel: Travel, among: Bools) -> Fit:
        real, drives = self._real, known(self._real.drives, among)
        if len(drives) and travel.setup < _NEGLIGIBLE * np.median(drives):
            travel = travel._replace(setup=0.0)
        return Fit(
            travel,
            durations.handling(real, among),
            durations.service(real, among, rides(real, travel)),
            durations.cancellations(real, among),
        )
