"""A study's results, and the tables that are made of them."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl
from polars import col

from simroute.errors import InputError
from simroute.studies.header import Header
from simroute.studies.names import Names
from simroute.studies.results import findings
from simroute.studies.results.analysis import Analysis
from simroute.studies.settings import is_option, merged
from simroute.studies.targets import sentences
from simroute.studies.targets.answers import Answer, answer_table, answers, best
from simroute.support.notices import counted
from simroute.support.options import as_setting
from simroute.support.shell import command
from simroute.support.summaries import aligned, as_html


class Section(NamedTuple):
    title: str
    figures: list[tuple[str, str]]
    sentences: list[str]


class Study:
    """A study's results. It prints as its findings.

    `name` is its title, and `complete` is false if it was stopped before its end.
    """

    def __init__(self, header: Header, results: bytes, requests: bytes | None = None) -> None:
        """The tables are given as the content of their Parquet files."""
        self.name, self.complete, self.header = header.name, header.complete, header
        self.scan, self.names = pl.scan_parquet(results), Names(header.names)
        self._requests = requests
        self._analyses: dict[str, Analysis] = {}

    @cached_property
    def results(self) -> pl.DataFrame:
        """A row for each run."""
        return self.scan.collect()

    @cached_property
    def failures(self) -> pl.DataFrame:
        """The runs that ended in an error."""
        columns = ["scenario", "policy", *self.header.settings.axes, "repeat", "seed", "error"]
        columns += ["date"] * any(source.dates for source in self.header.scenarios)
        return self.scan.filter(col("error").is_not_null()).select(columns).collect()

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each policy's figure in each setting, with its interval and any gap to hindsight."""
        return pl.concat(self.analysis(name).summary for name in self.header.metrics)

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        """Each pair of policies in each setting, compared day by day."""
        return pl.concat(self.analysis(name).comparisons for name in self.header.metrics)

    @cached_property
    def what_ifs(self) -> pl.DataFrame:
        """Each pair of scenarios, of cases or of a swept key's values, compared day by day."""
        return pl.concat(self.analysis(name).what_ifs for name in self.header.metrics)

    @cached_property
    def target(self) -> pl.DataFrame | None:
        """Each policy's answer to the target. None without a target, or until its search ends."""
        return answer_table(self, self.answers) if self.answers else None

    def command(self, row: Mapping[str, Any]) -> str | None:
        """The command that repeats a row of `results`, unless that came from Python objects."""
        header = self.header
        source = next(each for each in header.scenarios if each.id == row["scenario"])
        policy = next(each for each in header.policies if each.label == row["policy"])
        if source.path is None or policy.name is None:
            return None
        given = dict(row)
        for key, values in header.sweep.items():
            texts = {json.dumps(value, default=str): value for value in values}
            given[key] = row[key] if row[key] in values else texts.get(row[key], row[key])
        settings = header.settings.of(given)
        if target := header.target:
            settings = merged(settings, target.settings(tuple(row[key] for key in target.keys)))
        known = {f"policy.{option}" for option in policy.known}
        settings = {key: v for key, v in settings.items() if key in known or not is_option(key)}
        settings |= {f"policy.{key}": value for key, value in policy.options.items()}
        if row.get("date") is not None:
            settings["demand.day"] = row["date"]
        if row["repeat"]:
            settings["policy.seed"] = source.policy_seed + row["repeat"]
        words = ["simroute", "run", source.path, "--policy", policy.name, f"--seed={row['seed']}"]
        words += (word for item in settings.items() for word in ("--set", as_setting(*item)))
        return command(*words)

    @property
    def labels(self) -> list[str]:
        return [policy.label for policy in self.header.policies]

    @property
    def is_pooled(self) -> bool:
        """False for a study that was saved when each of its figures was a mean of days."""
        return self.header.definitions > 1

    @cached_property
    def unit(self) -> str:
        """The word for one member of its sample: a day, unless a run spans several dates."""
        return "replication" if max(filter(None, self._distinct("dates")), default=1) > 1 else "day"

    @cached_property
    def axes(self) -> list[str]:
        """The columns that tell one setting from another."""
        apart = len({source.name for source in self.header.scenarios}) > 1
        if apart and not self.is_pooled:
            # Its scenarios were taken for days, unless each had several.
            days = self.runs.group_by("scenario").agg(col("day").n_unique()).collect()["day"]
            apart = bool((days > 1).all())
        return [*["scenario"] * apart, *self.header.settings.axes]

    @property
    def varied(self) -> list[str]:
        """The `axes` that the user varied, and no search."""
        searched = self.header.target.keys if self.header.target else []
        return [key for key in self.axes if key not in searched]

    @cached_property
    def runs(self) -> pl.LazyFrame:
        """`results`, with each `run` numbered, and each scenario under its label.

        Here a `day` is the same in all scenarios. Its `origin` is the day apart from its seed.
        """
        sources, seen, places = self.header.scenarios, Counter[str](), {}
        for source in sources:
            places[source.id], seen[source.name] = str(seen[source.name]), seen[source.name] + 1
        dated = any(source.dates for source in sources)
        origin = (
            col("scenario").replace(places) + " " + (col("date").fill_null("") if dated else "")
        )
        draw = ", seed " + col("seed").cast(pl.String)
        day = pl.when(col("day").str.ends_with(draw)).then(origin + draw).otherwise(origin)
        return self.scan.with_row_index("run").with_columns(
            col("scenario").replace({source.id: source.name for source in sources}),
            day=day if self.is_pooled else "day",
            origin=origin if self.is_pooled else "day",
        )

    def requests(self) -> pl.LazyFrame:
        """A row for each request of each `run`."""
        if self._requests is None:
            causes = "It has keep_requests = false, or an earlier release ran it, or no run ended."
            raise InputError(f'The study "{self.name}" keeps no requests. {causes}')
        return pl.scan_parquet(self._requests)

    def analysis(self, metric: str) -> Analysis:
        if metric not in self._analyses:
            self._analyses[metric] = Analysis(self, metric)
        return self._analyses[metric]

    @cached_property
    def is_priced(self) -> bool:
        """Whether its costs are money: they have a currency, or vehicles or losses have a price."""
        totals = self._totals("cost_fixed", "cost_duty", "cost_lost")
        return bool(self.header.units.currency) or any(totals.values())

    @cached_property
    def shown(self) -> list[Analysis]:
        """The metrics that it speaks of, with the one that matters most first."""
        names = list(self.header.metrics)
        if not self.header.metrics_are_chosen:
            totals = self._totals("served", "on_time")
            if totals["on_time"] != totals["served"]:
                names.insert(bool(self.header.target), "on_time_ratio")
            if (self.analysis(names[0]).summary["mean"] == 1).all():
                names += ["mean_wait", *["p90_wait"] * (self.header.keeps_requests)]
            names += ["cost_per_day", "cost_per_served"] * self.is_priced
        found = [each for each in map(self.analysis, dict.fromkeys(names)) if len(each.days)]
        if self.header.metrics_are_chosen or self.header.target:
            return found
        return sorted(found, key=lambda each: each.summary["mean"].round(12).n_unique() == 1)

    @cached_property
    def answers(self) -> list[Answer]:
        """To the target, for each policy and setting. There are none until its search ends."""
        return answers(self) if self.header.target and self.complete else []

    @property
    def telling_runs(self) -> pl.LazyFrame:
        """All `runs`, or with a target those at each answer, or else at its nearest miss."""
        if not self.answers:
            return self.runs
        chosen = (each.runs[each.measured_at]["run"] for each in self.answers if each.measured_at)
        return self.runs.filter(col("run").is_in([run for runs in chosen for run in runs]))

    def caveats(self) -> Iterator[str]:
        """What a reader must know to take its figures rightly."""
        if counts := sorted(filter(None, self._distinct("rows_left_out"))):
            rows = f"{'up to ' * (len(counts) > 1)}{counted(counts[-1], 'row')}"
            yield f"Left out by bad_rows or area, and counted in no figure: {rows} of the requests."
        if not self.is_pooled:
            yield (
                "An earlier release saved this study. Its metrics mean what they meant then, "
                "and each figure is a mean of days."
            )

    def typical_run(self) -> str | None:
        """The command for a middling day at the best answer, or else at the nearest miss."""
        if (target := self.header.target) is None or (answer := best(self.answers, target)) is None:
            return None
        runs = self.runs.filter(col(key) == value for key, value in answer.row(target).items())
        rows = runs.sort(target.metric, "run").collect()["run"]
        return self.command(self.results.row(rows[(len(rows) - 1) // 2], named=True))

    def sections(self) -> Iterator[Section]:
        if self.header.target:
            yield Section("\n".join(sentences.headline(self)), sentences.details(self), [])
            return
        for analysis in self.shown:
            said = findings.sentences(analysis)
            yield Section(analysis.metric.label, findings.figures(analysis), said)
        for name in self.header.metrics:
            if self.analysis(name).days.is_empty() and len(self.failures) < self.header.runs:
                label = self.analysis(name).metric.label
                yield Section(label, [], ["No run had anything to measure."])

    def _distinct(self, name: str) -> list[Any]:
        known = name in self.scan.collect_schema()
        return self.scan.select(name).unique().collect()[name].to_list() if known else []

    def _totals(self, *names: str) -> dict[str, float | None]:
        known = [name for name in names if name in self.scan.collect_schema()]
        sums = self.scan.select(col(known).cast(pl.Float64).sum()).collect()
        return dict.fromkeys(names) | {name: sums[name].item() for name in known}

    @property
    def _title(self) -> str:
        dates = len({date for source in self.header.scenarios for date in source.dates})
        on = f" on {counted(dates, 'date')}" if dates else ""
        state = "" if self.complete else ", incomplete"
        under = f", under {self.labels[0]}" if len(self.labels) == 1 else ""
        return f"{self.name}: {counted(self.header.runs, 'run')}{on}{under}{state}"

    def __str__(self) -> str:
        lines = [self._title]
        for title, figures, said in self.sections():
            lines += [title, *aligned(figures, wrapped=True), *(f"  {each}" for each in said)]
        return "\n".join([*lines, *self.caveats()])

    def _repr_html_(self) -> str:
        caveats = list(self.caveats())
        return "".join(
            as_html(f"{self._title}; {title}", [*figures, *(("", s) for s in (*said, *caveats))])
            for title, figures, said in self.sections()
        )

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.header.runs:,} runs>"
