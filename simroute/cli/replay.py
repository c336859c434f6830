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
) -> None:
    """Write a page that plays runs, and opens offline."""
    simroute.replay(*runs).save(out, overwrite=overwrite)
    print(f"Wrote {out}. Open it in a browser.")
