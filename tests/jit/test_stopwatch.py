from numba.core import event

from simroute import jit  # noqa: F401 (it listens to the compiler)
from simroute.support import stopwatch


def test_the_clock_stands_still_while_the_compiler_is_at_work(monkeypatch):
    seconds = [0.0]
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: seconds[0])
    monkeypatch.setattr(event, "timer", lambda: seconds[0])
    start = stopwatch.clock()
    with event.trigger_event("numba:compiler_lock"):
        seconds[0] += 30
        with event.trigger_event("numba:compiler_lock"):
            seconds[0] += 5
    seconds[0] += 2

    assert round(stopwatch.clock() - start, 6) == 2
