"""What programs can rely on, as it is today: names and their arguments, flags, and scenario keys.

tests/fixtures/manual.toml lists the part of it that the manuals of the releases have shown.
"""

import inspect
import json
from functools import reduce
from importlib.resources import files

import typer

import simroute
import simroute.gym
from simroute.cli.app import app
from simroute.policies.registry import named_policy
from simroute.solvers.registry import make_solver


def named(name):
    """What a dotted name such as `Plan.append` or `gym.DispatchEnv` stands for."""
    return reduce(getattr, name.split("."), simroute)


def members(name):
    """A class's methods and properties, and the fields that only its instances have."""
    cls = named(name)
    return {*dir(cls), *(field for base in cls.__mro__ for field in inspect.get_annotations(base))}


def policy_options(name):
    return set(inspect.signature(named_policy(name)).parameters)


def solver_options(name):
    return set(inspect.signature(type(make_solver(name))).parameters)


def flags(command):
    options = typer.main.get_command(app).commands[command].params
    return {flag for option in options for flag in option.opts}


def scenario_keys():
    """Dotted keys. One that belongs to a kind of table has it in brackets: `demand.(file).file`."""
    schema = json.loads(files("simroute").joinpath("scenario.schema.json").read_text())
    return set(_keys(schema, schema, ""))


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
