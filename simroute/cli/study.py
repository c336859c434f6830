"""`simroute study`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import simroute
from simroute.cli.console import notice, progress_bar
from simroute.support.shell import command

_MOST_FAILURES_SHOWN = 5


def study(
    study: Annotated[str, typer.Argument(help="A TOML file, or the name of a shipped one.")],
    workers: Annotated[int | None, Option(metavar="N", help="By default, one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Of a Dask cluster.")] = None,
    policy: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further policy, or my_file.py:MyPolicy.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default runs/NAME.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the study there.")] = False,
) -> None:
    """Compare policies over many days, or find the least value that meets a target.

    If it is stopped, the same command goes on. Exits with 1 if a run failed.
    """
    folder = out or Path("runs", Path(study).resolve().stem)
    with progress_bar("Running") as advance:
        result = simroute.study(
            study,
            folder,
            policies=policy or (),
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            on_progress=advance,
        )
    print(result)
    print(f"Open {folder / 'report.html'} in a browser.")
    if typical := result.typical_run():
        print(f"To see a middling day: {typical} {command('--out', f'{folder}-day')}")
    if failed := result.failures.height:
        notice(f"Runs that failed: {failed:,}. The report lists them.")
        for row in result.failures.head(_MOST_FAILURES_SHOWN).iter_rows(named=True):
            notice(f"{row['policy']}, seed {row['seed']}: {row['error']}\n  {result.command(row)}")
        raise typer.Exit(1)
