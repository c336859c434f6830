"""`simroute compile`"""

from typing import Annotated

from typer import Option

import simroute
from simroute.cli.console import progress_bar


def compile(
    workers: Annotated[int | None, Option(metavar="N", help="By default, one a core.")] = None,
) -> None:
    """Compile every kernel now, so that no later run has to: for an image or a cluster."""
    with progress_bar("Compiling") as advance:
        folder = simroute.compile(workers, advance)
    print(f"The kernels are in {folder}.")
