"""`simroute calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.cli.console import AsJson, Overwrite, Settings, print_json, progress_bar
from simroute.support.shell import command


def calibrate(
    scenario: Annotated[str, typer.Argument(help="A scenario whose requests are a dispatch log.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fitted scenario to write.")],
    settings: Settings = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit a scenario to what really happened, and show how well it matches."""
    from simroute.support.options import parse_settings

    changes = parse_settings(settings or ())
    with progress_bar("Fitting") as advance:
        result = simroute.calibrate(
            scenario, out, changes, overwrite=overwrite, on_progress=advance
        )
    if as_json:
        words = {"differences": result.differences, "notes": result.notes}
        print_json({"settings": result.settings, **result.figures, **words})
        return
    print(result)
    print(f"Wrote {out}. Open {out.with_suffix('.html')} in a browser.")
    print(f"Then: {command('simroute', 'run', out)}")
