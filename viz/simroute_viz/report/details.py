"""One metric in detail: its charts, and the tables that every sentence on it rests on."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from simroute.studies.results import findings
from simroute.studies.results.analysis import Analysis
from simroute.studies.results.findings import with_interval
from simroute_viz.report import curves, markup, spreads
from simroute_viz.report.panels import MOST_PANELS, Panels, shown

MOST_SERIES = 6

Row = Mapping[str, Any]


def details(panels: Panels, is_first: bool) -> Iterator[str]:
    """The first metric's sentences and its first chart stand at the top of the page."""
    analysis, study = panels.analysis, panels.study
    metric, summary = analysis.metric, analysis.summary
    yield markup.note(f"{markup.sentence_case(metric.label)}: {metric.meaning}.")
    if not (is_first or study.header.target):
        yield markup.bullets(findings.sentences(analysis))
    if not (study.header.target and study.header.target.is_roster):
        if panels.others and summary.n_unique(panels.others) > MOST_PANELS:
            yield markup.note(f"Charts show the first {MOST_PANELS} panels, and tables the rest.")
        if not is_first:
            yield shown(curves.means(panels))
        yield from _charts(panels)
    yield from _tables(analysis)


def _charts(panels: Panels) -> Iterator[str]:
    analysis, baseline = panels.analysis, panels.study.header.baseline
    against = analysis.comparisons.filter(versus=baseline).drop_nulls("gain")
    if len(against):
        figure = curves.changes(panels, against)
        remark = f"As a share of the figure of {baseline}."
        remark += f" {analysis.lead.capitalize()} is better." * bool(analysis.metric.better)
        remark += " Dotted lines mark where a lead begins and ends." * curves.has_dotted_lines(
            figure
        )
        yield markup.chart(f"Change from {baseline}", remark, figure)
    if len(panels.study.axes) == 2:
        yield from _two_keys(panels, against)
    if (analysis.summary["days"] > 1).any():
        unit = panels.study.unit
        remark = f"Boxes hold the middle half of the {unit}s, and whiskers reach the extremes."
        yield markup.chart(f"From {unit} to {unit}", remark, spreads.boxes(panels))
    if len(panels.study.labels) > 1:
        remark = "A point for each setting. Times depend on the machine, and on its other work."
        yield markup.chart("Against decision time", remark, spreads.against_time(panels))


def _two_keys(panels: Panels, against: pl.DataFrame) -> Iterator[str]:
    names = panels.study.names
    yield markup.heading(f"By {' and '.join(map(names.title, panels.study.axes))}")
    if len(against):
        yield markup.note("A change in brackets cannot be told apart from none.")
    table, column = (against, "gain") if len(against) else (panels.analysis.summary, "mean")
    for label, rows in list(panels.series(table))[:MOST_SERIES]:
        yield shown(curves.heat_map(panels, rows, column, label))
    leads = len(against.filter(verdict=panels.analysis.lead))
    if leads and curves.has_stages(panels) and panels.others[0] in panels.numeric:
        remark = "Where the interval of the lead touches zero. An end beyond the sweep is left out."
        yield markup.chart("Transition points", remark, curves.transition_points(panels, against))


def _tables(analysis: Analysis) -> Iterator[str]:
    study, scale, keys = analysis.study, analysis.scale, analysis.keys
    names, target, label = study.names, study.header.target, analysis.metric.label
    level = target.level if target and target.metric == analysis.metric.name else None

    def setting(row: Row) -> list[str]:
        return [names.value(key, row[key]) for key in keys]

    def pair(row: Row) -> list[str]:
        own, other = row["mean"], row["versus_mean"]
        key = row.get("key", "policy")
        return [
            *(*setting(row), names.phrase(key, row["versus"]), row["days"]),
            f"{scale.text(own, [other])} against {scale.text(other, [own])}",
            with_interval(scale.of_differences, row["difference"], row["low"], row["high"]),
            row["verdict"],
        ]

    gaps = ["gap to hindsight"] * ("gap" in analysis.summary.columns)
    rows = (
        [
            *(*setting(row), row["days"]),
            with_interval(scale, row["mean"], row["low"], row["high"], level),
            *(_gap(row) for _ in gaps),
        ]
        for row in analysis.summary.iter_rows(named=True)
    )
    titles, units = list(map(names.title, keys)), f"{study.unit}s"
    yield markup.table("Figures", [*titles, units, label, *gaps], rows, len(analysis.summary))
    heads = [*titles, "compared with", units, label, "difference", "verdict"]
    pairs = {"What-ifs in pairs": analysis.what_ifs, "Policies in pairs": analysis.comparisons}
    for title, table in pairs.items():
        if len(table):
            yield markup.table(title, heads, map(pair, table.iter_rows(named=True)), len(table))


def _gap(row: Row) -> str:
    gap, low, high = (row[name] for name in ("gap", "gap_low", "gap_high"))
    interval = "" if low is None else f" ({low:.1%} to {high:.1%})"
    return "" if gap is None else f"{gap:.1%}{interval}"
