"""`simroute explain`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute
from simroute.cli.console import AsJson, print_json


def explain(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    request: Annotated[str, typer.Argument(help="A request's id.")],
    as_json: AsJson = False,
) -> None:
    """Tell what happened to a request. For a loss, say what stopped the nearest vehicles."""
    told = simroute.explain(run, request)
    if not as_json:
        print(told)
        return
    names = ("request", "outcome", "reason", "terms", "time", "why")
    figures = ("vehicle", "rule", "amount", "request")
    lists = {
        "story": [line._asdict() for line in told.story],
        "obstacles": [{name: getattr(each, name) for name in figures} for each in told.obstacles],
    }
    print_json({name: getattr(told, name) for name in names} | lists)
