"""What each setting costs, in its parts."""

from collections.abc import Iterator

import plotly.graph_objects as go
import polars as pl

from simroute.record.metrics.catalogue import COST_PARTS, METRICS
from simroute.record.metrics.scales import scale_of
from simroute.studies.results.study import Study
from simroute.studies.targets.points import daily_mean
from simroute_viz.report import markup
from simroute_viz.report.panels import LAYOUT, shown, wrapped
from simroute_viz.theme import colour, escape

_MOST_BARS = 24


def costs(study: Study) -> Iterator[str]:
    """With a target, at each answer."""
    names = [*(part.name for part in COST_PARTS), "cost", "dates", "served"]
    keys = [*study.axes, *["policy"] * (len(study.labels) > 1 or not study.axes)]
    means = {
        study.names.setting(runs.row(0, named=True), keys): daily_mean(
            runs, **{n: pl.col(n) for n in names}
        )
        for runs in study.telling_runs.filter(pl.col("error").is_null())
        .collect()
        .partition_by(keys)
    }
    parts = [part for part in COST_PARTS if any(each[part.name] for each in means.values())]
    if not parts:
        return
    daily = {
        name: [each[name] / each["dates"] for each in means.values()]
        for name in (*(part.name for part in parts), "cost")
    }
    units = study.header.units
    scale = scale_of(METRICS["cost"], units, daily["cost"])
    if len(means) <= _MOST_BARS:
        figure = go.Figure(layout=LAYOUT | {"barmode": "stack", "height": 170 + 70 * len(means)})
        rows = list(range(len(means)))
        for number, part in enumerate(parts):
            look = {"name": part.label, "marker_color": colour(number), "width": 0.3}
            figure.add_bar(x=daily[part.name], y=rows, orientation="h", hoverinfo="x+name", **look)
        # Above its bar, a label takes none of a narrow page's width.
        for row, label in enumerate(means):
            place = {"x": 0, "y": row - 0.15, "xanchor": "left", "yanchor": "bottom"}
            figure.add_annotation(
                text=wrapped(label, 48), showarrow=False, font_size=12, align="left", **place
            )
        figure.update_layout(legend_traceorder="normal", margin_l=10)
        figure.update_yaxes(visible=False, range=[len(means) - 0.6, -0.8])
        yield shown(figure.update_xaxes(title=escape(scale.titled("cost per day"))))
    each_served = [
        each["cost"] / each["served"] if each["served"] else None for each in means.values()
    ]
    small = scale_of(METRICS["cost"], units, each_served)
    cells = [list(map(scale.text, amounts)) for amounts in daily.values()]
    cells.append(["" if amount is None else small.text(amount) for amount in each_served])
    heads = ["", *(part.label for part in parts), "cost per day", METRICS["cost_per_served"].label]
    yield markup.table("For a day", heads, zip(means, *cells, strict=True), len(means))
