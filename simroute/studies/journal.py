"""Finished runs, saved as they end, with the fingerprints of what they were made from."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from simroute.errors import InputError, SimrouteError
from simroute.record.metrics.catalogue import Figures

_RUN = "(name TEXT PRIMARY KEY, metrics TEXT, error TEXT, varies INTEGER, requests BLOB)"
_SET_UP = f"""
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS inputs (name TEXT PRIMARY KEY, fingerprint TEXT);
CREATE TABLE IF NOT EXISTS runs {_RUN};
COMMIT;
"""
_START_DRAFT = f"""
BEGIN;
DROP TABLE IF EXISTS draft_inputs;
DROP TABLE IF EXISTS draft_runs;
CREATE TABLE draft_inputs (name TEXT PRIMARY KEY, fingerprint TEXT);
CREATE TABLE draft_runs {_RUN};
COMMIT;
"""
_ADOPT_DRAFT = """
BEGIN;
DROP TABLE inputs;
DROP TABLE runs;
ALTER TABLE draft_inputs RENAME TO inputs;
ALTER TABLE draft_runs RENAME TO runs;
COMMIT;
"""


class Outcome(NamedTuple):
    """A run's metrics, or why it has none."""

    metrics: Figures | None
    error: str | None = None
    varies: bool = True
    """Whether its day changes with the seed."""
    files: Mapping[str, str] | None = None
    """By path, a digest of each file that the user's policy read."""
    requests: bytes | None = None
    """What became of each request, packed. `Journal.requests` reads it back."""


class Outline(NamedTuple):
    """What tells one study from another."""

    file: str
    """A fingerprint of the study file's path."""
    parts: Counter[str]
    """Its scenarios, policies, swept values and so on. A study that has grown has them all."""


class DamagedJournalError(InputError):
    """SQLite cannot read the file."""


_OUTLINE, _OUTLINE_NAME = TypeAdapter(Outline), "[outline]"
_METRICS: TypeAdapter[Any] = TypeAdapter(dict[str, int | float | None])


class Journal:
    """One SQLite file. Each run is a transaction, and one study at a time has the file open.

    A study that overwrites another saves its runs in a draft, beside the other's, until it ends.
    """

    def __init__(self, connection: sqlite3.Connection, is_draft: bool = False) -> None:
        self._connection, self.is_draft = connection, is_draft
        self._inputs, self._runs = (
            ("draft_inputs", "draft_runs") if is_draft else ("inputs", "runs")
        )

    def draft(self) -> "Journal | None":
        """The draft that an interrupted study left, if there is one."""
        left = "draft_runs" in _tables(self._connection)
        return Journal(self._connection, is_draft=True) if left else None

    def new_draft(self) -> "Journal":
        self._connection.executescript(_START_DRAFT)
        return Journal(self._connection, is_draft=True)

    def adopt(self) -> None:
        """Let a draft take the place of the earlier runs."""
        if self.is_draft:
            self._connection.executescript(_ADOPT_DRAFT)

    def check(self) -> None:
        """Read the whole file, so that any damage shows now."""
        if self._connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise DamagedJournalError

    def has_results(self) -> bool:
        query = f"SELECT 1 FROM {self._runs} WHERE error IS NULL"
        return self._connection.execute(query).fetchone() is not None

    def policies(self) -> set[str]:
        """The labels of those that have results."""
        rows = f"{self._runs} WHERE error IS NULL AND json_valid(name)"
        found = self._connection.execute(f"SELECT DISTINCT json_extract(name, '$[1]') FROM {rows}")
        return {label for (label,) in found}

    def inputs(self) -> dict[str, str]:
        """The fingerprint of each, by name."""
        return dict(self._connection.execute(f"SELECT * FROM {self._inputs} ORDER BY rowid"))

    def outline(self) -> Outline | None:
        with suppress(ValidationError):
            return _OUTLINE.validate_json(self.inputs().get(_OUTLINE_NAME, ""))
        return None

    def changed(self, inputs: Mapping[str, str]) -> list[str]:
        """The inputs that the saved runs knew by another fingerprint."""
        return [name for name, saved in self.inputs().items() if inputs.get(name, saved) != saved]

    def remember(self, inputs: Mapping[str, str], outline: Outline | None = None) -> None:
        rows = {**inputs, _OUTLINE_NAME: json.dumps(outline)} if outline else inputs
        self._connection.execute("BEGIN")
        self._connection.executemany(f"REPLACE INTO {self._inputs} VALUES (?, ?)", rows.items())
        self._connection.execute("COMMIT")

    def save(self, run: str, outcome: Outcome) -> None:
        metrics = json.dumps(outcome.metrics, separators=(",", ":"))
        row = run, metrics, outcome.error, outcome.varies, outcome.requests
        self._connection.execute(f"REPLACE INTO {self._runs} VALUES (?, ?, ?, ?, ?)", row)

    def drop_runs(self) -> None:
        """Start its table of runs anew, as this release lays it out."""
        table = self._runs
        self._connection.executescript(
            f"BEGIN; DROP TABLE {table}; CREATE TABLE {table} {_RUN}; COMMIT;"
        )

    def requests(self, run: str) -> bytes | None:
        query = f"SELECT requests FROM {self._runs} WHERE name = ?"
        row = self._connection.execute(query, (run,)).fetchone()
        return row[0] if row else None

    def succeeded(self, run: str) -> bool:
        outcome = self.outcome(run)
        return outcome is not None and outcome.error is None

    def outcome(self, run: str) -> Outcome | None:
        """None if the run is not saved, or if its row is damaged. Either way it is run again."""
        query = f"SELECT metrics, error, varies FROM {self._runs} WHERE name = ?"
        if (row := self._connection.execute(query, (run,)).fetchone()) is None:
            return None
        metrics, error, varies = row
        if error is not None:
            return Outcome(None, str(error), bool(varies))
        with suppress(ValueError, TypeError):
            if checked := _METRICS.validate_python(json.loads(metrics), strict=True):
                return Outcome(checked, None, bool(varies))
        return None


def _tables(connection: sqlite3.Connection) -> set[str]:
    found = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name for (name,) in found}


@contextmanager
def open_journal(file: Path) -> Iterator[Journal]:
    connection = None
    try:
        connection = sqlite3.connect(file, timeout=1.0, isolation_level=None)
        connection.text_factory = lambda text: text.decode(errors="replace")
        # Before the first read, or SQLite wants shared memory, which network disks lack.
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        tables = _tables(connection) - {"draft_inputs", "draft_runs"}
        if tables and tables != {"inputs", "runs"}:
            raise InputError.at(file.parent, "is taken, and not by a study. Choose another.")
        connection.executescript(_SET_UP)
        yield Journal(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InputError.at(file.parent, "another study is running in this folder.") from None
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            advice = "Choose another folder, or pass --overwrite to start afresh."
            raise DamagedJournalError.at(file, f"is damaged. {advice}") from None
        raise SimrouteError(f"{file}: cannot be written: {error}. Saved runs are kept.") from None
    finally:
        if connection:
            connection.close()
