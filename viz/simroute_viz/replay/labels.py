"""Names that tell runs apart by what differs between them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simroute.record.run import Run

_MOST_DETAILS = 2


def labels_of(runs: Sequence[Run]) -> list[str]:
    """Each run's policy. Where that is not enough, the settings that differ, or else a number."""
    policies = [run.policy for run in runs]
    if len(set(policies)) == len(runs) and len({run.name for run in runs}) == 1:
        return policies
    settings = [dict(_flattened({**run.scenario, "seed": run.seed})) for run in runs]
    keys = dict.fromkeys(key for each in settings for key in each if key != "policy.name")
    differing = [key for key in keys if len({repr(each.get(key)) for each in settings}) > 1]
    if "name" in differing:
        labels = [f"{run.policy}, {run.name}" for run in runs]
    else:
        labels = [
            ", ".join(
                [policy, *(f"{k} = {each[k]}" for k in differing[:_MOST_DETAILS] if k in each)]
            )
            for policy, each in zip(policies, settings, strict=True)
        ]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} ({number})" for number, label in enumerate(labels, start=1)]


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Settings under the dotted keys that `--set` takes."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        for index, item in enumerate(value):
            yield from _flattened(item, f"{key}.{index}" if len(value) > 1 else key)
    elif value is not None:
        yield key, value
