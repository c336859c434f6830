"""The calls that take a run or a study alike, as an object or as its folder."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from simroute.analysis.breakdown import breakdown_of_run
from simroute.analysis.exports.export import export_run
from simroute.record.folder import load_run
from simroute.record.run import Run
from simroute.studies.folder import HEADER, JOURNAL, load_study
from simroute.studies.results.export import breakdown_of_study, export_study
from simroute.studies.results.study import Study
from simroute.support.files import PathLike, refuse_unwritable


def summary(result: Run | Study | PathLike, by: str | Sequence[str] = ()) -> pl.DataFrame:
    """The metrics of a run's or a study's requests, with a row for each group of them.

    A study has these rows for each of its policies and settings.

    Args:
        result: A run or a study, or its folder.
        by: What to group by: "hour", "weekday", "date", "vehicle", "reason", a term such as "kind",
            or the title of a column of your table. It may be a list of those.
    """
    found, names = opened(result), [by] if isinstance(by, str) else by
    if isinstance(found, Study):
        return breakdown_of_study(found, names)
    return breakdown_of_run(found, names)


def export(
    run: Run | Study | PathLike, out: PathLike, *, table: str | None = None, overwrite: bool = False
) -> Path:
    """Write a run or a study as a workbook, a table or a map, and return the path.

    Args:
        run: A run or a study, or its folder.
        out: The file to write. It ends in `.xlsx` or `.csv`, or for a run in `.geojson`.
        table: The one table that a `.csv` file holds. A run has "requests" (the default), "stops"
            and "vehicles". A study has "summary" (the default), "answers", "comparisons", "runs"
            and "requests".
        overwrite: Whether to replace what simroute wrote there earlier.
    """
    refuse_unwritable(path := Path(out))
    found = opened(run)
    if isinstance(found, Study):
        export_study(found, path, table, overwrite)
    else:
        export_run(found, path, table, overwrite)
    return path


def opened(result: Run | Study | PathLike) -> Run | Study:
    if isinstance(result, Run | Study):
        return result
    folder = Path(result).parent if Path(result).name == HEADER else Path(result)
    is_study = (folder / HEADER).is_file() or (folder / JOURNAL).is_file()
    return load_study(folder) if is_study else load_run(result)
