"""The course of a calibration: fit on some days, check on the others, and then fit on all."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from simroute.calibration.comparison import compare
from simroute.calibration.durations import FEWEST
from simroute.calibration.fitting import MOST_ROUNDS, Fitter
from simroute.calibration.jobs import Jobs, known
from simroute.calibration.keys import Fit, keys_of, with_keys
from simroute.calibration.result import PARTS, Calibration
from simroute.errors import InputError
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.schema.demand import TableDemand
from simroute.scenario.schema.document import Document
from simroute.support.arrays import Bools
from simroute.support.notices import collected, counted
from simroute.support.options import OptionError

_FEWEST_RUNS, _MOST_RUNS, _REQUESTS_IN_ALL = 5, 20, 6000
"""A short log is simulated more often, since chance plays a larger part in it."""
_AS_IT_HAPPENED = {"demand.days": "together", "demand.day": None, "demand.scale": 1}


def calibrated(
    scenario: Scenario, on_progress: Callable[[int, int], None] | None
) -> tuple[Calibration, Document]:
    """The findings, and the fitted scenario."""
    real, runs = _log_of(scenario), count(1)
    repeats = min(max(_FEWEST_RUNS, _REQUESTS_IN_ALL // len(real.requests)), _MOST_RUNS)
    source, most = real.scenario, 2 * MOST_ROUNDS + repeats
    fitter = Fitter(real, lambda: on_progress(next(runs), most) if on_progress else None)
    days, left_out = real.day_of(real.called), _left_out(real)
    everything = np.ones(len(days), bool)
    # The scenario has given its notices, and each simulation would repeat them.
    with collected():
        check = fitter.fit(~left_out)
        simulated = fitter.simulate(check, range(MOST_ROUNDS, MOST_ROUNDS + repeats))
        fit = fitter.fit(everything) if left_out.any() else check
    comparison = compare(real, simulated, left_out if left_out.any() else everything, list(PARTS))
    if not comparison.waits:
        problem = "its vehicles reach no request. `simroute check` may say why."
        raise InputError.at(scenario.document.name, problem)
    keys, notes = keys_of(fit, source), list(_notes(real, fit, bool(left_out.any())))
    counts = len(set(days.tolist())), len(set(days[left_out].tolist()))
    check_keys = keys_of(check, source)
    result = Calibration(source.name, source.units, keys, check_keys, comparison, *counts, notes)
    return result, with_keys(scenario.document, keys, source, fit)


def _log_of(scenario: Scenario) -> Jobs:
    if not isinstance(scenario.inputs.written.demand, TableDemand):
        problem = "a scenario is fitted to a log, and this demand is no table of requests."
        raise scenario.document.locate(OptionError("demand", problem))
    source = Scenario(scenario.document.with_settings(_AS_IT_HAPPENED))
    source.problem()
    if source.clock.unit is None:
        problem = "is missing, and the log's days cannot be told apart without it."
        raise scenario.document.locate(OptionError("time_unit", problem))
    table = source.inputs.request_table.table
    if "actual_start" not in table:
        raise table.missing("column that says when a vehicle arrived", "actual_start")
    jobs = Jobs.of_log(source)
    if (reached := int((~np.isnan(jobs.waits)).sum())) < FEWEST:
        problem = f"it gives the wait of {counted(reached, 'request')}, and a fit takes {FEWEST}."
        raise table.error(None, "actual_start", problem)
    return jobs


def _left_out(real: Jobs) -> Bools:
    """Every third day, so that all days of the week take their turn."""
    days, reached = real.day_of(real.called), ~np.isnan(real.waits)
    left_out = np.isin(days, np.unique(days[reached])[-2::-3])
    return left_out if (reached & ~left_out).sum() >= FEWEST else np.zeros(len(days), bool)


def _notes(real: Jobs, fit: Fit, is_checked: bool) -> Iterator[str]:
    scenario, table = real.scenario, real.scenario.inputs.request_table.table
    everything = np.ones(len(real.requests), bool)
    if not is_checked:
        yield "The log is too short to leave a day out, so the match may flatter the model."
    if "actual_dispatch" not in table:
        yield "The log has no actual_dispatch, so a call's handling counts as part of the drive."
    elif fit.handling:
        mean = known(real.to_dispatch, everything).mean()
        total, handling = map(scenario.units.duration, (mean, fit.handling.mean))
        yield (
            f"A call waits {total} for its dispatch on average, and {handling} if a vehicle is "
            "free. Only the latter is fitted, since queueing changes with the fleet."
        )
    else:
        yield "No time for the handling of a call is fitted: too few calls show any."
    if not fit.service:
        yield "No time on site is known from the log. Set `service` in [demand], or map actual_end."
    if fit.is_matched:
        yield (
            "Drives as measured from job to job did not reproduce the log's, so their speed, fixed "
            "part and scatter were matched by simulation. Vehicles may have moved between jobs, or "
            "been chosen by another rule. Such a model tends to overstate what more vehicles gain, "
            "so trust a what-if less the further it is from the log."
        )
    logged, own = len(set(real.vehicles) - {""}), len(scenario.fleet.vehicles)
    if logged and logged != own:
        advice = "Fit it with the fleet that really worked, as from_log = true in [[fleet]] gives."
        yield f"The log names {counted(logged, 'vehicle')}, and the scenario has {own}. {advice}"
    disorder = (real.start < real.called) | (real.start < real.dispatch) | (real.end < real.start)
    if wrong := int(disorder.sum()):
        yield f"In {counted(wrong, 'row')} the times are out of order. Those times are not used."
    if rows := scenario.inputs.rows_left_out:
        yield f"Rows left out, which count in no figure: {rows:,}."
