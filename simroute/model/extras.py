"""What the user knows of a request beyond its terms."""

from collections.abc import Iterator, Mapping, Sequence


class Extras(Mapping[str, str]):
    """One row's cells by title, read-only. The rows of a table share one `positions`."""

    __slots__ = ("_cells", "_positions")

    def __init__(self, positions: Mapping[str, int], cells: Sequence[str]) -> None:
        self._positions, self._cells = positions, cells

    def __getitem__(self, title: str) -> str:
        return self._cells[self._positions[title]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __hash__(self) -> int:
        return hash(tuple(self._cells))

    def __repr__(self) -> str:
        return repr(dict(self))


NO_EXTRAS = Extras({}, ())
