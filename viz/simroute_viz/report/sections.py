"""The report, section by section."""

from collections.abc import Iterable, Iterator, Sequence

import plotly.graph_objects as go
import polars as pl

from simroute.studies.findings import with_interval
from simroute.studies.folder import Study
from simroute_viz.page import Page
from simroute_viz.report import curves, spreads
from simroute_viz.report.panels import MOST_PANELS, Panels, shown
from simroute_viz.report.picker import SCRIPT, picker
from simroute_viz.theme import escape

_MOST_ROWS, _MOST_SERIES = 300, 6
_STYLE = """
h2 { font-size: 1.35rem; border-top: 1px solid var(--faint); padding-top: 1rem; }
h3 { font-size: 1.05rem; margin: 1.5rem 0 0; }
label { display: inline-block; margin: 0 1rem 0.5rem 0; }
input { width: 5rem; }
pre { white-space: pre-wrap; background: var(--faint); padding: 0.75rem; user-select: all; }
summary { cursor: pointer; margin: 0.5rem 0; }
details { overflow-x: auto; }
"""
_METHOD = (
    "Bands and brackets are 95% intervals. The day is the unit: repeated runs on one day are "
    "averaged first, and policies are compared day by day. Verdicts allow for all the comparisons "
    "of a metric together (Holm)."
)


def report(study: Study) -> Page:
    header = study.header
    counts = f"{header.runs:,} runs, of {len(header.policies)} policies."
    parts = [f"<h1>{escape(study.name)}</h1>", _note(f"{counts} {_METHOD}")]
    if not study.complete:
        parts.append("<p><b>This study is incomplete.</b> Run it again to go on.</p>")
    if len(study.failures):
        parts += _failures(study)
    if len(study.days):
        panels = Panels.of(study)
        for metric in study.days["metric"].unique(maintain_order=True):
            parts += _metric(panels, metric)
        parts += _moves(panels)
    parts += ["<h2>Replay a run</h2>", picker(study)]
    return Page(study.name, f"<main>{''.join(parts)}</main>", _STYLE, SCRIPT)


def _metric(panels: Panels, metric: str) -> Iterator[str]:
    study, baseline = panels.study, panels.study.header.baseline
    summary = study.summary.filter(metric=metric)
    against = study.comparisons.filter(metric=metric, versus=baseline)
    yield f"<h2>{curves.spoken(metric).capitalize()}</h2><ul>"
    yield from (f"<li>{escape(sentence)}</li>" for sentence in study.findings(metric))
    yield "</ul>"
    if panels.others and summary.n_unique(panels.others) > MOST_PANELS:
        yield _note(f"Figures show the first {MOST_PANELS} panels. summary.csv has all settings.")
    yield shown(curves.means(panels, metric))
    if len(against):
        stages = "Dotted lines mark where a lead begins and ends." * curves.has_stages(panels)
        note = f"The ratio of the means, less one. {stages}"
        yield _figure(f"Gain over {baseline}", note, curves.gains(panels, against))
    if len(study.axes) == 2:
        yield from _two_keys(panels, summary, against)
    note = "Boxes hold the middle half of the days, and whiskers reach the extremes."
    yield _figure("From day to day", note, spreads.boxes(panels, metric))
    note = "A point for each setting. Times depend on the machine, and on what else it was doing."
    yield _figure("Against decision time", note, spreads.against_time(panels, metric))
    yield from _tables(study, summary, study.comparisons.filter(metric=metric))


def _two_keys(panels: Panels, summary: pl.DataFrame, against: pl.DataFrame) -> Iterator[str]:
    yield "<h3>Over both keys</h3>"
    if len(against):
        yield _note("A gain in brackets cannot be told apart from none.")
    for label, rows in list(panels.series(against if len(against) else summary))[:_MOST_SERIES]:
        yield shown(curves.heat_map(panels, rows, "gain" if len(against) else "mean", label))
    leads = len(against.filter(verdict="higher"))
    if leads and curves.has_stages(panels) and panels.others[0] in panels.numeric:
        note = "Where the interval of the lead touches zero. An end beyond the sweep is left out."
        yield _figure("Transition points", note, curves.transition_points(panels, against))


def _moves(panels: Panels) -> Iterator[str]:
    moving = panels.study.scan.filter(pl.col("pickups_after_moves") > 0).select("policy").unique()
    labels = sorted(moving.collect()["policy"], key=panels.study.labels.index)
    if labels:
        yield "<h2>Pickups after anticipatory moves</h2>"
    for label in labels[:_MOST_SERIES]:
        figure, note = spreads.pickups(panels, label)
        yield _figure(label, note, figure)


def _tables(study: Study, summary: pl.DataFrame, pairs: pl.DataFrame) -> Iterator[str]:
    keys, gaps = [*study.axes, "policy", "days"], ["gap to hindsight"] * ("gap" in summary.columns)
    rows = (
        [*map(row.get, keys), with_interval(row), *(_gap(row) for _ in gaps)]
        for row in summary.head(_MOST_ROWS).iter_rows(named=True)
    )
    yield _table("Means", [*keys, "mean", *gaps], rows, len(summary))
    keys = [*study.axes, "policy", "versus"]
    rows = (
        [*map(row.get, keys), with_interval(row, "difference"), row["verdict"]]
        for row in pairs.head(_MOST_ROWS).iter_rows(named=True)
    )
    if len(pairs):
        yield _table("Paired differences", [*keys, "difference", "verdict"], rows, len(pairs))


def _gap(row: dict[str, float | None]) -> str:
    gap, low, high = (row[name] for name in ("gap", "gap_low", "gap_high"))
    return (
        "" if gap is None else f"{gap:.1%}" + ("" if low is None else f" ({low:.1%} to {high:.1%})")
    )


def _failures(study: Study) -> Iterator[str]:
    failed = study.failures
    yield f"<p><b>Runs that failed: {len(failed):,}.</b> They are left out of all figures.</p>"
    rows = (
        [row["policy"], row["seed"], row["error"], study.command(row) or ""]
        for row in failed.head(_MOST_ROWS).iter_rows(named=True)
    )
    yield _table("Failures", ["policy", "seed", "error", "command"], rows, len(failed))


def _table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    title += f": the first {_MOST_ROWS} of {total:,}" * (total > _MOST_ROWS)
    body = line("th", heads) + "".join(line("td", row) for row in rows)
    opened = " open" * (total <= 12)
    return f"<details{opened}><summary>{title}</summary><table>{body}</table></details>"


def _figure(title: str, note: str, figure: go.Figure) -> str:
    return f"<h3>{escape(title)}</h3>{_note(note)}{shown(figure)}"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
