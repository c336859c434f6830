"""The study folder, and what can be read from it."""

from pathlib import Path

import polars as pl

from simroute.errors import InputError
from simroute.record.storage import NewerFormatError, read_header
from simroute.studies.header import FORMAT, Header
from simroute.studies.results.study import Study
from simroute.support.files import (
    PathLike,
    is_taken,
    refuse_file_as_folder,
    refuse_to_overwrite,
    refuse_unwritable,
)

HEADER, RESULTS, JOURNAL, REPORT = "study.json", "results.parquet", "journal.sqlite", "report.html"
TARGET, REQUESTS = "target.csv", "requests.parquet"


def load_study(folder: PathLike) -> Study:
    """Open a study that was saved.

    Args:
        folder: The study folder.
    """
    header, file = read_header(Path(folder, HEADER), Header, FORMAT), Path(folder, RESULTS)
    try:
        results, requests = file.read_bytes(), None
        columns = ("scenario", "policy", "day", "error", *header.settings.axes)
        pl.scan_parquet(results).select(columns).head(1).collect()
        if header.keeps_requests:
            requests = (file := Path(folder, REQUESTS)).read_bytes()
            pl.scan_parquet(requests).select("run").head(1).collect()
    except OSError as error:
        raise InputError.at(file, f"cannot be read: {error.strerror or error}.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError.at(file, "is damaged. Run the study again to write it anew.") from None
    return Study(header, results, requests)


def prepare_folder(folder: Path, overwrite: bool) -> Header | None:
    """Make the folder, unless it holds other things than a study, whose header is returned.

    A damaged header counts as none, since all the tables are written anew from the journal.
    """
    refuse_file_as_folder(folder, "a study")
    refuse_unwritable(folder / HEADER)
    try:
        earlier = read_header(folder / HEADER, Header, FORMAT)
    except NewerFormatError:
        raise
    except InputError:
        earlier = None
    if is_taken(folder) and not (folder / JOURNAL).is_file():
        if earlier is None:
            raise InputError.at(folder, "is taken, and not by a study. Choose another.")
        refuse_to_overwrite(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    return earlier
