"""`simroute init`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.support.shell import command


def init(
    folder: Annotated[Path, typer.Argument(help="Where to put the files.")] = Path(),
    table: Annotated[
        Path | None, typer.Option("--from", metavar="TABLE", help="An export to guess it from.")
    ] = None,
    streets: Annotated[
        Path | None, typer.Option("--map", metavar="FILE.osm.pbf", help="Streets for that export.")
    ] = None,
) -> None:
    """Write a commented scenario to start from: with a sample table, or for an export of yours."""
    scenario = simroute.init(folder, table, streets)
    if table is None:
        print(f"Wrote {scenario} and its table. Try: simroute run {command(scenario)}")
    else:
        print(f"Wrote {scenario} and {scenario.with_stem('study')}. Read the lines marked GUESS.")
        print(f"Then: simroute check {command(scenario)}")
