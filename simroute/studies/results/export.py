"""A study's results to hand on: by groups of requests, and as a workbook or a table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl
from polars import col

from simroute.analysis.breakdown import breakdown
from simroute.analysis.exports import columns
from simroute.analysis.exports.export import write_table
from simroute.analysis.exports.sheets import WORKBOOK, Fact, as_workbook
from simroute.errors import InputError, suggestion
from simroute.record.metrics.catalogue import COST_PARTS, METRICS, Metric, metric_named
from simroute.studies.results.analysis import Analysis
from simroute.studies.results.study import Study
from simroute.support import limits
from simroute.support.files import write_atomically

_TABLES = ("summary", "answers", "comparisons", "runs", "requests")
_ALWAYS = ("requests", "success_ratio", "on_time_ratio", "mean_wait", "distance", "utilisation")


def breakdown_of_study(study: Study, by: Sequence[str]) -> pl.DataFrame:
    """For each policy and setting, over all its runs. With a target, over those at its answer."""
    return breakdown(_requests(study), [*study.axes, "policy"], by)


def export_study(study: Study, path: Path, table: str | None, overwrite: bool) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise InputError.at(path, "a study goes into a file that ends in .xlsx or .csv.")
    if table is not None and suffix != ".csv":
        raise InputError.at(path, "--table goes with a .csv file, which holds only one.")
    if table not in (None, *_TABLES):
        hint = suggestion(str(table), _TABLES)
        raise InputError(f'--table: a study has no table "{table}". {hint}')
    if table == "answers" and study.target is None:
        raise InputError("--table answers: this study has no target, or its search has not ended.")
    makers = {"summary": _summary, "answers": _answers, "comparisons": _comparisons, "runs": _runs}
    if suffix == ".csv":
        write_table(path, lambda: makers.get(table or "summary", _outcomes)(study), overwrite)
        return
    WORKBOOK.check_destination(path, overwrite)
    sheets = {"Answers": _answers} if study.target is not None else {}
    sheets |= {"Figures": _summary, "Comparisons": _comparisons, "Runs": _runs}
    tables = [(name, found) for name, make in sheets.items() if len(found := make(study))]
    limits.EXPORT_CELLS.check(sum(each.height * each.width for _, each in tables), path)
    write_atomically(path, as_workbook(_facts(study), tables))


def _facts(study: Study) -> Iterator[Fact]:
    yield from (("study", study.name, ""), ("runs", study.header.runs, ""))
    yield from [("incomplete", "The study was stopped early.", "")] * (not study.complete)
    yield from [("runs that failed", len(study.failures), "")] * bool(len(study.failures))
    yield from (("note", text, "") for text in study.caveats())
    for title, _, sentences in study.sections():
        lines = title.splitlines() if study.header.target else sentences
        yield from (("finding", line, "") for line in lines)
    yield from ((each.metric.label, each.metric.meaning, "") for each in _analyses(study))


def _analyses(study: Study) -> list[Analysis]:
    """Those that the study speaks of, and then what any reader would look for."""
    names = [*(each.metric.name for each in study.shown), *_ALWAYS]
    names += ["p90_wait"] * study.header.keeps_requests
    if study.is_priced:
        names += ["cost", "cost_per_served", *(part.name for part in COST_PARTS)]
    found = map(study.analysis, dict.fromkeys(names))
    return [
        a for a in found if len(a.days) and (a.metric not in COST_PARTS or a.summary["mean"].max())
    ]


def _summary(study: Study) -> pl.DataFrame:
    """A row for each setting and policy. A figure that the study speaks of has its interval."""
    keys = [*study.axes, "policy"]
    table = study.runs.group_by(keys, maintain_order=True).agg(days=col("day").n_unique()).collect()
    for analysis in _analyses(study):
        metric, has_interval = analysis.metric, analysis in study.shown
        ends = {"mean": "", **({"low": ", low", "high": ", high"} if has_interval else {})}
        figures = (_figure(study, metric, name, metric.label + end) for name, end in ends.items())
        table = table.join(
            analysis.summary.select(*keys, *figures), keys, "left", maintain_order="left"
        )
    return _titled(study, table)


def _answers(study: Study) -> pl.DataFrame:
    assert study.target is not None
    assert study.header.target
    metric = metric_named(study.header.target.metric)
    ends = {"mean": "", "mean_low": ", low", "mean_high": ", high"}
    table = study.target.select(
        *(*study.varied, "policy", *study.header.target.keys),
        *(_figure(study, metric, name, metric.label + end) for name, end in ends.items()),
        "days",
        col("days_met").alias(f"{study.unit}s met"),
        _figure(study, METRICS["cost"], "cost", "cost of a run"),
        "note",
    )
    return _titled(study, table)


def _comparisons(study: Study) -> pl.DataFrame:
    """Of policies and of what-ifs, in one table. Each row's numbers are in its metric's unit."""
    parts = []
    for analysis in study.shown:
        metric, pairs = analysis.metric, analysis.comparisons.with_columns(key=pl.lit("policy"))
        rows = pl.concat([analysis.what_ifs, pairs], how="diagonal")
        title = rows.select(_figure(study, metric, "mean", metric.label)).columns[0]
        numbers = ("mean", "versus_mean", "difference", "low", "high")
        converted = (_figure(study, metric, name, "").alias(name) for name in numbers)
        differing = col("key").replace({key: study.names.title(key) for key in study.varied})
        parts.append(
            rows.select(
                pl.lit(title).alias("metric"),
                differing.alias("what differs"),
                col(*analysis.keys, "versus", "days"),
                *converted,
                "verdict",
            ).rename({"mean": "figure", "versus_mean": "figure of the other"})
        )
    return _titled(study, pl.concat(parts)) if parts else pl.DataFrame()


def _runs(study: Study) -> pl.DataFrame:
    """Without the metrics that are 0, or have nothing to measure, in every run."""
    results = study.results
    names = [name for name in results.columns if name in METRICS or name in study.header.metrics]
    metrics = [metric_named(name) for name in names if results[name].cast(pl.Float64).abs().max()]
    figures = (_figure(study, metric, metric.name, metric.label) for metric in metrics)
    return _titled(study, results.select(pl.exclude(*names, "error"), *figures, "error"))


def _outcomes(study: Study) -> pl.DataFrame:
    return _requests(study).drop("run")


def _requests(study: Study) -> pl.DataFrame:
    heads = study.telling_runs.select("run", *study.axes, "policy", "seed", "repeat")
    return heads.join(study.requests(), "run", maintain_order="left_right").collect()


def _figure(study: Study, metric: Metric, column: str, title: str) -> pl.Expr:
    number = col(column).cast(pl.Float64)
    return columns.figure(
        title, pl.when(number.is_finite()).then(number), metric, study.header.units
    )


def _titled(study: Study, table: pl.DataFrame) -> pl.DataFrame:
    """With the user's words in place of dotted keys, unless two columns would have one title."""
    titles = {"days": f"{study.unit}s"} if "days" in table.columns else {}
    for key in (key for key in study.axes if key in table.columns):
        is_plain = table[key].dtype.is_numeric()
        titles[key] = study.names.axis(key) if is_plain else study.names.title(key)
        if key in study.header.sweep and (found := _with_one_unit(table[key])):
            table, titles[key] = table.with_columns(found[0]), f"{titles[key]} ({found[1]})"
    others = [*(name for name in table.columns if name not in titles), *titles.values()]
    return table.rename({key: title for key, title in titles.items() if others.count(title) == 1})


def _with_one_unit(values: pl.Series) -> tuple[pl.Series, str] | None:
    """Values such as "20 min" and "45 min" as numbers, and their unit."""
    if values.dtype != pl.String:
        return None
    numbers, units = values.str.extract_groups(r"^(\d+\.?\d*) ?([a-z/]+)$").struct.unnest()
    if units.has_nulls() or units.n_unique() != 1:
        return None
    return numbers.cast(pl.Float64).alias(values.name), units[0]
