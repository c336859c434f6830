"""What the columns under `ignore` hold never leaves the user's file."""

import pickle
from dataclasses import replace

import openpyxl
import polars as pl
import pytest

import simroute
from simroute.studies.design import Design
from simroute.studies.workers.bundle import pack
from simroute.studies.workers.work import run_batch

ORDERS = {
    "IBAN (payer)": ["SECRET-1", "SECRET-2"],
    "id": ["a", "b"],
    "x": [1.5, 4.0],
    "y": [0.0, 0.0],
    "service": [7, 7],
    "Gate": ["north", "south"],
}
FLEET = {"id": ["van"], "Licence": ["SECRET-3"]}


def as_csv(folder):
    pl.DataFrame(ORDERS).write_csv(folder / "orders.csv", separator=";", decimal_comma=True)
    pl.DataFrame(FLEET).write_csv(folder / "fleet.csv")
    return {"file": str(folder / "orders.csv")}, {"file": str(folder / "fleet.csv")}


def as_workbook(folder):
    book = openpyxl.Workbook()
    for name, table in {"Orders": ORDERS, "Vans": FLEET, "Last week": ORDERS}.items():
        sheet = book.create_sheet(name)
        for row in (list(table), *zip(*table.values(), strict=True)):
            sheet.append(row)
    book.save(file := str(folder / "all.xlsx"))
    return {"file": file, "sheet": "Orders"}, {"file": file, "sheet": "Vans"}


def as_frames(folder):
    return {"file": pl.DataFrame(ORDERS)}, {"file": pl.DataFrame(FLEET)}


def scenario(demand, fleet, ignore=("iban",)):
    return {
        "network": {"speed": 1},
        "depots": [{"x": 0, "y": 0}],
        "demand": demand | {"ignore": list(ignore)},
        "fleet": [fleet | {"ignore": ["Licence"]}],
    }


def test_a_run_keeps_the_unused_columns_but_not_the_ignored(tmp_path):
    simroute.run(scenario(*as_csv(tmp_path)), "first-free", out=tmp_path / "day")
    run = simroute.load_run(tmp_path / "day")

    assert run.request_extras.rows() == [("a", "north"), ("b", "south")]
    assert run.vehicle_extras.is_empty()
    assert "SECRET" not in (tmp_path / "day/run.json").read_text()


def test_a_misspelt_title_under_ignore_is_refused(tmp_path):
    with pytest.raises(simroute.InputError, match=r'no column "Gaet"\. Did you mean "Gate"'):
        simroute.run(scenario(*as_csv(tmp_path), ["iban", "Gaet"]), "first-free")


def test_the_export_of_an_older_run_leaves_out_the_ignored_columns_that_it_holds(tmp_path):
    run = simroute.run(scenario(*as_csv(tmp_path)), "first-free")
    older = replace(run, request_extras=pl.DataFrame(ORDERS)["id", "IBAN (payer)", "Gate"])

    text = simroute.export(older, tmp_path / "stops.csv", table="stops").read_text()

    assert ("north" in text, "SECRET" in text) == (True, False)


@pytest.mark.parametrize("saved", [as_csv, as_workbook, as_frames])
def test_workers_get_no_ignored_cell_and_run_the_same_day(tmp_path, saved):
    content = scenario(*saved(tmp_path))
    ignoring = [["iban", "service"], ["iban"]]
    design = Design(
        {"scenario": content, "policies": ["first-free"], "sweep": {"demand.ignore": ignoring}}
    )

    bundle = pack(design)[0]
    done = run_batch(pickle.dumps(bundle), list(design.jobs()))

    assert b"SECRET" not in pickle.dumps(bundle)
    assert not bundle.files
    alone = [simroute.run(content, "first-free", settings={"demand.ignore": i}) for i in ignoring]
    ends = [run.metrics["end_time"] for run in alone]
    assert [each.outcome.metrics["end_time"] for each in done] == ends
    assert ends[1] == ends[0] + 14
