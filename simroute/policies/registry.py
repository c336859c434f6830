"""Policies by name: the built-in ones, those of other packages, and a user's own file."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import cast

from simroute.errors import InputError, suggestion
from simroute.model.dispatch.snapshot import Policy
from simroute.support.chance import derive_seed
from simroute.support.options import Entry, import_object

PolicyClass = Callable[..., Policy]


POLICIES = {
    "first-free": Entry("first_free:FirstFree", "append to the vehicle that is free first"),
    "nearest": Entry("nearest:Nearest", "the nearest idle vehicle, or else a queue"),
    "insertion": Entry("insertion:Insertion", "cheapest feasible insertion"),
    "ea": Entry("evolution:Evolution", "van Hemert and La Poutré's evolutionary algorithm"),
    "ea-anticipatory": Entry("evolution:AnticipatoryEvolution", "the same, with anticipated moves"),
    "ea-hybrid": Entry("hybrid:HybridEvolution", "an EA with solvers, moves and recourse inside"),
    "reoptimize": Entry("reoptimize:Reoptimize", "a static solver, on every piece of news"),
    "anticipate": Entry("anticipation.policy:Anticipate", "looks ahead through sampled futures"),
    "a-priori": Entry("a_priori:APriori", "routes fixed in the morning, driven with recourse"),
    "hindsight": Entry("hindsight:Hindsight", "a yardstick that knows the whole day"),
}

WITH_DEFAULT_PARTS = POLICIES.keys() - {"ea", "ea-anticipatory", "hindsight"}
"""The two EAs stay as their paper has them, and `hindsight` has no news to be ready for."""


def policy_summaries() -> dict[str, str]:
    """Every policy that has a name, with a line about it."""
    installed = {point.name: point.value for point in entry_points(group="simroute.policies")}
    built_in = {name: entry.summary for name, entry in POLICIES.items()}
    return built_in | {name: value for name, value in installed.items() if name not in built_in}


def named_policy(name: str) -> PolicyClass:
    """A built-in or installed policy. This runs no code that `name` points to."""
    if name in POLICIES:
        return cast(PolicyClass, import_object(f"simroute.policies.{POLICIES[name].reference}"))
    for point in entry_points(group="simroute.policies", name=name):
        return cast(PolicyClass, point.load())
    if ":" in name:
        raise InputError(f"a scenario cannot run code. Pass --policy {name} instead.")
    raise InputError(f'there is no policy "{name}". {suggestion(name, policy_summaries())}')


def chosen_policy(choice: str) -> PolicyClass:
    """Like `named_policy`, for the user's own words, which may be `my_file.py:MyPolicy`."""
    source, colon, name = choice.rpartition(":")
    if choice.endswith(".py"):
        raise InputError.at(choice, f"name the class too, as in {choice}:MyPolicy.")
    if not colon:
        return named_policy(choice)
    module = _load_file(Path(source)) if source.endswith(".py") else _load_module(source)
    if not callable(found := getattr(module, name, None)):
        classes = [key for key, value in vars(module).items() if hasattr(value, "decide")]
        raise InputError.at(source, f'there is no policy "{name}". {suggestion(name, classes)}')
    return cast(PolicyClass, found)


def _load_module(name: str) -> ModuleType:
    try:
        return import_module(name)
    except (ImportError, TypeError, ValueError) as error:
        raise InputError.at(name, f"cannot be imported: {error}.") from None


def _load_file(file: Path) -> ModuleType:
    name = f"simroute_policy_{derive_seed(0, str(file.resolve()))}"
    spec = spec_from_file_location(name, file)
    if not file.is_file() or not spec or not spec.loader:
        raise InputError.at(file, "there is no such file.")
    module = sys.modules[name] = module_from_spec(spec)
    # As for a script, the modules beside it can be imported.
    if (folder := str(file.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        spec.loader.exec_module(module)
    except SyntaxError as error:
        raise InputError.at(error.filename or file, f"{error.msg}.", line=error.lineno) from None
    return module
