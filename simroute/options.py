"""Checking users' keys and values, and wording what is wrong with them."""

import inspect
import json
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import is_dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from simroute.errors import InputError, suggestion

Built = TypeVar("Built")

_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a file name",
    "list": "a list",
    "tuple": "a list",
    "dict": "a table",
    "model": "a table",
}


class OptionError(InputError):
    """A wrong key or value. Whoever knows the file that it came from adds that."""

    def __init__(self, key: str, problem: str, unknown: bool = False) -> None:
        super().__init__(key, problem, unknown)
        self.key, self.problem, self.unknown = key, problem, unknown

    def __str__(self) -> str:
        if self.unknown:
            return f"unknown key {self.key}. {self.problem}"
        return f"{self.key}: {self.problem}"


def unknown_key(key: str, known: Iterable[str]) -> OptionError:
    table, dot, name = key.rpartition(".")
    return OptionError(key, suggestion(name, known, table + dot), unknown=True)


def configure(cls: Callable[..., Built], options: Mapping[str, Any], prefix: str = "") -> Built:
    """Call `cls` with `options`, checked against its signature. `prefix` is like `"policy."`."""
    parameters = _parameters(cls)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    checked = {}
    for name, value in options.items():
        if name not in parameters and not takes_any:
            raise unknown_key(prefix + name, parameters)
        try:
            checked[name] = _adapter(cls, name).validate_python(value)
        except ValidationError as error:
            raise OptionError(prefix + name, describe(error.errors()[0])) from None
    for name, parameter in parameters.items():
        named = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if named and parameter.default is parameter.empty and name not in checked:
            raise OptionError(prefix + name, "is missing.")
    return cls(**checked)


def option_names(cls: Callable[..., Any]) -> list[str]:
    return list(_parameters(cls))


def describe(error: ErrorDetails) -> str:
    """One of pydantic's findings, as a plain sentence."""
    if error["type"] == "missing":
        return "is missing."
    if error["type"] in ("value_error", "assertion_error"):
        return str(error["ctx"]["error"]).rstrip(".") + "."
    value = json.dumps(error["input"], default=str, ensure_ascii=False)[:80]
    if expected := _EXPECTED.get(error["type"].split("_")[0]):
        return f"{value} is not {expected}."
    return error["msg"].replace("Input", value, 1).rstrip(".") + "."


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` words into a mapping. A value is TOML, or else plain text."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set "{setting}": write KEY=VALUE, such as fleet.capacity=1.')
        try:
            parsed[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            parsed[key.strip()] = text.strip()
    return parsed


def import_object(reference: str) -> Any:
    """What `"package.module:Name"` refers to. For registries, never for a scenario's text."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


@cache
def _parameters(cls: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(cls).parameters


@cache
def _adapter(cls: Callable[..., Any], name: str) -> TypeAdapter[Any]:
    constructor = cls.__init__ if inspect.isclass(cls) else cls
    try:
        hint = get_type_hints(constructor, include_extras=True).get(name, Any)
    except NameError:  # A user's annotation may name what was imported for type checkers only.
        hint = Any
    if getattr(hint, "_is_protocol", False):
        hint = Any
    if is_dataclass(hint) or hasattr(hint, "model_fields"):
        return TypeAdapter(hint)
    return TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
