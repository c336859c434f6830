"""The page of a calibration: real against simulated waits, and the fitted values."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import plotly.graph_objects as go

from simroute.calibration.result import PARTS, TOLERANCE, Calibration, Pair, quantile_name
from simroute.support.options import as_toml
from simroute_viz.page import Page, figure_html
from simroute_viz.report.markup import bullets, note, sentence_case
from simroute_viz.theme import BLUE, INK, TEMPLATE, escape, translucent

_STYLE = """
.verdict { font-size: 1.2rem; max-width: 55rem; }
.wide { overflow-x: auto; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); }
.differs { background: var(--notice); }
li { max-width: 55rem; }
.number { white-space: nowrap; }
#figures th { text-align: right; }
@media (max-width: 600px) {
  th, td { padding: 0.3rem 0.25rem; font-size: 0.8rem; }
  #keys tr > :last-child { display: none; }
}
"""
_LAYOUT: dict[str, Any] = {
    "template": TEMPLATE,
    "hovermode": "x unified",
    "legend": {
        "orientation": "h",
        "x": 0,
        "y": 1.02,
        "yanchor": "bottom",
        "traceorder": "reversed",
    },
    "margin": {"l": 50, "r": 10},
}


def calibration_page(result: Calibration) -> Page:
    title = f"{result.name}: the model against the log"
    return Page(title, f"<main><h1>{escape(title)}</h1>{''.join(_sections(result))}</main>", _STYLE)


def _sections(result: Calibration) -> Iterator[str]:
    comparison = result.comparison
    yield f'<p class="verdict">{escape(result.verdict)}</p>'
    yield "<h2>Where they differ</h2>"
    yield note(f"A difference counts if it is over {TOLERANCE:.0%}, and more than chance explains.")
    yield bullets(result.differences or ["Nowhere, by quantile or by time of day."])
    yield "<h2>What to keep in mind</h2>" * bool(result.notes) + bullets(result.notes)

    yield "<h2>Waits by quantile</h2>"
    requests = comparison.waits[0].requests
    yield note(f"Of {requests:,} real requests. The band is the range of one run, 19 times in 20.")
    shares = [pair.quantile for pair in comparison.waits]
    figure = _figure(result, shares, comparison.waits, "wait")
    yield figure_html(figure.update_xaxes(title="share of requests", tickformat=".0%"), "24rem")
    if comparison.by_hour:
        yield '<h2>Waits by hour</h2><div class="pair">'
        for pairs in zip(*comparison.by_hour.values(), strict=True):
            figure = _figure(result, list(comparison.by_hour), pairs, quantile_name(pairs[0]))
            figure.update_xaxes(title="hour of the call", dtick=3)
            yield f"<div>{figure_html(figure, '22rem')}</div>"
        yield "</div>"

    yield "<h2>The figures</h2>"
    yield _table("figures", ("", "", "real", "simulated", "gap"), _figure_rows(result))
    yield "<h2>The fitted values</h2>"
    yield note("The scenario is fitted to all days, and the check without those left out.")
    yield _table("keys", ("key", "all days", "for the check", "meaning"), _key_rows(result))


def _figure(result: Calibration, along: list[Any], pairs: Sequence[Pair], label: str) -> go.Figure:
    scale = result.scale
    real, simulated, low, high = (
        [getattr(pair, name) * scale.factor for pair in pairs]
        for name in ("real", "simulated", "low", "high")
    )
    band = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    figure = go.Figure(layout=_LAYOUT)
    figure.add_scatter(x=along, y=low, **band)
    figure.add_scatter(x=along, y=high, fill="tonexty", fillcolor=translucent(BLUE, 0.18), **band)
    dashed = {"color": BLUE, "dash": "dash"}
    figure.add_scatter(x=along, y=simulated, name="simulated", mode="lines", line=dashed)
    figure.add_scatter(x=along, y=real, name="real", mode="lines+markers", line={"color": INK})
    return figure.update_yaxes(title=scale.titled(label), rangemode="tozero", hoverformat=".3~r")


def _figure_rows(result: Calibration) -> Iterator[str]:
    comparison, text = result.comparison, result.scale.text
    groups = {"wait": comparison.headline}
    groups |= {f"wait, {a:02}-{b:02} h": pairs for (a, b), pairs in comparison.by_block.items()}
    groups |= {PARTS[part]: pairs for part, pairs in comparison.parts.items()}
    for label, pairs in groups.items():
        for pair in pairs:
            heads = sentence_case(label) * (pair is pairs[0]), quantile_name(pair)
            numbers = text(pair.real), text(pair.simulated), f"{pair.gap:+.0%}"
            yield _row(heads, numbers, pair.differs)
    yield _row(
        ("Never reached", "share"), [*(f"{share:.1%}" for share in comparison.unreached), ""]
    )


def _key_rows(result: Calibration) -> Iterator[str]:
    checked = {key[:2]: key.value for key in result.check_keys}
    for table, name, value, comment in result.keys:
        if any(values := (value, checked.get((table, name)))):
            texts = ("none" if each is None else as_toml(each).replace('"', "") for each in values)
            yield _row((name, *texts, sentence_case(comment)))


def _row(texts: Iterable[str], numbers: Iterable[str] = (), differs: bool = False) -> str:
    cells = [f"<td>{escape(text)}</td>" for text in texts]
    cells += (f'<td class="number">{escape(text)}</td>' for text in numbers)
    return ('<tr class="differs">' if differs else "<tr>") + "".join(cells) + "</tr>"


def _table(id: str, heads: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f"<th>{escape(text)}</th>" for text in heads)
    table = f"<table><tr>{head}</tr>{''.join(rows)}</table>"
    return f'<div id="{id}" class="wide" tabindex="0">{table}</div>'
