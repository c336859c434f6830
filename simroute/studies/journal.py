"""Finished runs, saved as they end, with the fingerprints of what they were made from."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from simroute.errors import InputError, SimrouteError

_SET_UP = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS inputs (name TEXT PRIMARY KEY, fingerprint TEXT);
CREATE TABLE IF NOT EXISTS runs (name TEXT PRIMARY KEY, metrics TEXT, error TEXT, varies INTEGER);
COMMIT;
"""


class Outcome(NamedTuple):
    """A run's metrics, or why it has none."""

    metrics: dict[str, float] | None
    error: str | None = None
    varies: bool = True
    """Whether its day changes with the seed."""


class Journal:
    """One SQLite file. Each run is a transaction, and one study at a time has the file open."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def changed(self, inputs: Mapping[str, str]) -> list[str]:
        """The inputs that the saved runs knew by another fingerprint."""
        if not self._connection.execute("SELECT 1 FROM runs WHERE error IS NULL").fetchone():
            return []
        saved = self._connection.execute("SELECT name, fingerprint FROM inputs ORDER BY rowid")
        return [name for name, fingerprint in saved if inputs.get(name, fingerprint) != fingerprint]

    def remember(self, inputs: Mapping[str, str]) -> None:
        self._connection.execute("BEGIN")
        self._connection.executemany("REPLACE INTO inputs VALUES (?, ?)", inputs.items())
        self._connection.execute("COMMIT")

    def clear(self) -> None:
        self._connection.executescript("BEGIN; DELETE FROM runs; DELETE FROM inputs; COMMIT;")

    def save(self, run: str, outcome: Outcome) -> None:
        metrics = json.dumps(outcome.metrics, separators=(",", ":"))
        row = run, metrics, outcome.error, outcome.varies
        self._connection.execute("REPLACE INTO runs VALUES (?, ?, ?, ?)", row)

    def succeeded(self, run: str) -> bool:
        query = "SELECT 1 FROM runs WHERE name = ? AND error IS NULL"
        return self._connection.execute(query, (run,)).fetchone() is not None

    def outcome(self, run: str) -> Outcome | None:
        query = "SELECT metrics, error, varies FROM runs WHERE name = ?"
        row = self._connection.execute(query, (run,)).fetchone()
        return Outcome(json.loads(row[0]), row[1], bool(row[2])) if row else None


@contextmanager
def open_journal(file: Path) -> Iterator[Journal]:
    connection = None
    try:
        connection = sqlite3.connect(file, timeout=1.0, isolation_level=None)
        connection.executescript(_SET_UP)
        yield Journal(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InputError.at(file.parent, "another study is running in this folder.") from None
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise InputError.at(file, "is damaged. Delete it, and pass --overwrite.") from None
        raise SimrouteError(f"{file}: cannot be written: {error}. Saved runs are kept.") from None
    finally:
        if connection:
            connection.close()
