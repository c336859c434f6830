"""`simroute check`"""

from typing import Annotated

import typer

import simroute
from simroute.cli.console import AsJson, Settings, print_json


def check(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or the name of a shipped one.")],
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Say what a scenario's files are read as, and what looks wrong. Runs nothing."""
    from simroute.support.options import parse_settings

    found = simroute.check(scenario, parse_settings(settings or ()))
    if as_json:
        print_json({"scenario": found.name, "facts": found.facts, "warnings": found.warnings})
    else:
        print(found)
