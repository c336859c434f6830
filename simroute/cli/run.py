"""`simroute run`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.cli.console import AsJson, Overwrite, Settings, print_json, progress_bar
from simroute.support.shell import command


def run(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or the name of a shipped one.")],
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="A policy's name, or my_file.py:MyPolicy.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="In place of the scenario's seed.")] = None,
    settings: Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the run here.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Simulate one day of a scenario."""
    from simroute.support.options import parse_settings

    changes = parse_settings(settings or ())
    with progress_bar("Simulating") as advance:
        result = simroute.run(
            scenario, policy, seed, changes, out, overwrite=overwrite, on_progress=advance
        )
    if as_json:
        about = {"scenario": result.name, "policy": result.policy, "seed": result.seed}
        print_json(about | ({"day": result.date} if result.date else {}) | result.metrics)
        return
    print(result)
    if out:
        print(f"Saved. Watch it with: {command('simroute', 'replay', out)}")
