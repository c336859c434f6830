"""What commands share: common options, and printing. Only results go to standard output."""

import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

from simroute.support.summaries import aligned

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as fleet.capacity=1."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result.")]


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


def notice(text: str) -> None:
    print(text, file=sys.stderr)


def complain(error: BaseException) -> None:
    for line in (str(error), *getattr(error, "__notes__", ())):
        notice(line)


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content))


def print_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    """Two aligned columns."""
    for line in aligned(pairs):
        print(line)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A function to call with the amount done and the total, or None when nobody is watching.

    Meanwhile anything that a user's policy prints goes to standard error.
    """
    if not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(escape(label), total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
