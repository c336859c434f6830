import json
import tomllib
from importlib.resources import files

import jsonschema
import pytest

from simroute.scenario.schema.scenario_file import json_schema
from simroute.scenario.shipped import FOLDER

SHIPPED = json.loads((files("simroute") / "scenario.schema.json").read_text())


def test_the_shipped_schema_has_the_keys_of_today():
    def keys(schema):
        return {name: list(table["properties"]) for name, table in schema["$defs"].items()}

    assert keys(SHIPPED) == keys(json_schema()), "run: make schema"


@pytest.mark.parametrize("file", [*FOLDER.glob("*.toml"), FOLDER / "starter" / "scenario.toml"])
def test_it_takes_a_scenario_and_refuses_a_slip(file):
    validator = jsonschema.Draft202012Validator(SHIPPED)
    content = tomllib.loads(file.read_text(encoding="utf-8"))

    assert list(validator.iter_errors(content)) == []
    assert not validator.is_valid(content | {"fleet": {"count": 1, "capcity": 3}})
