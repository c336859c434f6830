"""JSON files of other programs."""

import json
from typing import Any

import numpy as np

from simroute.errors import InputError
from simroute.formats.text import File
from simroute.support import limits
from simroute.support.arrays import Floats


def is_json(text: str, file: File) -> bool:
    return str(file).lower().endswith(".json") or text[:1000].lstrip().startswith(("{", "["))


def parse_json(text: str, file: File) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        problem = "the file is cut short" if cut_short else f"{error.msg}, at column {error.colno}"
        raise InputError.at(
            file, f"this is not valid JSON: {problem}.", line=error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise InputError.at(file, "this JSON is nested too deeply, or has a huge number.") from None


def square_of(rows: Any, file: File, field: str, null: float | None = None) -> Floats:
    """A list of rows as a square of numbers from 0 up. `null` is what null stands for, if any."""
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise InputError.at(file, "this should be a list of rows of numbers.", field=field)
    limits.MATRIX_PLACES.check(len(rows), file, field=field)
    square = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            problem = f"this has {len(row):,} numbers, but the matrix has {len(rows):,} rows."
            advice = "It must hold the legs between all pairs of places."
            raise InputError.at(file, f"{problem} {advice}", field=f"{field}[{number}]")
        for column, cell in enumerate(row):
            is_number = type(cell) in (int, float) and 0 <= cell <= limits.LARGEST_NUMBER
            if not is_number and (cell is not None or null is None):
                problem = f"{json.dumps(cell)[:40]} is not a number from 0 up."
                raise InputError.at(file, problem, field=f"{field}[{number}][{column}]")
        square[number] = [null if cell is None else cell for cell in row]
    return square
