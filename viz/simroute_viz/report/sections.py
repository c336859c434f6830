"""The report, section by section."""

from collections.abc import Iterator

import polars as pl

from simroute.studies.names import listed
from simroute.studies.results import findings
from simroute.studies.results.study import Study
from simroute.studies.targets import sentences
from simroute.studies.targets.points import counts_losses
from simroute.support.notices import counted
from simroute_viz.page import Page
from simroute_viz.report import curves, markup, spreads, target
from simroute_viz.report.costs import costs
from simroute_viz.report.details import MOST_SERIES, details
from simroute_viz.report.panels import MOST_PANELS, Panels, shown
from simroute_viz.report.picker import SCRIPT, picker
from simroute_viz.theme import escape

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
.wide { overflow-x: auto; margin-bottom: 1rem; }
table { font-size: 0.9rem; }
td { white-space: nowrap; }
td.long { white-space: normal; min-width: 12rem; }
.caveat { border-left: 4px solid var(--muted); padding-left: 0.75rem; }
@media (max-width: 600px) { .answer { font-size: 1.1rem; } }
"""
_METHOD = (
    "Bands and brackets are 95% intervals. The {unit} is the unit: repeated runs on one {unit} are "
    "averaged first, and runs are compared {unit} by {unit}. A share, a mean or a percentile of "
    "requests is that of all {unit}s' requests together. A verdict allows for all the pairs that "
    "differ in the same thing (Holm), so it may be open although the pair's own interval leaves "
    "out zero."
)
_SEARCH = (
    "Every value meets the same {unit}s, and is enough if its figure over them meets the target. "
    "The search bisects, and so tries only some values. Allowing for chance, the answer lies "
    "between the least value whose interval reaches the target, and the least whose whole "
    "interval does."
)
_ROSTER_SEARCH = (
    "Every roster meets the same {unit}s, and is enough if its figure over them meets the target. "
    "The search leaves out a roster if a larger one is not enough, or if it would cost more than "
    "the cheapest so far. It then tries those that differ from its answer by one vehicle."
)


def report(study: Study) -> Page:
    """The answer and one chart. All else is folded away."""
    parts, sought = [f"<h1>{escape(study.name)}</h1>"], study.header.target
    if not study.complete:
        parts.append("<p><b>This study is incomplete.</b> Run it again to go on.</p>")
    if len(study.failures):
        parts += _failures(study)
    parts += _answer(study) if sought else _findings(study)
    parts += (f'<p class="caveat">{escape(text)}</p>' for text in study.caveats())
    if study.is_priced:
        parts.append(markup.folded("What it costs", costs(study)))
    for analysis in study.shown:
        is_target = bool(sought and sought.metric == analysis.metric.name and study.answers)
        # These tables would leave out the lost requests, which the target counts.
        if not (sought and is_target and counts_losses(sought, analysis.metric)):
            title = f"{markup.sentence_case(analysis.metric.label)} in detail"
            is_first = is_target if sought else analysis is study.shown[0]
            parts.append(markup.folded(title, details(Panels.of(analysis), is_first)))
    if study.shown:
        parts.append(markup.folded("Pickups after anticipatory moves", _moves(study)))
    parts.append(markup.folded("Replay a run", [picker(study)]))
    parts.append(markup.folded("Method", map(markup.note, _method(study))))
    return Page(study.name, f"<main>{''.join(parts)}</main>", _STYLE, SCRIPT)


def _method(study: Study) -> Iterator[str]:
    runs = f"{counted(study.header.runs, 'run')} of {listed(study.labels)}."
    yield f"{runs} {_METHOD.format(unit=study.unit)}"
    if sought := study.header.target:
        yield (_ROSTER_SEARCH if sought.is_roster else _SEARCH).format(unit=study.unit)


def _answer(study: Study) -> Iterator[str]:
    sought = study.header.target
    assert sought
    yield from map(_lead, sentences.headline(study)[:MOST_PANELS])
    if study.answers:
        panels = Panels.of(study.analysis(sought.metric))
        yield from target.chart(panels, sought)
        yield markup.bullets((), sentences.details(study))
        yield target.table(panels, sought)


def _findings(study: Study) -> Iterator[str]:
    if not study.shown:
        yield from [_lead("No run had anything to measure.")] * study.complete
        return
    analysis = study.shown[0]
    said, figures = findings.sentences(analysis), findings.figures(analysis)
    if not said:
        first = "; ".join(f"{text} ({label})" for label, text in figures[:MOST_SERIES])
        said = [f"{markup.sentence_case(analysis.metric.label)}: {first}."]
    yield _lead(said[0])
    yield shown(curves.means(Panels.of(analysis)))
    others = [first for each in study.shown[1:] for first in findings.sentences(each)[:1]]
    is_short = 1 < len(figures) <= MOST_SERIES
    yield markup.bullets([*said[1:], *others], figures if is_short else ())


def _lead(text: str) -> str:
    return f'<p class="answer">{escape(text)}</p>'


def _moves(study: Study) -> Iterator[str]:
    moving = study.scan.filter(pl.col("pickups_after_moves") > 0).select("policy").unique()
    for label in sorted(moving.collect()["policy"], key=study.labels.index)[:MOST_SERIES]:
        figure, remark = spreads.pickups(Panels.of(study.shown[0]), label)
        yield markup.chart(label, remark, figure)


def _failures(study: Study) -> Iterator[str]:
    failed = study.failures
    yield f"<p><b>Runs that failed: {len(failed):,}.</b> They are left out of all figures.</p>"
    rows = (
        [row["policy"], row["seed"], row["error"], study.command(row) or ""]
        for row in failed.iter_rows(named=True)
    )
    yield markup.table("Failures", ["policy", "seed", "error", "command"], rows, len(failed))
