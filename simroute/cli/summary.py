"""`simroute summary`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import simroute

if TYPE_CHECKING:
    import polars as pl

    from simroute.studies.names import Names
    from simroute.support.units import Units

_SHOWN = (
    *("requests", "success_ratio", "on_time_ratio", "mean_wait", "p50_wait", "p90_wait"),
    *("max_wait", "distance", "utilisation"),
)


def summary(
    result: Annotated[Path, typer.Argument(metavar="RUN_OR_STUDY", help="Its folder.")],
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="hour, weekday, date, vehicle, or a column of yours."),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print a list of groups, with all metrics.")
    ] = False,
) -> None:
    """Show where and when service is weak: the metrics for each group of requests."""
    from simroute.results import opened
    from simroute.studies.names import Names

    found = opened(result)
    if as_json:
        print(json.dumps(simroute.summary(found, by or ()).to_dicts(), default=str))
    elif not by:
        print(found)
    elif isinstance(found, simroute.Study):
        print(
            _as_text(
                simroute.summary(found, by),
                found.header.units,
                found.names,
                [*found.axes, "policy"],
            )
        )
        print("The groups hold the requests of all runs.", *found.caveats(), sep="\n")
    else:
        print(_as_text(simroute.summary(found, by), found.units, Names({}), []))
        if left_out := found.metrics["rows_left_out"]:
            print(f"Rows left out, which count in no figure: {left_out:,}.")


def _as_text(table: "pl.DataFrame", units: "Units", names: "Names", settings: list[str]) -> str:
    from simroute.record.metrics.catalogue import METRICS
    from simroute.record.metrics.scales import scale_of
    from simroute.support.summaries import tabulated

    heads = table.get_columns()[: table.columns.index("requests")]
    # What all rows of a study share is said once, above the table.
    shared = {
        head.name: head[0] for head in heads if head.name in settings and head.n_unique() == 1
    }
    texts = []
    for head in (head for head in heads if head.name not in shared):
        if head.name in settings:
            texts.append([names.title(head.name), *(names.value(head.name, v) for v in head)])
        else:
            texts.append([head.name, *("(none)" if v in (None, "") else str(v) for v in head)])
    numbers = []
    for name in (name for name in _SHOWN if name in table.columns):
        if name == "on_time_ratio" and table["on_time"].equals(table["served"]):
            continue
        scale = scale_of(METRICS[name], units, table[name])
        cells = ("" if value is None else scale.text(value) for value in table[name])
        numbers.append([METRICS[name].label, *cells])
    return f"{names.setting(shared, list(shared))}\n{tabulated(texts, numbers)}".lstrip("\n")
