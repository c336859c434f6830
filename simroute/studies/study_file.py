"""The keys of a study file. docs/studies/studies.md is its manual."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field, field_validator, model_validator

from simroute.errors import suggestion
from simroute.record.metrics.catalogue import METRICS, metric_named
from simroute.scenario.schema.values import Table
from simroute.studies.header import FORMAT
from simroute.studies.settings import Settings
from simroute.studies.targets.target import TargetTable
from simroute.support import limits
from simroute.support.options import OptionError

_NOT_SETTINGS = {"seed": "replications", "policy.seed": "repeats", "policy.name": "policies"}


class PolicyEntry(Table):
    """A policy's name. The other keys are its options."""

    model_config = ConfigDict(extra="allow")
    name: Any
    label: str | None = None


class Case(Table):
    """Settings that change together. They stand beside the label, or in a table `set`."""

    label: Annotated[str, Field(min_length=1)]
    set: dict[str, Any]

    @model_validator(mode="before")
    @classmethod
    def _gather_settings(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        settings = dict(_dotted({key: table[key] for key in table if key != "label"}))
        label = {"label": table["label"]} if "label" in table else {}
        return label | {"set": {key.removeprefix("set."): v for key, v in settings.items()}}


class StudyFile(Table):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    name: str = ""
    scenario: Annotated[list[Any], Field(min_length=1)]
    pool_scenarios: bool = False
    """Whether all scenario files are days of one scenario, however they differ."""
    policies: list[PolicyEntry] = Field(default=[])
    replications: Annotated[int, Field(ge=1)] = 1
    repeats: Annotated[int, Field(ge=1)] = 1
    seed: int | None = None
    cases: list[Case] = Field(default=[])
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default={})
    set: dict[str, Any] = Field(default={})
    labels: dict[str, str] = Field(default={})
    """By dotted key, the user's own words for it."""
    baseline: str | None = None
    metrics: Annotated[list[str], Field(min_length=1)] | None = None
    keep_requests: bool = True
    hindsight: bool = False
    target: TargetTable | None = None

    @field_validator("scenario", mode="before")
    @classmethod
    def _take_one_as_a_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("policies", mode="before")
    @classmethod
    def _take_names_as_tables(cls, entries: Any) -> Any:
        if not isinstance(entries, list | tuple):
            return entries
        return [entry if isinstance(entry, Mapping) else {"name": entry} for entry in entries]

    @field_validator("sweep", "set", "labels", mode="before")
    @classmethod
    def _join_unquoted_keys(cls, table: Any) -> Any:
        return dict(_dotted(table)) if isinstance(table, Mapping) else table

    @property
    def settings(self) -> Settings:
        return Settings(self.set, {case.label: case.set for case in self.cases}, self.sweep)

    def written_keys(self) -> dict[str, str]:
        """Each dotted key that it sets, by where in the file it stands."""
        tables = {"set": self.set, "sweep": self.sweep}
        tables |= {f"cases.{number}": case.set for number, case in enumerate(self.cases)}
        return {f"{where}.{key}": key for where, keys in tables.items() for key in keys}

    def check_settings(self) -> None:
        for where, key in self.written_keys().items():
            if key in _NOT_SETTINGS:
                raise OptionError(where, f"a study sets this by `{_NOT_SETTINGS[key]}`.")
            if not where.startswith("sweep.") and key in self.sweep:
                raise OptionError(where, "this key is under [sweep] too, which would replace it.")
        for key, values in self.sweep.items():
            if "." not in key and key != "fleet":
                raise OptionError(f"sweep.{key}", 'write a dotted key, such as "fleet.capacity".')
            if len({json.dumps(value, default=repr) for value in values}) < len(values):
                raise OptionError(f"sweep.{key}", "a value is there twice.")
        labels = [case.label for case in self.cases]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise OptionError("cases", f'the label "{twice[0]}" is there twice.')
        if self.target and (self.target.key in _NOT_SETTINGS or "." not in self.target.key):
            raise OptionError("target.key", 'name a dotted key, such as "fleet.count".')

    def check_searched(self, keys: Collection[str]) -> None:
        """Refuse settings and labels that the target's `keys` would leave without effect."""
        for where, key in self.written_keys().items():
            if key in keys or key.replace("fleet.", "fleet.0.", 1) in keys:
                raise OptionError("target.key", f"the target would replace {where}.")
        for key in self.labels.keys() - {*self.sweep, *keys}:
            hint = suggestion(key, [*self.sweep, *keys])
            raise OptionError(f"labels.{key}", f"no sweep or target has this key. {hint}")

    def check_metrics(self, own: Collection[str]) -> None:
        known = [*METRICS, *own]
        named = [("metrics", name) for name in self.metrics or ()]
        for where, name in [
            *named,
            *([("target.metric", self.target.metric)] if self.target else []),
        ]:
            if name not in known:
                raise OptionError(where, f'there is no metric "{name}". {suggestion(name, known)}')
            if metric_named(name).is_percentile and not self.keep_requests:
                raise OptionError("keep_requests", f"{name} over several days takes the requests.")


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    limits.NESTING.check(prefix.count("."), "study")
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
