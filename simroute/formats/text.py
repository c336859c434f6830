"""Bytes and text from a user's file, however it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from simroute.errors import InputError, suggestion
from simroute.support import limits
from simroute.support.notices import warn

File = str | PathLike[str]

# UTF-32 comes first, since its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ARCHIVES = (b"PK\3\4", b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]{1,40})""")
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
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _guess_encoding(data, file)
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


def _guess_encoding(data: bytes, file: File) -> str:
    start = data[:1000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in start:
            raise InputError.at(file, "this is not a text file.") from None
        if declared := _DECLARED.match(start):
            with suppress(LookupError, ValueError):
                data.decode(name := declared[1].decode())
                return name
        warn(
            f"{file} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as "
            'UTF-8, or set its code page, as in encoding = "cp1250".'
        )
        return "cp1252"
    return "utf-8"
