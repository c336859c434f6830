"""A study file, and the runs that it asks for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from glob import glob
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import ConfigDict, Field, field_validator

from simroute.errors import InputError, suggestion
from simroute.policies.configured import options_of
from simroute.policies.registry import named_policy
from simroute.record.metrics import METRICS
from simroute.scenario.build.policy import Choice, constructor_of, name_of
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.scenario.schema.document import Document
from simroute.scenario.schema.values import Table
from simroute.scenario.shipped import FOLDER, find, shipped_scenarios, shipped_studies
from simroute.studies.header import FORMAT, Header, Listed, Source
from simroute.studies.statistics import HINDSIGHT
from simroute.studies.targets.target import USUAL_TRIES, Target, TargetTable
from simroute.support import limits
from simroute.support.files import PathLike
from simroute.support.options import OptionError, validate
from simroute.support.units import Units

_NOT_SETTINGS = {"seed": "replications", "policy.seed": "repeats", "policy.name": "policies"}


class PolicyEntry(Table):
    """A policy's name. The other keys are its options."""

    model_config = ConfigDict(extra="allow")
    name: Any
    label: str | None = None


class StudyFile(Table):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    name: str = ""
    scenario: Annotated[list[Any], Field(min_length=1)]
    policies: list[PolicyEntry] = Field(default=[])
    replications: Annotated[int, Field(ge=1)] = 1
    repeats: Annotated[int, Field(ge=1)] = 1
    seed: int | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default={})
    set: dict[str, Any] = Field(default={})
    baseline: str | None = None
    metrics: Annotated[list[str], Field(min_length=1)] = Field(default=["success_ratio"])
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

    @field_validator("sweep", "set", mode="before")
    @classmethod
    def _join_unquoted_keys(cls, table: Any) -> Any:
        return dict(_dotted(table)) if isinstance(table, Mapping) else table


class Contender(NamedTuple):
    label: str
    choice: Choice
    """A built-in policy's name, or the user's class or object."""
    name: str | None
    """What `--policy` takes for it, if anything does."""
    options: dict[str, Any]
    known: frozenset[str]

    def options_in(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The `policy.` settings that it knows, and over them its own options."""
        given = {key.removeprefix("policy."): settings[key] for key in settings if _is_option(key)}
        return {key: given[key] for key in given if key in self.known} | self.options


class Job(NamedTuple):
    """One run. Its scenario, setting and policy are numbers in the design."""

    setting: int
    scenario: int
    replication: int
    policy: int
    repeat: int
    seed: int
    date: str | None = None
    """Which of the scenario's separate days."""
    value: float | None = None
    """Of the target's key."""


class Design:
    """A checked study. Only `added` policies, and those of a mapping, may be a user's code."""

    def __init__(self, source: PathLike | Mapping[str, Any], added: Sequence[Choice] = ()) -> None:
        if isinstance(source, Mapping):
            self.document = Document(dict(source), unnamed="study").with_settings({})
        else:
            self.document = Document.read(find(source, shipped_studies(), "study.toml"))
        with self.document.blaming():
            self.document.check_format(FORMAT)
            self.file = file = validate(StudyFile, self.document.content)
            self.target = Target.of(file.target) if file.target else None
            self._check_keys()
            self.scenarios = dict(self._find_scenarios())
            self.contenders = self._contenders(added)
        sizes = len(self.contenders), file.replications, file.repeats
        runs_a_day = prod(map(len, file.sweep.values())) * prod(sizes)
        limits.SWEEP_RUNS.check(runs_a_day * len(self.scenarios), self.document.name)
        self._daily: dict[str, Scenario] = {}
        self.dates = list(map(self._dates_of, self.scenarios))
        self.size = runs_a_day * sum(map(len, self.dates))
        """Its runs, or with a target those at one value."""
        limits.SWEEP_RUNS.check(self.size * (USUAL_TRIES if self.target else 1), self.document.name)
        self.target = self.target and self._described(self.target)

    @property
    def name(self) -> str:
        return self.file.name or (self.document.path.stem if self.document.path else "Study")

    @property
    def metrics(self) -> list[str]:
        """The target's comes first."""
        first = [self.target.metric] if self.target else []
        return list(dict.fromkeys([*first, *self.file.metrics]))

    def header(self, complete: bool) -> Header:
        file, sources = self.file, []
        for (name, document), dates in zip(self.scenarios.items(), self.dates, strict=True):
            scenario, path = Scenario(document), document.path
            words = None if path is None else path.stem if path.parent == FOLDER else str(path)
            seed = scenario.inputs.written.policy.seed
            sources.append(
                Source(
                    id=name,
                    name=scenario.name,
                    path=words,
                    policy_seed=seed,
                    dates=list(filter(None, dates)),
                )
            )
        policies = [
            Listed(label=each.label, name=each.name, options=each.options, known=sorted(each.known))
            for each in self.contenders
        ]
        return Header(
            name=self.name,
            complete=complete,
            runs=self.size,
            scenarios=sources,
            policies=policies,
            baseline=file.baseline or policies[0].label,
            metrics=self.metrics,
            target=self.target,
            **file.model_dump(include={"replications", "repeats", "sweep", "set"}),
        )

    def jobs(self) -> Iterator[Job]:
        """Each scenario and date has a range of seeds, so that days are independent."""
        file, count = self.file, self.file.replications
        own = [document.content.get("seed", 0) for document in self.scenarios.values()]
        firsts = own if file.seed is None else [file.seed] * len(own)
        days = [(scenario, date) for scenario, dates in enumerate(self.dates) for date in dates]
        for setting in range(prod(map(len, file.sweep.values()))):
            for number, (scenario, date) in enumerate(days):
                for replication in range(count):
                    seed = firsts[scenario] + number * count + replication
                    for policy, repeat in product(range(len(self.contenders)), range(file.repeats)):
                        yield Job(setting, scenario, replication, policy, repeat, seed, date)

    def variations(self) -> list[dict[str, Any]]:
        """Few settings, that between them have every value of the sweep."""
        first = self.file.set | swept(self.file.sweep, 0)
        others = [{key: v} for key, values in self.file.sweep.items() for v in values[1:]]
        if target := self.target:
            first[target.key] = target.written(target.value(0))
            others += [{target.key: target.written(target.value(n))} for n in (1, target.steps)]
        return [first, *(first | change for change in others)]

    def first_of(self, name: str) -> Scenario:
        """A scenario in the first setting. One whose files were read for its dates is kept."""
        scenario = self._daily.get(name) or self.varied(self.scenarios[name], self.variations()[0])
        return self._daily.setdefault(name, scenario) if scenario.inputs.is_daily else scenario

    def varied(self, document: Document, settings: Mapping[str, Any]) -> Scenario:
        document = replace(document, settings_from=self.document.name)
        return Scenario(document.with_settings(for_the_day(settings)))

    def _dates_of(self, name: str) -> list[str | None]:
        """All that any setting gives, since the shifts decide which day a request belongs to."""
        first, settings = self.first_of(name), self.variations()
        if (dates := first.open_dates()) == [None]:
            return dates
        moving = {
            k: vs for k, vs in self.file.sweep.items() if any(_moving_days({k: v}) for v in vs)
        }
        settings += [
            settings[0] | dict(zip(moving, values, strict=True))
            for values in product(*moving.values())
        ]
        days, seen = set(first.days.rows), {repr(_moving_days(settings[0]))}
        for each in settings:
            if (key := repr(_moving_days(each))) not in seen:
                seen.add(key)
                other = self.varied(self.scenarios[name], each)
                if _dates_written(other) != _dates_written(first):
                    changed = next(key for key in each if each[key] is not settings[0][key])
                    problem = f"its values give {name} different days, which cannot be compared."
                    raise InputError.at(self.document.name, problem, field=f"sweep.{changed}")
                days.update(other.days.rows)
        return [first.inputs.clock.day_name(day) for day in sorted(days)]

    def _described(self, target: Target) -> Target:
        """With what its answer may say of the scenarios, as far as they all agree."""
        varied = {target.key, *self.file.sweep}
        facts = []
        for name in self.scenarios:
            scenario = self.first_of(name)
            tables, units = scenario.tables, scenario.units
            groups = [*tables.fleet, *tables.technicians]
            counts = target.key.endswith(".count") and target.key.startswith(("fleet", "techn"))
            whole = counts and len(groups) == 1 and not groups[0].file and "fleet" not in varied
            deadline = (
                "demand.deadline" not in varied and units.time_unit and tables.demand.deadline
            )
            facts.append(
                {
                    "noun": ("vehicle" if tables.fleet else "technician") if whole else "",
                    "deadline": units.duration(deadline).replace(".0 ", " ") if deadline else "",
                    "units": Units(units.time_unit, units.distance_unit),
                }
            )
        agreed = {k: v for k, v in facts[0].items() if all(other[k] == v for other in facts)}
        return target.model_copy(update=agreed)

    def _check_keys(self) -> None:
        file = self.file
        if self.target:
            key = self.target.key
            if key in _NOT_SETTINGS or "." not in key:
                raise OptionError("target.key", 'name a dotted key, such as "fleet.count".')
            if key in file.sweep or key in file.set:
                raise OptionError("target.key", f"{key} is under [sweep] or [set] too.")
        for table, keys in (("sweep", file.sweep), ("set", file.set)):
            for key in keys.keys() & _NOT_SETTINGS.keys():
                raise OptionError(f"{table}.{key}", f"a study sets this by `{_NOT_SETTINGS[key]}`.")
        for key, values in file.sweep.items():
            if key.partition(".")[0] == key and key != "fleet":
                raise OptionError(f"sweep.{key}", 'write a dotted key, such as "fleet.capacity".')
            if len({json.dumps(value, default=repr) for value in values}) < len(values):
                raise OptionError(f"sweep.{key}", "a value is there twice.")
        for metric in file.metrics:
            if metric not in METRICS:
                hint = suggestion(metric, METRICS)
                raise OptionError("metrics", f'there is no metric "{metric}". {hint}')

    def _find_scenarios(self) -> Iterator[tuple[str, Document]]:
        """Each with the words by which `simroute run` finds it."""
        folder = self.document.folder
        for number, entry in enumerate(self.file.scenario, 1):
            if not isinstance(entry, str | Path):
                if not (isinstance(entry, Mapping) or hasattr(entry, "document")):
                    raise OptionError("scenario", f"{entry!r:.40} is not a file name.")
                yield f"scenario {number}", load_scenario(entry).document
                continue
            named = [str(entry)] if (folder / entry).exists() else []
            named = named or sorted(glob(str(entry), root_dir=folder, recursive=True))  # noqa: PTH207
            if not named and str(entry) not in shipped_scenarios():
                raise OptionError("scenario", f"there is no file {folder / entry}.")
            for name in named:
                yield name, load_scenario(folder / name).document
            if not named:
                yield str(entry), load_scenario(shipped_scenarios()[str(entry)]).document

    def _contenders(self, added: Sequence[Choice]) -> list[Contender]:
        entries = list(self.file.policies)
        for choice in (*added, *[HINDSIGHT] * self.file.hindsight):
            if all(entry.name != choice for entry in entries):
                entries.append(PolicyEntry(name=choice))
        contenders = [self._contender(entry, added) for entry in entries]
        labels = [contender.label for contender in contenders]
        if not labels:
            raise OptionError("policies", "is missing.")
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise OptionError("policies", f'"{twice[0]}" is there twice. Give each a label.')
        if (baseline := self.file.baseline) is not None and baseline not in labels:
            hint = suggestion(baseline, labels)
            raise OptionError("baseline", f'there is no policy "{baseline}" here. {hint}')
        known = {f"policy.{option}" for each in contenders for option in each.known}
        named = {f"sweep.{key}": key for key in self.file.sweep}
        named |= {f"set.{key}": key for key in self.file.set}
        for where, key in (
            named | ({"target.key": self.target.key} if self.target else {})
        ).items():
            if _is_option(key) and key not in known:
                hint = suggestion(key, known)
                raise OptionError(where, f"no policy here has this option. {hint}")
        return contenders

    def _contender(self, entry: PolicyEntry, added: Sequence[Choice]) -> Contender:
        choice, options = entry.name, dict(entry.model_extra or {})
        name = choice if isinstance(choice, str) else None
        with self.document.blaming("policies" if choice not in added else None):
            if self.document.path and choice not in added:
                named_policy(str(choice))
            constructor = constructor_of(choice)
        if name and ":" in name:
            choice = constructor
        shown = [f"{key}={value}" for key, value in options.items()]
        label = entry.label or " ".join([name_of(choice), *shown])
        return Contender(label, choice, name, options, frozenset(options_of(constructor)))


def swept(sweep: Mapping[str, Sequence[Any]], setting: int) -> dict[str, Any]:
    """The values of a numbered setting. The last key changes fastest."""
    chosen = {}
    for key, values in reversed(list(sweep.items())):
        setting, index = divmod(setting, len(values))
        chosen[key] = values[index]
    return dict(reversed(chosen.items()))


def for_the_day(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not _is_option(key)}


def _is_option(key: str) -> bool:
    return key.startswith("policy.")


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    limits.NESTING.check(prefix.count("."), "study")
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _moving_days(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can put a request on another day. More of the same vehicles cannot."""
    return {
        key: value
        for key, value in for_the_day(settings).items()
        if not (key.endswith(".count") and value)
    }


def _dates_written(scenario: Scenario) -> list[int]:
    return list(scenario.inputs.rows_by_date) if scenario.inputs.is_daily else []
