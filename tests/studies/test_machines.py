"""Studies under the ways in which Python is installed."""

import json
import sysconfig
from pathlib import Path

import pytest

from simroute.studies.workers import installed, local
from simroute.studies.workers.own_code import fingerprint


@pytest.fixture
def is_installed():
    caches = installed.is_installed, installed._folders_of_python
    for each in caches:
        each.cache_clear()
    yield lambda file: installed.is_installed(str(file))
    for each in caches:
        each.cache_clear()


def test_the_standard_library_is_known_through_a_link(is_installed, tmp_path, monkeypatch):
    (link := tmp_path / "linked").symlink_to(Path(json.__file__).parents[1])
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(link))

    assert is_installed(json.__file__)
    assert is_installed(link / "json/decoder.py")
    assert not is_installed(tmp_path / "mine.py")


def test_a_package_on_pythonpath_is_told_from_the_code_beside_it(
    is_installed, tmp_path, monkeypatch
):
    for name in ("tensors/core.py", "single.py", "mine.py", "tensors-1.dist-info/METADATA"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "tensors-1.dist-info/RECORD").write_text("tensors/core.py,,\nsingle.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)

    found = [is_installed(tmp_path / name) for name in ("tensors/core.py", "single.py", "mine.py")]

    assert found == [True, True, False]


def test_a_deeply_nested_policy_has_a_fingerprint():
    def chain(end):
        for _ in range(3000):
            end = [end]
        return end

    assert fingerprint(chain(1)) == fingerprint(chain(1)) != fingerprint(chain(2))


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(local, "sys", type("Windows", (), {"platform": "win32"}))

    workers = local.LocalWorkers(b"", 128)
    workers.close()

    assert workers.slots == 61
