import logging
from types import SimpleNamespace

from simroute.jit import progress


def test_compiling_names_the_function_that_it_has_reached_every_ten_seconds(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "simroute")
    now = 0
    monkeypatch.setattr(progress, "monotonic", lambda: now)
    listener = progress._Progress()

    for now in (4, 11, 15, 22):
        kernel = SimpleNamespace(__name__=f"at_{now}")
        listener.on_start(SimpleNamespace(data={"dispatcher": kernel}))

    assert caplog.messages == ["Still compiling: at_11", "Still compiling: at_22"]
