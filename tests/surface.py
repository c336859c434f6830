"""What programs can rely on: public names with their arguments, flags, and scenario keys.

`python -m tests.surface` prints it. A release adds its own to tests/fixtures/releases.
"""

import inspect
import json
from importlib.resources import files

import typer

import simroute
import simroute.gym
from simroute.cli.app import app
from simroute.policies.registry import POLICIES, named_policy
from simroute.solvers.registry import SOLVERS, make_solver

# Users get these from calls, and never build them.
_HANDED_OUT = {"World", "Run", "Study"}


def surface():
    """By name, a list in order: of arguments with their plain defaults, or of flags or members."""
    found = {}
    public = {name: getattr(simroute, name) for name in simroute.__all__}
    for name, thing in (public | {"DispatchEnv": simroute.gym.DispatchEnv}).items():
        builds = callable(thing) and name not in _HANDED_OUT and not name.endswith("Error")
        found[name] = _arguments(thing) if builds else []
        for member in dir(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                method = getattr(thing, member)
                found[f"{name}.{member}"] = _arguments(method) if inspect.isfunction(method) else []
    for name in POLICIES:
        found[f"policy {name}"] = _keywords(named_policy(name))
    for name in SOLVERS:
        found[f"solver {name}"] = _keywords(type(make_solver(name)))
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag[0] == "-")
        found[f"command {name}"] = [f"* {flag}" for flag in flags]
    schema = json.loads(files("simroute").joinpath("scenario.schema.json").read_text())
    return found | {"scenario": sorted({f"* {key}" for key in _keys(schema, schema, "")})}


def _arguments(call):
    """A star marks those whose order does not matter."""
    listed = []
    for name, each in inspect.signature(call).parameters.items():
        plain = isinstance(each.default, int | float | str | None)
        star = "" if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD) else "* "
        listed.append(f"{star}{name}={each.default!r}" if plain else star + name)
    return listed


def _keywords(call):
    return [f"* {name}" for name in inspect.signature(call).parameters]


def _keys(schema, node, prefix):
    if "$ref" in node:
        node = schema["$defs"][node["$ref"].rpartition("/")[2]]
    if kind := node.get("properties", {}).get("kind", {}).get("const"):
        prefix += f"({kind})."
    for name, child in node.get("properties", {}).items():
        yield prefix + name
        yield from _keys(schema, child, f"{prefix}{name}.")
    for child in (*node.get("anyOf", ()), *node.get("oneOf", ()), node.get("items")):
        yield from _keys(schema, child, prefix) if isinstance(child, dict) else ()


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(items)}" for name, items in surface().items())
    print("{\n" + ",\n".join(rows) + "\n}")
