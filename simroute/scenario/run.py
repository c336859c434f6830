"""Running a scenario."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from simroute.model.problem import Problem
from simroute.record.metrics.measure import OwnMetrics, check_own
from simroute.record.run import Run
from simroute.record.storage import check_destination
from simroute.scenario.build.policy import Choice, choose_policy
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.scenario.checks.causes import likeliest_cause
from simroute.scenario.checks.check import findings
from simroute.scenario.checks.effects import refuse_idle_settings
from simroute.scenario.finishing import finished
from simroute.support.files import PathLike, is_taken
from simroute.support.garbage import rarely_collected
from simroute.support.notices import once, warn
from simroute.world.world import World


@once()
@rarely_collected()
def run(
    scenario: Scenario | PathLike | Mapping[str, Any],
    policy: Choice | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    metrics: OwnMetrics | None = None,
    model: object = None,
) -> Run:
    """Simulate one day.

    A run that is interrupted, or whose policy fails, is saved in `out` as incomplete, but never
    over an earlier run.

    Args:
        scenario: A scenario file, the name of a shipped one, a dictionary with the content of one,
            or what `load_scenario` returned.
        policy: The name of a policy, or your own class or object. By default the scenario's.
        seed: Decides all that is random about the day. By default the scenario's.
        settings: Changes to the scenario by dotted key, such as `{"fleet.count": 3}`.
        out: The run folder to write. Without one, nothing is saved.
        overwrite: Whether to replace an earlier run in that folder.
        on_progress: Is called now and then with the number of requests ended, and of all.
        metrics: Your own metrics by name. Each is a function of the `Run`.
        model: Your own model of the day, as for `load_scenario`.
    """
    check_own(own_metrics := {} if metrics is None else metrics)
    loaded = load_scenario(scenario, settings, model=model)
    if out is not None:
        check_destination(out, overwrite)
    day = loaded.day(seed)
    refuse_idle_settings(loaded)
    chosen = choose_policy(loaded, policy, day)
    found = findings(loaded, [Problem(day.network, day.shifts, day.requests)])
    for finding in found:
        warn(finding.text)
    table = {**chosen.options, "name": chosen.name, "seed": day.policy_seed}
    world = World(day, chosen.name, loaded.resolved(day.seed) | {"policy": table})
    try:
        world.run(chosen.policy, on_progress=on_progress)
    except BaseException as error:
        if out is not None and is_taken(out):
            error.add_note(f"The earlier run in {out} is kept, and this one is not saved.")
        elif out is not None:
            replace(world.result(), trace=chosen.trace()).save(out)
            error.add_note(f"What ran until then is saved in {out}, marked as incomplete.")
        raise
    result = finished(world.result(), loaded, chosen, day, own_metrics)
    if cause := likeliest_cause(result.metrics, found):
        in_seconds = loaded.units.time_unit and not loaded.clock.unit
        warn(
            cause
            + " The streets' times are seconds. If yours are not, set time_unit." * bool(in_seconds)
        )
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result
