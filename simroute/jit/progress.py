"""Telling the user that kernels are being compiled, and that it goes on."""

import logging
from functools import cache
from time import monotonic
from typing import Any

from numba.core import event

_SECONDS_BETWEEN_LINES = 10

_log = logging.getLogger("simroute")


@cache
def show_progress() -> None:
    """Say once that compiling has begun, and from then on which function it has reached."""
    _log.info("Compiling kernels. Later runs skip this step.")
    event.register("numba:compile", _Progress())


class _Progress(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._last_line = monotonic()

    def on_start(self, compiling: Any) -> None:
        if monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = monotonic()
            _log.info("Still compiling: %s", compiling.data["dispatcher"].__name__)

    def on_end(self, compiling: Any) -> None:
        """Nothing to say."""
