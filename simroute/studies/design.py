"""A study file, and the runs that it asks for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from glob import glob
from itertools import product, starmap
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from simroute.errors import InputError, suggestion
from simroute.policies.configured import options_of
from simroute.policies.registry import named_policy
from simroute.record.metrics.measure import OwnMetrics, check_own
from simroute.scenario.build.policy import Choice, constructor_of, name_of
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.scenario.schema.document import Document
from simroute.scenario.schema.fleet import FleetTable
from simroute.scenario.shipped import find, shipped_scenarios, shipped_studies
from simroute.studies.grouping import scenario_labels
from simroute.studies.header import FORMAT
from simroute.studies.results.statistics import HINDSIGHT
from simroute.studies.settings import CASE, for_the_day, is_option, merged
from simroute.studies.study_file import PolicyEntry, StudyFile
from simroute.studies.targets.posing import groups_in, posed
from simroute.studies.targets.target import USUAL_TRIES, Target, Value
from simroute.support import limits
from simroute.support.files import PathLike
from simroute.support.options import OptionError, validate

_COLUMNS = (
    *("scenario", "policy", CASE, "replication", "repeat", "seed", "day", "date", "error"),
    *("run", "origin", "days", "note"),
)
"""Of a study's tables, and so no names for a metric."""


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
        given = {key.removeprefix("policy."): settings[key] for key in settings if is_option(key)}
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
    value: Value = ()
    """Of the target's keys."""


class Design:
    """A checked study. Only `added` policies, and those of a mapping, may be a user's code."""

    def __init__(
        self,
        source: PathLike | Mapping[str, Any],
        added: Sequence[Choice] = (),
        own_metrics: OwnMetrics | None = None,
        model: object = None,
    ) -> None:
        if isinstance(source, Mapping):
            self.document = Document(dict(source), unnamed="study").with_settings({})
        else:
            self.document = Document.read(find(source, shipped_studies(), "study.toml"))
        self.own_metrics = {} if own_metrics is None else own_metrics
        check_own(self.own_metrics, _COLUMNS)
        self._daily: dict[str, Scenario] = {}
        with self.document.blaming():
            self.document.check_format(FORMAT)
            self.file = file = validate(StudyFile, self.document.content)
            self.settings = file.settings
            file.check_settings()
            file.check_metrics(self.own_metrics)
            self.scenarios = dict(self._find_scenarios(model))
            self.contenders = self._contenders(added)
            sizes = self.settings.size, len(self.contenders), file.replications, file.repeats
            limits.SWEEP_RUNS.check(prod(sizes) * len(self.scenarios), self.document.name)
            self.target = self._target()
            file.check_searched(self.target.keys if self.target else ())
        self.dates = list(map(self._dates_of, self.scenarios))
        self.size = prod(sizes) * sum(map(len, self.dates))
        """Its runs, or with a target those at one value."""
        limits.SWEEP_RUNS.check(self.size * (USUAL_TRIES if self.target else 1), self.document.name)

    @property
    def name(self) -> str:
        return self.file.name or (self.document.path.stem if self.document.path else "Study")

    @cached_property
    def scenario_labels(self) -> dict[str, str]:
        """For each file, the scenario that it is a day of."""
        if self.file.pool_scenarios:
            return dict.fromkeys(self.scenarios, self.name)
        counts = zip(self.scenarios, map(len, self.dates), strict=True)
        many = [name for name, dates in counts if dates * self.file.replications > 1]
        return scenario_labels(self.scenarios, many)

    def jobs(self) -> Iterator[Job]:
        """Each day of a scenario has its own range of seeds, and all scenarios share those."""
        file, count = self.file, self.file.replications
        own = [document.content.get("seed", 0) for document in self.scenarios.values()]
        firsts = own if file.seed is None else [file.seed] * len(own)
        days, numbers, seen = [], dict[tuple[int, str | None], int](), Counter[str]()
        for scenario, label in enumerate(self.scenario_labels.values()):
            for date in self.dates[scenario]:
                days.append((scenario, date, numbers.setdefault((seen[label], date), len(numbers))))
            seen[label] += 1
        for setting, (scenario, date, number) in product(range(self.settings.size), days):
            for replication in range(count):
                seed = firsts[scenario] + number * count + replication
                for policy, repeat in product(range(len(self.contenders)), range(file.repeats)):
                    yield Job(setting, scenario, replication, policy, repeat, seed, date)

    def variations(self) -> list[dict[str, Any]]:
        """Few settings, that between them have every case and every value of the sweep."""
        first, sweep = self.combinations([])[0], self.file.sweep
        others = [{key: value} for key, values in sweep.items() for value in values[1:]]
        others += map(self.target.settings, self.target.corners[1:]) if self.target else ()
        return [*self.combinations([]), *(first | change for change in others)]

    def combinations(self, keys: Sequence[str]) -> list[dict[str, Any]]:
        """Each case with each combination of these swept keys. All else has its first value."""
        axes, target = self.settings.axes, self.target
        choices = [axes[key] if key in (CASE, *keys) else axes[key][:1] for key in axes]
        rows = (dict(zip(axes, values, strict=True)) for values in product(*choices))
        sought = target.settings(target.corners[0]) if target else {}
        return [merged(self.settings.of(row), sought) for row in rows]

    def groups_of(self, job: Job) -> Sequence[FleetTable]:
        """The tables among which a roster is sought, as they are written in a job's setting."""
        assert self.target
        document = list(self.scenarios.values())[job.scenario]
        scenario = self.varied(document, self.settings.of(self.settings.row(job.setting)))
        return groups_in(scenario, self.target)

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
        sweep = self.file.sweep
        settings += self.combinations(
            [k for k in sweep if any(_moving_days({k: v}) for v in sweep[k])]
        )
        days, seen = set(first.days.rows), {repr(_moving_days(settings[0]))}
        for each in settings:
            if (key := repr(_moving_days(each))) not in seen:
                seen.add(key)
                other = self.varied(self.scenarios[name], each)
                if _dates_written(other) != _dates_written(first):
                    changed = next(
                        k for k in each | settings[0] if each.get(k) is not settings[0].get(k)
                    )
                    field = f"sweep.{changed}" if changed in sweep else "cases"
                    problem = f"its values give {name} different days, which cannot be compared."
                    raise InputError.at(self.document.name, problem, field=field)
                days.update(other.days.rows)
        return [first.inputs.clock.day_name(day) for day in sorted(days)]

    def _target(self) -> Target | None:
        if self.file.target is None:
            return None
        rows = [self.settings.row(number) for number in range(self.settings.size)]
        changed = {key for row in rows for key in self.settings.changes(row)}
        settings = [
            self.settings.of(rows[0]),
            *(self.settings.of(rows[0] | {CASE: label}) for label in self.settings.cases),
        ]
        scenarios = starmap(self.varied, product(self.scenarios.values(), settings))
        return posed(self.file.target, scenarios, changed)

    def _find_scenarios(self, model: object) -> Iterator[tuple[str, Document]]:
        """Each with the words by which `simroute run` finds it."""
        folder = self.document.folder
        for number, entry in enumerate(self.file.scenario, 1):
            if not isinstance(entry, str | Path):
                if not (isinstance(entry, Mapping) or hasattr(entry, "document")):
                    raise OptionError("scenario", f"{entry!r:.40} is not a file name.")
                yield f"scenario {number}", load_scenario(entry, model=model).document
                continue
            named = [str(entry)] if (folder / entry).exists() else []
            named = named or sorted(glob(str(entry), root_dir=folder, recursive=True))  # noqa: PTH207
            if not named and str(entry) not in shipped_scenarios():
                raise OptionError("scenario", f"there is no file {folder / entry}.")
            for name in named:
                yield name, load_scenario(folder / name, model=model).document
            if not named:
                yield (
                    str(entry),
                    load_scenario(shipped_scenarios()[str(entry)], model=model).document,
                )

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
        sought = {"target.key": self.file.target.key} if self.file.target else {}
        for where, key in (self.file.written_keys() | sought).items():
            if is_option(key) and key not in known:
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


def _moving_days(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can put a request on another day. More of the same vehicles cannot."""
    return {
        key: value
        for key, value in for_the_day(settings).items()
        if not (key.endswith(".count") and value)
    }


def _dates_written(scenario: Scenario) -> list[int]:
    return list(scenario.inputs.rows_by_date) if scenario.inputs.is_daily else []
