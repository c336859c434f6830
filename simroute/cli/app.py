"""The `simroute` program. Commands import what they need when they run, so that help is quick."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated

import typer

from simroute.cli import (
    audit,
    calibrate,
    catalogue,
    check,
    compile,
    explain,
    export,
    init,
    replay,
    run,
    solve,
    study,
    summary,
)
from simroute.cli.console import NoticeHandler, complain, notice
from simroute.errors import InputError, SimrouteError
from simroute.support.garbage import collect_rarely_until_exit
from simroute.support.notices import once, settings_named

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(run.run)
app.command()(check.check)
app.command()(replay.replay)
app.command()(explain.explain)
app.command()(export.export)
app.command()(summary.summary)
app.command()(audit.audit)
app.command()(solve.solve)
app.command()(study.study)
app.command()(calibrate.calibrate)
app.command("list")(catalogue.catalogue)
app.command()(init.init)
app.command()(compile.compile)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simroute {version('simroute')}")
        raise typer.Exit


@app.callback()
def _simroute(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate dynamic vehicle routing. Try: simroute run fruitful-regions"""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input, and 1 otherwise."""
    if isinstance(sys.stdout, TextIOWrapper):
        # Users' text may hold letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("simroute")
    logger.setLevel(logging.INFO)
    logger.handlers = [NoticeHandler()]
    collect_rarely_until_exit()
    try:
        with once(), settings_named("--set"), _stopping_as_by_ctrl_c():
            app(arguments, prog_name="simroute")
    except SimrouteError as error:
        complain(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as leaving:
        if leaving.code != 130:
            raise
        notice("Interrupted.")
        # Typer has turned the interrupt, whose notes say what is saved, into an exit.
        cause: BaseException | None = leaving
        while cause and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__context__
        for note in getattr(cause, "__notes__", ()):
            notice(note)
        sys.exit(1)


@contextmanager
def _stopping_as_by_ctrl_c() -> Iterator[None]:
    """A batch system ends a job with SIGTERM, and a terminal that is closed sends SIGHUP."""
    asks = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]
    # A signal that is ignored, as under nohup, stays so.
    fatal = [number for number in asks if signal.getsignal(number) == signal.SIG_DFL]
    fatal = fatal if threading.current_thread() is threading.main_thread() else []
    for number in fatal:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
