"""The scenarios and studies that come with simroute."""

from pathlib import Path

from simroute.errors import InputError, suggestion
from simroute.support.files import PathLike

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package, and a checkout beside it.
FOLDER = next(filter(Path.is_dir, [_PACKAGE / "scenarios"]), _PACKAGE.parent / "scenarios")


def shipped_scenarios() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("*.toml"))}


def shipped_studies() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("studies/*.toml"))}


def find(choice: PathLike, shipped: dict[str, Path], usual_name: str = "scenario.toml") -> Path:
    """The file that a user means: by path, by its folder, or by the name of a shipped one."""
    path = Path(choice)
    for candidate in (path, path / usual_name, shipped.get(str(choice))):
        if candidate and candidate.is_file():
            return candidate
    if path.is_dir():
        raise InputError.at(path, f"is a folder with no {usual_name} in it.")
    if path.suffix or len(path.parts) > 1:
        raise InputError.at(path, "there is no such file.")
    hint = suggestion(str(choice), shipped)
    raise InputError.at(path, f"there is no such file, and none is shipped by that name. {hint}")
