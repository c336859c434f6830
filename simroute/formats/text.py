"""Bytes and text from a user's file, however it was saved."""

import unicodedata
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from chardet import detect

from simroute.errors import InputError, suggestion
from simroute.support import limits

File = str | PathLike[str]

# A few accents in a table of numbers cannot tell one code page from another, so there is one.
# An XML file may declare any.
_DETECTED = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_ARCHIVES = (b"PK\3\4", b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf")
_read: ContextVar[list[Path]] = ContextVar("files read")


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """Gather the files that are read meanwhile."""
    files: list[Path] = []
    token = _read.set(files)
    try:
        yield files
    finally:
        _read.reset(token)


def read_bytes(file: File, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    path = Path(file)
    try:
        if path.is_file():
            limit.check(path.stat().st_size, file)
            _read.get([]).append(path)
            return path.read_bytes()
        if path.exists():
            raise InputError.at(file, "this is a folder or a device. Name a file.")
        beside = [other.name for other in path.parent.glob(f"*{path.suffix}")][:200]
    except OSError as error:
        raise InputError.at(file, f"cannot be read: {error.strerror}.") from None
    hint = suggestion(path.name, beside)
    raise InputError.at(file, f"no such file. {hint if hint.startswith('Did') else ''}".strip())


def read_text(
    file: File, encoding: str | None = None, limit: limits.Limit = limits.FILE_BYTES
) -> str:
    """A file's text, with no byte-order mark, and with `\\n` for every line end."""
    return decode(read_bytes(file, limit), file, encoding)


def decode(data: bytes, file: File, encoding: str | None = None) -> str:
    if data.startswith(_ARCHIVES):
        raise InputError.at(file, "this is a compressed file. Unpack it first.")
    # A byte-order mark leaves no doubt, whatever was declared.
    if encoding is None or data.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)):
        among = None if data.startswith(b"<?xml") else _DETECTED
        encoding = detect(data, max_bytes=len(data) + 1, include_encodings=among)["encoding"]
    if encoding is None:
        raise InputError.at(file, "this is not a text file.")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        problem = f"this is not {encoding} text. Save it as UTF-8, or set `encoding` to its own."
        raise InputError.at(file, problem, line=data.count(b"\n", 0, error.start) + 1) from None
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError.at(file, "this is not a text file.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.LINES.check(text.count("\n"), file)
    return text


def quoted(text: str) -> str:
    """A user's text, short and printable enough to stand in a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:40])
    return f'"{shown}..."' if len(text) > 40 else f'"{shown}"'


def folded(name: str) -> str:
    """A name without its case, and with its accents in one form, for comparing it with others."""
    return unicodedata.normalize("NFC", name).casefold()


def inert(text: str) -> str:
    """A user's text for a CSV file, with an apostrophe before what would be taken for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
