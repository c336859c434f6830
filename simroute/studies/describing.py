"""A design as its folder's header describes it, with all that it takes to word the results."""

from typing import Any

from simroute.errors import InputError
from simroute.record.metrics.catalogue import DEFINITIONS
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.shipped import FOLDER
from simroute.studies.design import Design
from simroute.studies.header import Header, Listed, Source
from simroute.studies.names import Name, name_of
from simroute.support.units import Units


def header_of(design: Design) -> Header:
    """Of a study that is not yet complete."""
    file, units = design.file, _shared_units(design)
    policies = [
        Listed(label=each.label, name=each.name, options=each.options, known=sorted(each.known))
        for each in design.contenders
    ]
    sought = [design.target.metric] if design.target else []
    metrics = [*sought, *(file.metrics or ["success_ratio"]), *design.own_metrics]
    return Header(
        name=design.name,
        complete=False,
        runs=design.size,
        scenarios=_sources(design),
        policies=policies,
        baseline=file.baseline or policies[0].label,
        cases=design.settings.cases,
        metrics=list(dict.fromkeys(metrics)),
        metrics_are_chosen=file.metrics is not None,
        definitions=DEFINITIONS,
        target=design.target,
        units=units,
        names=_names(design, units),
        **file.model_dump(include={"replications", "repeats", "sweep", "set"}),
    )


def _sources(design: Design) -> list[Source]:
    sources = []
    for (id, document), dates in zip(design.scenarios.items(), design.dates, strict=True):
        path = None if document.model else document.path  # No command can pass a model.
        sources.append(
            Source(
                id=id,
                name=design.scenario_labels[id],
                path=None if path is None else path.stem if path.parent == FOLDER else str(path),
                policy_seed=Scenario(document).inputs.written.policy.seed,
                dates=list(filter(None, dates)),
            )
        )
    return sources


def _shared_units(design: Design) -> Units:
    """Figures in different units cannot stand in one table."""
    shared: dict[str, Any] = {}
    for id in design.scenarios:
        first = design.first_of(id)
        own = {"time_unit": first.units.time_unit, "distance_unit": first.units.distance_unit}
        for key, unit in (own | {"currency": first.inputs.written.currency}).items():
            if unit and shared.setdefault(key, unit) != unit:
                problem = f'its scenarios differ in {key}: "{shared[key]}" and "{unit}".'
                advice = "Give them the same, so that their figures can be compared."
                raise InputError.at(design.document.name, f"{problem} {advice}")
    return Units(**shared)


def _names(design: Design, units: Units) -> dict[str, Name]:
    content = design.first_of(next(iter(design.scenarios))).document.content
    keys = [*design.file.sweep, *(design.target.keys if design.target else ())]
    names = {key: name_of(key, content, units) for key in keys}
    if design.target and design.target.unit:
        names[design.target.key].unit = design.target.unit
    return names | {key: names[key].called(label) for key, label in design.file.labels.items()}
