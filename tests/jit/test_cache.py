"""The cache of compiled kernels never runs stale code, and never stops a run."""

import os
import subprocess
import sys

import pytest

from simroute.jit import inlined, subroutine

KERNEL = """
from middle import STEP
from simroute.jit import kernel, subroutine

@subroutine
def stepped(n):
    return n + STEP

@kernel
def twice(n):
    return stepped(stepped(n))

print(twice(0), sum(twice.stats.cache_hits.values()))
"""

EXTREMES = """
import sys
import numpy as np
from simroute.jit import kernel, subroutine

@subroutine
def least(values):
    return min(values)

@subroutine
def most(values):
    return max(values)

kernels = {
    "least": lambda values: least(values),
    "most": lambda values: most(values),
    "spread": lambda values: most(values) - least(values),
}
result = kernel(kernels[sys.argv[1]])(np.array([3, 10, 5]))
print(result, sum(least.stats.cache_hits.values()) + sum(most.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Runs the kernel in a new process, and gives its result and whether it was cached."""
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "middle.py").write_text("from constants import STEP")
    (tmp_path / "constants.py").write_text("STEP = 1")

    def run(*arguments, cache=tmp_path / "cache"):
        environment = os.environ | {"SIMROUTE_CACHE": str(cache)}
        command = [sys.executable, "-B", tmp_path / "main.py", *arguments]
        return tuple(map(int, subprocess.check_output(command, env=environment).split()))

    return run


def test_a_kernel_is_cached_until_a_constant_changes_that_it_reaches(run, tmp_path):
    assert [run(), run()] == [(2, 0), (2, 1)]
    (tmp_path / "constants.py").write_text("STEP = 5")
    assert run() == (10, 0)


def test_a_kernel_links_subroutines_that_other_processes_compiled(run, tmp_path):
    """numba gives its own `min` in one process the name that `max` has in another."""
    (tmp_path / "main.py").write_text(EXTREMES)
    assert [run("least"), run("most"), run("spread")] == [(3, 0), (10, 0), (7, 2)]


def test_a_step_is_compiled_once_whatever_integers_it_is_given():
    @subroutine
    def doubled(n):
        return 2 * n

    @inlined
    def total(n):
        return doubled(1) + doubled(2) + doubled(n)

    assert total(4) == 14
    assert len(doubled.signatures) == 1


def test_a_truncated_file_is_replaced_and_an_unused_one_deleted(run, tmp_path):
    run()
    kept = {each.name for each in (tmp_path / "cache").iterdir()} | {"notes.txt"}
    [file] = (tmp_path / "cache").glob("twice-*")
    file.write_bytes(file.read_bytes()[:200])
    for name in ("old.kernel", "notes.txt"):
        (tmp_path / "cache" / name).touch()
        os.utime(tmp_path / "cache" / name, (0, 0))

    assert [run(), run()] == [(2, 0), (2, 1)]
    assert {each.name for each in (tmp_path / "cache").iterdir()} == kept


def test_a_run_needs_no_writable_cache(run, tmp_path):
    assert run(cache=tmp_path / "main.py" / "cache") == (2, 0)
