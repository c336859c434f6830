"""Checking users' keys and values, and wording what is wrong with them."""

import inspect
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import is_dataclass
from functools import cache
from importlib import import_module
from os import PathLike
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_type_hints

import tomlkit
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from simroute.errors import InputError, suggestion
from simroute.support import limits

Built = TypeVar("Built")
Model = TypeVar("Model", bound=BaseModel)

Count = Annotated[int, Field(ge=0)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]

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
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_DOTTED = re.compile(r"[\w-]++(?:[ \t]*+\.[ \t]*+[\w-]++)*+")


class Entry(NamedTuple):
    """A line of a registry."""

    reference: str
    summary: str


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


def validate(model: type[Model], content: Mapping[str, Any], context: Any = None) -> Model:
    """Check nested tables against a model. An unknown key is reported before anything else."""
    try:
        return model.model_validate(content, context=context)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key, owners = _trace(model, error["loc"])
    if error["type"] == "extra_forbidden":
        raise unknown_key(key, {name for owner in owners for name in owner.model_fields})
    if error["type"] == "union_tag_invalid":
        kind, kinds = (
            error["ctx"]["tag"],
            error["ctx"]["expected_tags"].replace("'", "").split(", "),
        )
        raise OptionError(f"{key}.kind", f'there is no kind "{kind}". {suggestion(kind, kinds)}')
    if error["type"] == "union_tag_not_found":
        raise OptionError(f"{key}.kind", "is missing.")
    if isinstance(cause := error.get("ctx", {}).get("error"), OptionError):
        raise OptionError(f"{key}.{cause.key}".lstrip("."), cause.problem)
    raise OptionError(key, describe(error))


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


def read_toml(text: str, source: str | PathLike[str]) -> dict[str, Any]:
    """Keys are measured first, since tomllib's memory grows with the square of their parts."""
    keys = _DOTTED.findall(_TOML_TEXT.sub("_", text))
    limits.NESTING.check(max((key.count(".") for key in keys), default=0), source)
    return tomllib.loads(text)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` words into a mapping. A value is TOML, or else plain text."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set "{setting}": write KEY=VALUE, such as fleet.capacity=1.')
        try:
            parsed[key.strip()] = read_toml(f"value = {text}", "--set")["value"]
        except (ValueError, RecursionError):
            parsed[key.strip()] = text.strip()
    return parsed


def as_setting(key: str, value: Any) -> str:
    """The inverse of `parse_settings`."""
    plain = isinstance(value, str) and parse_settings([f"key={value}"])["key"] == value
    return f"{key}={value if plain else as_toml(value)}"


def as_toml(value: Any) -> str:
    """A value as TOML, on one line."""
    line = tomlkit.array()
    line.append(_writable(value))
    return line.as_string()[1:-1]


def _writable(value: Any) -> Any:
    """What TOML has no type for becomes text. It has no null either, so such a key is left out."""
    if isinstance(value, Mapping):
        return {str(key): _writable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return list(map(_writable, value))
    return value if isinstance(value, str | int | float) else str(value)


def import_object(reference: str) -> Any:
    """What `"package.module:Name"` refers to. For registries, never for a scenario's text."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


def _trace(
    model: type[BaseModel], location: tuple[str | int, ...]
) -> tuple[str, list[type[BaseModel]]]:
    """The dotted key at pydantic's `location`, and the models in which its last part was sought."""
    parts: list[str] = []
    owners = candidates = [model]
    for part in location:
        kinds = [m for m in candidates if part in _kinds(m)]
        if kinds and part is not location[-1]:
            candidates = kinds
        elif isinstance(part, int):
            parts.append(str(part))
        elif fields := [m.model_fields[part] for m in candidates if part in m.model_fields]:
            parts.append(part)
            candidates = [found for field in fields for found in _models(field.annotation)]
        elif candidates and not kinds and part is location[-1]:
            parts.append(part)
            owners = candidates
    return ".".join(parts), owners


def _kinds(model: type[BaseModel]) -> tuple[str, ...]:
    return get_args(model.model_fields["kind"].annotation) if "kind" in model.model_fields else ()


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type(BaseModel)):
        return [annotation]
    return [found for part in get_args(annotation) for found in _models(part)]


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
    if any(getattr(part, "_is_protocol", False) for part in (hint, *get_args(hint))):
        return TypeAdapter(Any)
    if is_dataclass(hint) or hasattr(hint, "model_fields"):
        return TypeAdapter(hint)
    return TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
