"""`simroute replay`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.cli.console import Overwrite


def replay(
    runs: Annotated[list[Path], typer.Argument(help="Run folders, to play side by side.")],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page.")] = Path("replay.html"),
    overwrite: Overwrite = False,
    tiles: Annotated[
        str | None, typer.Option(metavar="URL", help="A base map's tiles, with {z}, {x} and {y}.")
    ] = None,
    credit: Annotated[str | None, typer.Option(metavar="TEXT", help="Its maker's credit.")] = None,
) -> None:
    """Write a page that plays runs, and opens offline."""
    simroute.replay(*runs, tiles=tiles, credit=credit).save(out, overwrite=overwrite)
    print(f"Wrote {out}. Open it in a browser.")
