"""`simroute audit`"""

from pathlib import Path
from typing import Annotated

import typer

import simroute

_MOST_SHOWN = 50


def audit(run: Annotated[Path, typer.Argument(help="A run folder.")]) -> None:
    """Re-check a run's log against the rules. Exits with 1 if any is broken."""
    record = simroute.load_run(run)
    violations = simroute.audit(record)
    for violation in violations[:_MOST_SHOWN]:
        print(violation)
    if violations:
        print(f"Audit failed. Violations: {len(violations):,}.")
        raise typer.Exit(1)
    remark = "" if record.complete else " The run is incomplete."
    print(f"Audit passed: {record.events.height:,} events keep the rules.{remark}")
