"""A `[target]` set against a study's scenarios: what it searches, and what may be said of it."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.scales import scale_of
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.schema.fleet import FleetTable
from simroute.studies.targets.target import Target, TargetTable
from simroute.support.options import OptionError


def posed(table: TargetTable, scenarios: Iterable[Scenario], changed: Collection[str]) -> Target:
    """`changed` are the keys that differ between the study's settings."""
    target, facts = None, []
    for scenario in scenarios:
        target = target or Target.of(table, scenario.units)
        facts.append(_facts(target, scenario, {table.key, *changed}))
    assert target
    agreed = {key: v for key, v in facts[0].items() if all(other[key] == v for other in facts)}
    if target.is_roster and "groups" not in agreed:
        raise OptionError("target.key", "all scenarios and cases need the same groups of vehicles.")
    return target.model_copy(update=agreed)


def groups_in(scenario: Scenario, target: Target) -> Sequence[FleetTable]:
    written = scenario.inputs.written
    return written.technicians if target.key.startswith("technicians") else written.fleet


def _facts(target: Target, scenario: Scenario, changed: Collection[str]) -> dict[str, Any]:
    tables, units = scenario.tables, scenario.units
    groups = [*tables.fleet, *tables.technicians]
    counts = target.key.endswith(".count") and target.key.startswith(("fleet", "technicians"))
    is_whole = counts and len(groups) == 1 and not groups[0].file and "fleet" not in changed
    facts: dict[str, Any] = {
        "noun": ("vehicle" if tables.fleet else "technician") * is_whole,
        "deadline": "",
    }
    if (
        "demand.deadline" not in changed
        and units.time_unit
        and (deadline := tables.demand.deadline)
    ):
        facts["deadline"] = scale_of(METRICS["mean_wait"], units, [deadline]).exact(deadline)
    if target.is_roster:
        counted = [
            n for n, group in enumerate(groups_in(scenario, target)) if group.count is not None
        ]
        if not counted:
            raise OptionError("target.key", "no group of vehicles has a count to search.")
        facts |= {"groups": counted, "may_be_empty": len(counted) < len(groups)}
    return facts
