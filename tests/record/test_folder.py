import errno
import json
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from simroute import InputError, SimrouteError, audit, load_run
from tests.random_days import random_day
from tests.stories import play

RUN = play(random_day(2, disrupted=True))


def test_a_saved_run_opens_whole_and_is_audited_without_its_inputs(tmp_path):
    RUN.save(tmp_path / "day")
    loaded = load_run(tmp_path / "day")

    assert loaded.events.equals(RUN.events)
    assert loaded.metrics == json.loads((tmp_path / "day/run.json").read_text())["metrics"]
    assert audit(tmp_path / "day") == []


def test_a_trace_is_saved_and_a_run_without_one_opens_with_it_empty(tmp_path):
    trace = pl.DataFrame([(1.0, "alpha", 0.5, None)], RUN.trace.schema, orient="row")
    replace(RUN, trace=trace).save(tmp_path)
    assert load_run(tmp_path).trace.equals(trace)

    RUN.save(tmp_path, overwrite=True)
    assert load_run(tmp_path).trace.equals(trace.clear())


def test_a_run_of_a_newer_format_says_so(tmp_path):
    RUN.save(tmp_path)
    (tmp_path / "run.json").write_text('{"format": 2}')

    with pytest.raises(InputError, match=r"has format 2, .* Upgrade simroute"):
        load_run(tmp_path)


def test_a_damaged_table_is_named(tmp_path):
    RUN.save(tmp_path)
    (tmp_path / "events.parquet").write_bytes(b"PAR1 and no more")

    with pytest.raises(InputError, match=r"events\.parquet: is damaged"):
        load_run(tmp_path)


def test_a_full_disk_leaves_the_earlier_run_and_nothing_else(tmp_path, monkeypatch):
    def no_space(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    RUN.save(tmp_path / "day")
    monkeypatch.setattr(Path, "write_text", no_space)

    with pytest.raises(SimrouteError, match="cannot be written: No space left"):
        play(random_day(3)).save(tmp_path / "day", overwrite=True)
    assert load_run(tmp_path / "day").events.equals(RUN.events)
    assert [path.name for path in tmp_path.iterdir()] == ["day"]
