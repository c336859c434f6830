"""`simroute init`"""

from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

import simroute


def init(folder: Annotated[Path, typer.Argument(help="Where to put the files.")] = Path()) -> None:
    """Write a commented scenario with a sample table, to start from."""
    scenario = simroute.init(folder)
    print(f"Wrote {scenario} and its table. Try: simroute run {quote(str(scenario))}")
