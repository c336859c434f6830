"""Running a scenario."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from simroute.files import PathLike, is_taken
from simroute.record.run import Run
from simroute.record.storage import check_destination
from simroute.scenario.policy import Choice, choose_policy
from simroute.scenario.scenario import Scenario, load_scenario
from simroute.world.world import World


def run(
    scenario: Scenario | PathLike | Mapping[str, Any],
    policy: Choice | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Simulate one day, and write its run folder if `out` is given.

    `scenario` is a file, a shipped name, or the content of one as a mapping. `settings` change it
    by dotted key. A run that is interrupted, or whose policy fails, is saved as incomplete,
    but never over an earlier run.
    """
    loaded = load_scenario(scenario, settings)
    if out is not None:
        check_destination(out, overwrite)
    day = loaded.day(seed)
    chosen = choose_policy(loaded, policy, day)
    table = {"name": chosen.name, "seed": day.policy_seed, **chosen.options}
    world = World(day, chosen.name, loaded.resolved(day.seed) | {"policy": table})
    try:
        world.run(chosen.policy, on_progress)
    except BaseException as error:
        if out is not None and is_taken(out):
            error.add_note(f"The earlier run in {out} is kept, and this one is not saved.")
        elif out is not None:
            world.result().save(out)
            error.add_note(f"What ran until then is saved in {out}, marked as incomplete.")
        raise
    result = replace(world.result(), yardsticks=chosen.yardsticks(day))
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result
