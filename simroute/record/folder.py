"""Opening a run folder."""

from pathlib import Path

from simroute.record.run import Run
from simroute.record.storage import read_run
from simroute.support.files import PathLike


def load_run(folder: PathLike) -> Run:
    """Open a run that was saved.

    Args:
        folder: The run folder.
    """
    path = Path(folder)
    parts = read_run(path.parent if path.name == "run.json" else path)
    return Run(given_metrics=parts.pop("metrics"), **parts)


def as_run(run: Run | PathLike) -> Run:
    return run if isinstance(run, Run) else load_run(run)
