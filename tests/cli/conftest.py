from typing import NamedTuple

import pytest

from simroute.cli.app import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the program in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        with pytest.raises(SystemExit) as leaving:
            main([str(word) for word in words])
        return Outcome(leaving.value.code or 0, *capsys.readouterr())

    return call
