"""`simroute export`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.cli.console import Overwrite

_TABLES = (
    "What a .csv holds. Of a run: requests, stops or vehicles. "
    "Of a study: summary, answers, comparisons, runs or requests."
)


def export(
    run: Annotated[Path, typer.Argument(help="The folder of a run or of a study.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .xlsx, .csv or .geojson file.")],
    table: Annotated[str | None, typer.Option(metavar="NAME", help=_TABLES)] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a run or a study as a workbook or a table, or a run as a map's layers."""
    simroute.export(run, out, table=table, overwrite=overwrite)
    print(f"Wrote {out}.")
