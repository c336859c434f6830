import pytest

import simroute
from simroute import compiling
from simroute.policies.registry import POLICIES
from simroute.solvers.registry import SOLVERS


class Reached(Exception):
    """Raised in place of compiling."""


def reached(*_, **__):
    raise Reached


@pytest.mark.parametrize("name", POLICIES)
def test_every_policy_takes_one_of_the_small_days(name, monkeypatch):
    monkeypatch.setattr(simroute.World, "run", reached)

    with pytest.raises(Reached):
        compiling._try_policy(name)


# The shipped week of shops reaches evita's kernels.
@pytest.mark.parametrize("name", sorted(SOLVERS.keys() - {"evita"}))
def test_every_solver_takes_one_of_the_small_problems(name, monkeypatch):
    monkeypatch.setattr("simroute.jit.cache.KernelCache.load_overload", reached)
    monkeypatch.setattr("simroute.engine.data.encoding.Encoding.__init__", reached)
    monkeypatch.setattr(simroute.Solution, "of", reached)

    with pytest.raises(Reached):
        compiling._try_solver(name)


@pytest.mark.parametrize("day", compiling._SMALL_DAYS)
def test_every_small_day_has_work_to_do(day):
    """Compiling passes over a day that is refused, so it would hide a mistake in one."""
    assert simroute.run(day, "first-free").metrics["served"] > 2


def test_the_small_problems_take_the_moea_as_far_as_its_local_search(monkeypatch):
    monkeypatch.setattr("simroute.solvers.stochastic.moea.solver.search_locally", reached)

    with pytest.raises(Reached):
        compiling._try_solver("stochastic-moea")


def test_a_cache_that_cannot_be_written_is_refused(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SIMROUTE_CACHE", str(tmp_path / "file" / "cache"))

    with pytest.raises(simroute.InputError, match="cannot be written"):
        simroute.compile()
