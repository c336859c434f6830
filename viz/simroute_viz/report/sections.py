"""The report, section by section."""

from collections.abc import Iterable, Iterator, Sequence

import plotly.graph_objects as go
import polars as pl

from simroute.studies.findings import means, with_interval
from simroute.studies.study import Study
from simroute.support.notices import counted
from simroute_viz.page import Page
from simroute_viz.report import curves, spreads
from simroute_viz.report.panels import MOST_PANELS, Panels, shown
from simroute_viz.report.picker import SCRIPT, picker
from simroute_viz.theme import escape

_MOST_ROWS, _MOST_SERIES = 300, 6
_STYLE = """
.answer { font-size: 1.35rem; font-weight: 600; line-height: 1.3; margin: 0.75rem 0; }
h2 { display: inline; margin: 0; }
h3 { font-size: 1.05rem; margin: 1.5rem 0 0; }
ul { padding-left: 1.25rem; }
li { margin: 0.35rem 0; }
main { overflow-wrap: break-word; }
main > details { border-top: 1px solid var(--faint); }
label { display: inline-block; margin: 0 1rem 0.5rem 0; max-width: 100%; }
select { max-width: 100%; }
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
_SEARCH = (
    "Every value meets the same days, and is enough if its mean over them meets the target. The "
    "search bisects, and so tries only some values. Allowing for chance, the answer lies between "
    "the least value whose interval reaches the target, and the least whose whole interval does."
)


def report(study: Study) -> Page:
    """The answer and one chart. All else is folded away."""
    parts = [f"<h1>{escape(study.name)}</h1>"]
    if not study.complete:
        parts.append("<p><b>This study is incomplete.</b> Run it again to go on.</p>")
    if len(study.failures):
        parts += _failures(study)
    if len(study.days):
        panels = Panels.of(study)
        metrics = study.days["metric"].unique(maintain_order=True)
        parts += _opening(panels, metrics[0])
        for metric in metrics:
            title = f"{curves.spoken(metric).capitalize()} in detail"
            parts.append(_folded(title, _metric(panels, metric, is_first=metric == metrics[0])))
        parts.append(_folded("Pickups after anticipatory moves", _moves(panels)))
    parts.append(_folded("Replay a run", [picker(study)]))
    counts = f"{counted(study.header.runs, 'run')} of {', '.join(study.labels)}."
    method = [f"{counts} {_METHOD}", *[_SEARCH] * bool(study.header.target)]
    parts.append(_folded("Method", map(_note, method)))
    return Page(study.name, f"<main>{''.join(parts)}</main>", _STYLE, SCRIPT)


def _opening(panels: Panels, metric: str) -> Iterator[str]:
    study, target = panels.study, panels.study.header.target
    figures, said = study.answers(), study.winners(metric)
    if target:
        headline = study.headline()
    else:
        said = said or list(study.findings(metric))
        figures = means(study.summary, study.axes, study.labels, metric)
        first = said.pop(0) if said else "; ".join(map(": ".join, figures[:_MOST_SERIES])) + "."
        headline = [f"{curves.spoken(metric).capitalize()}: {first}"]
        figures = figures if len(figures) <= len(study.labels) else []
    yield from (f'<p class="answer">{escape(text)}</p>' for text in headline[:MOST_PANELS])
    if target and study.target is not None and target.metric == metric:
        yield shown(curves.answer(panels, target, study.target))
        yield _note("The level line is the target, and a ring the least value that meets it.")
    else:
        yield shown(curves.means(panels, metric))
    items = [f"<b>{escape(label)}</b>: {escape(text)}" for label, text in figures[:_MOST_ROWS]]
    yield _list([*items, *map(escape, said)])


def _folded(title: str, parts: Iterable[str]) -> str:
    body = "".join(parts)
    return body and f"<details><summary><h2>{escape(title)}</h2></summary>{body}</details>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"


def _metric(panels: Panels, metric: str, is_first: bool) -> Iterator[str]:
    """The first metric's winners and means stand at the top of the page."""
    study, baseline = panels.study, panels.study.header.baseline
    summary = study.summary.filter(metric=metric)
    against = study.comparisons.filter(metric=metric, versus=baseline)
    yield _list(
        map(escape, [*([] if is_first else study.winners(metric)), *study.findings(metric)])
    )
    if panels.others and summary.n_unique(panels.others) > MOST_PANELS:
        yield _note(f"Figures show the first {MOST_PANELS} panels. summary.csv has all settings.")
    if not is_first:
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
