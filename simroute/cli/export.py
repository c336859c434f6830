"""`simroute export`"""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import simroute
from simroute.cli.console import Overwrite


def export(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .xlsx, .csv or .geojson file.")],
    table: Annotated[
        str | None, typer.Option(metavar="requests|stops|vehicles", help="What a .csv holds.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a workbook with a sheet for each driver, a table of outcomes, or a map's layers."""
    simroute.export(run, out, table=cast(Any, table), overwrite=overwrite)
    print(f"Wrote {out}.")
