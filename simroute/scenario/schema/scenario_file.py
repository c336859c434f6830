"""The scenario file as a whole. docs/scenarios/ is its manual."""

import json
from math import inf
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, ValidationInfo, field_validator
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from simroute.formats.tables.options import ClockKeys
from simroute.scenario.schema.chargers import ChargerTable
from simroute.scenario.schema.demand import DemandTable
from simroute.scenario.schema.field_service import TechniciansTable
from simroute.scenario.schema.fleet import DepotTable, FleetTable
from simroute.scenario.schema.forecast import ForecastTable
from simroute.scenario.schema.networks import NetworkTable, PlaneTable
from simroute.scenario.schema.uncertainty import UncertaintyTable
from simroute.scenario.schema.values import Table
from simroute.support.quantities import Amount, Duration, Rate
from simroute.support.units import DistanceUnit

FORMAT = 1


class RulesTable(Table):
    answer: Literal["later", "immediately"] = "later"
    diversion: bool = False
    decision_delay: Duration = 0.0
    change_cost: Amount = 0.0
    balance_cost: Rate = 0.0
    """For each unit of time in the longest day's work."""
    one_origin: bool = False
    """Whether all that is aboard must have been loaded in one call at one place."""
    reassign: bool = True
    """Whether an accepted request may go to another vehicle."""

    @field_validator("reassign")
    @classmethod
    def _needs_answers(cls, reassign: bool, info: ValidationInfo) -> bool:
        if not reassign and info.data.get("answer") == "later":
            raise ValueError('no request is accepted unless answer = "immediately"')
        return reassign


class PolicyTable(Table):
    """A policy's name. The other keys are its options, which it checks itself."""

    model_config = ConfigDict(extra="allow")
    name: str | None = None
    seed: int = 0
    """Changes the policy's own chance, and nothing about the day."""


class ScenarioFile(ClockKeys, Table):
    """A simroute scenario."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    name: str = ""
    seed: int = 0
    model: str | None = None
    """The class of the model that a run was made with. The scenario runs only with a model."""
    distance_unit: DistanceUnit | None = None
    """Of the network's lengths, or of x and y on a plane."""
    currency: Annotated[str, Field(min_length=1, max_length=20)] | None = None
    """What costs are labelled with, such as "EUR"."""
    network: NetworkTable = PlaneTable()
    depots: tuple[DepotTable, ...] = ()
    chargers: tuple[ChargerTable, ...] = ()
    fleet: tuple[FleetTable, ...] = ()
    technicians: tuple[TechniciansTable, ...] = ()
    demand: DemandTable
    forecast: ForecastTable = ForecastTable()
    uncertainty: UncertaintyTable = UncertaintyTable()
    rules: RulesTable = RulesTable()
    policy: PolicyTable = PolicyTable()

    def fleets(self) -> dict[str, FleetTable]:
        """The tables of vehicles, by keys such as `fleet.0`."""
        groups = (("fleet", self.fleet), ("technicians", self.technicians))
        return {f"{name}.{n}": table for name, tables in groups for n, table in enumerate(tables)}

    @field_validator("network", "demand", mode="before")
    @classmethod
    def _assume_usual_kind(cls, table: Any, info: Any) -> Any:
        usual = "plane" if info.field_name == "network" else "table"
        if isinstance(table, dict) and str(table.get("file")).lower().endswith(".json"):
            usual = "matrix" if info.field_name == "network" else "benchmark"
        return {"kind": usual, **table} if isinstance(table, dict) else table

    @field_validator("depots", "chargers", "fleet", "technicians", mode="before")
    @classmethod
    def _take_one_table_as_a_list(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, dict) else tables


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and JSON no infinity, so such defaults go unsaid."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        default = schema.get("default")
        plain = isinstance(default, str | int | float) and default != inf
        return self.generate_inner(schema["schema"]) | ({"default": default} if plain else {})


def json_schema() -> dict[str, Any]:
    """For editors. As in the validators above, a kind may be left out and a list be one table."""
    schema = ScenarioFile.model_json_schema(schema_generator=_ForToml)
    for key in ("network", "demand"):
        del schema["properties"][key]["discriminator"]
    for key in ("depots", "chargers", "fleet", "technicians"):
        tables = schema["properties"][key]
        schema["properties"][key] = {"anyOf": [tables, tables["items"]]}
    schema["$defs"]["TableDemand"]["required"].remove("kind")
    return {"$schema": _ForToml.schema_dialect, **schema}


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=2, allow_nan=False))
