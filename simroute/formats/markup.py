"""XML, read without entities and to a limited depth."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from simroute.errors import InputError
from simroute.formats.text import File
from simroute.support import limits

_CHUNK = 1 << 20


@dataclass(slots=True)
class Element:
    """An element with the line it starts on. Its tag has no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def first(self, *path: str) -> "Element | None":
        return next(iter(self.all(*path)), None)


def elements(text: str, file: File, records: tuple[str, ...] = ()) -> Iterator[Element]:
    """Each element tagged as one of `records` when it ends, and last the root without them.

    So a large file of records is never in memory as one tree.
    """
    builder = _Builder(file, records)
    parser = DefusedXMLParser(target=builder, encoding="utf-8")
    builder.position = parser.parser
    text = text.lstrip()
    try:
        for start in range(0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK])
            yield from builder.finished
            builder.finished.clear()
        parser.close()
    except DefusedXmlException:
        problem = "XML entities are refused. Remove the DOCTYPE, and write their values out."
        raise InputError.at(file, problem, line=builder.position.CurrentLineNumber) from None
    except ParseError as error:
        problem = f"this is not well-formed XML: {expat.ErrorString(error.code)}."
        raise InputError.at(file, problem, line=error.position[0]) from None
    yield from builder.finished


class _Builder:
    def __init__(self, file: File, records: tuple[str, ...]) -> None:
        self._file, self._records = file, records
        self._open: list[tuple[Element, list[str]]] = []
        self._held = 0
        self.finished: list[Element] = []
        self.position: Any = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.position.CurrentLineNumber
        self._open.append((Element(tag.rpartition("}")[2], attributes, line), []))
        self._held += 1
        limits.NESTING.check(len(self._open), self._file, line=line)
        limits.XML_ELEMENTS.check(self._held, self._file, line=line)

    def data(self, text: str) -> None:
        if self._open and (self._open[-1][1] or not text.isspace()):
            self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, pieces = self._open.pop()
        element.text = "".join(pieces).strip()
        if self._open and element.tag not in self._records:
            self._open[-1][0].children.append(element)
        else:
            self.finished.append(element)
            self._held -= 1 + len(element.children)

    def close(self) -> None:
        pass
