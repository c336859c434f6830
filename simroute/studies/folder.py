"""The study folder, and what can be read from it."""

from pathlib import Path

import polars as pl

from simroute.errors import InputError, SimrouteError
from simroute.record.storage import read_header
from simroute.studies.header import FORMAT, Header
from simroute.studies.study import Study
from simroute.support.files import PathLike, is_taken, refuse_file_as_folder

HEADER, RESULTS, JOURNAL, REPORT = "study.json", "results.parquet", "journal.sqlite", "report.html"
TARGET = "target.csv"


def load_study(folder: PathLike) -> Study:
    """Open a study folder."""
    header, file = read_header(Path(folder, HEADER), Header, FORMAT), Path(folder, RESULTS)
    try:
        study = Study(header, file.read_bytes())
        study.scan.select("scenario", "policy", "day", "error", *header.sweep).head(1).collect()
    except OSError as error:
        raise InputError.at(file, f"cannot be read: {error.strerror or error}.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError.at(file, "is damaged. Run the study again to write it anew.") from None
    return study


def prepare_folder(folder: Path) -> Header | None:
    """Make the folder, unless it holds other things than a study, whose header is returned."""
    refuse_file_as_folder(folder, "a study")
    if is_taken(folder) and not (folder / JOURNAL).is_file():
        raise InputError.at(folder, "is taken, and not by a study. Choose another.")
    if (folder / HEADER).is_file():
        return read_header(folder / HEADER, Header, FORMAT)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimrouteError(f"{folder}: cannot be written: {error.strerror}.") from None
    return None
