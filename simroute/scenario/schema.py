"""The scenario file as a whole. docs/scenarios.md is its manual."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, field_validator

from simroute.options import NonNegative
from simroute.scenario.demand import DemandTable, ForecastTable
from simroute.scenario.fields import Table
from simroute.scenario.fleet import DepotTable, FleetTable
from simroute.scenario.networks import NetworkTable, PlaneTable
from simroute.scenario.uncertainty import UncertaintyTable

FORMAT = 1


class RulesTable(Table):
    answer: Literal["later", "immediately"] = "later"
    diversion: bool = False
    decision_delay: NonNegative = 0.0


class PolicyTable(Table):
    """A policy's name. The other keys are its options, which it checks itself."""

    model_config = ConfigDict(extra="allow")
    name: str | None = None
    seed: int = 0
    """Changes the policy's own chance, and nothing about the day."""


class ScenarioFile(Table):
    """A simroute scenario."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    name: str = ""
    seed: int = 0
    network: NetworkTable = PlaneTable()
    depots: tuple[DepotTable, ...] = ()
    fleet: tuple[FleetTable, ...] = ()
    demand: DemandTable
    forecast: ForecastTable = ForecastTable()
    uncertainty: UncertaintyTable = UncertaintyTable()
    rules: RulesTable = RulesTable()
    policy: PolicyTable = PolicyTable()

    @field_validator("network", "demand", mode="before")
    @classmethod
    def _assume_usual_kind(cls, table: Any, info: Any) -> Any:
        usual = "plane" if info.field_name == "network" else "table"
        return {"kind": usual, **table} if isinstance(table, dict) else table

    @field_validator("depots", "fleet", mode="before")
    @classmethod
    def _take_one_table_as_a_list(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, dict) else tables
