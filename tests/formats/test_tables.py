"""Tables as people save them give what a clean one gives, or an error that says what to do."""

import datetime as dt
from decimal import Decimal
from io import StringIO
from math import nan

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from simroute import InputError, Place, Plane, Request, Side, Sphere, Vehicle
from simroute.formats.demand.history import read_history
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.options import TableOptions
from tests.formats.readers import read_requests, read_vehicles

CLEAN = "id,time,size,pickup_x,pickup_y\n007,0,1.5,10.25,20\ncafé,30,2,-3,4.5\n"
EXPECTED = [
    Request("007", Side(Place(10.25, 20)), time=0, size=1.5),
    Request("café", Side(Place(-3, 4.5)), time=30, size=2),
]
HEADER, FIRST, SECOND = CLEAN.splitlines()


@pytest.fixture
def read(tmp_path):
    def call(content=None, network=None, name="requests.csv", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_requests(tmp_path / name, network or Plane(), TableOptions(**options))

    return call


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": f'{HEADER}\n007,0,"1,5","10,25",20\ncafé,30,2,-3,"4,5"\n',
    "another case, and spaces": CLEAN.replace(HEADER, " ID , Time,SIZE,Pickup X,pickup-y"),
    "a title": "Orders of 4 March\nexported at 17:02, by Ann\n\n" + CLEAN,
    "empty rows": f"{HEADER}\n\n{FIRST}\n,,,,\n{SECOND}\n\n",
    "extra columns": f'note,{HEADER}\n"a, b",{FIRST}\n,{SECOND}\n',
    "unsorted rows": f"{HEADER}\n{SECOND}\n{FIRST}\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file_does(read, form):
    assert read(FORMS[form]) == EXPECTED


def test_another_code_page_is_named(read):
    assert read("id,x,y\nŁódź,1,2\n".encode("cp1250"), encoding="cp1250")[0].id == "Łódź"


def test_own_column_names_are_mapped(read):
    text = CLEAN.replace(HEADER, "Order no,Placed,size,East,North")
    names = {"id": "Order no", "time": "Placed", "pickup_x": "East", "pickup_y": "North"}

    assert read(text, columns=names) == EXPECTED


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet_read_alike(read, tmp_path, suffix):
    table = pl.read_csv(StringIO(CLEAN), schema_overrides={"id": pl.String})
    (table.write_excel if suffix == "xlsx" else table.write_parquet)(tmp_path / f"r.{suffix}")

    assert read(name=f"r.{suffix}") == EXPECTED


@pytest.mark.parametrize("kind", ["parquet", "polars", "pandas"])
def test_stored_types_read_like_the_same_values_in_a_csv_file(read, tmp_path, kind):
    columns = {"id": [Decimal("987654321987654321")], "pickup_x": [1], "pickup_y": [2]}
    columns |= {"size": np.array([0.7], np.float32), "pickup_latest": [nan]}
    pl.DataFrame(columns).write_parquet(file := tmp_path / "r.parquet")
    frames = {"polars": pl.DataFrame, "pandas": pd.DataFrame}
    source = Frame(frames[kind](columns), "demand") if kind in frames else file

    assert read_requests(source, Plane()) == read(
        "id,pickup_x,pickup_y,size,pickup_latest\n987654321987654321,1,2,0.7,\n"
    )


@pytest.mark.parametrize(
    ("title", "cells", "sizes"),
    [
        ("size (kg)", ["2,5 kg", "1.200,0 kg", "750g", "3"], [2.5, 1200, 0.75, 3]),
        ("size", ["2 Crates", "1 crate", "3"], [2, 1, 3]),
        ("size", ["12 kg", "1 200 kg"], [12, 1200]),
    ],
)
def test_sizes_may_carry_their_unit(read, title, cells, sizes):
    text = f"pickup_x;pickup_y;{title}\n" + "".join(f"1;2;{cell}\n" for cell in cells)

    assert [request.size for request in read(text)] == sizes


def test_a_workbook_keeps_its_times_as_times(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "r.xlsx", {"default_date_format": "hh:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["id", "time", "x", "y"])
        sheet.write_row(3, 1, ["a", dt.time(8, 30), 1, 2])

    assert read(name="r.xlsx", time_unit="minutes")[0].time == pytest.approx(510)


@pytest.mark.parametrize(
    ("time", "options", "minutes"),
    [
        ("08:30", {}, 510),
        ("8:30 pm", {}, 1230),
        ("08:30:30", {"time_zero": "08:00"}, 30.5),
        ("2026-03-04 08:30", {}, 510),
        ("2026-03-05T00:10:00", {"time_zero": "2026-03-04 23:00"}, 70),
        ("03/04/2026 01:00", {"date_order": "day-first", "time_zero": "2026-04-02"}, 1500),
        ("03/04/2026 01:00", {"date_order": "month-first", "time_zero": "2026-03-04"}, 60),
    ],
)
def test_times_may_be_clock_times_or_dates(read, time, options, minutes):
    assert read(f"time,x,y\n{time},1,2\n", time_unit="minutes", **options)[0].time == minutes


@pytest.mark.parametrize(("text", "minutes"), [("15 min", 15), ("1h30", 90), ("90 s", 1.5)])
def test_durations_may_carry_their_unit(read, text, minutes):
    assert read(f"x,y,service\n1,2,{text}\n", time_unit="minutes")[0].pickup.service == minutes


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_the_decimal_key_settles_an_ambiguous_number(read, decimal, value):
    assert read("x;y;value\n1;2;1,234\n", decimal=decimal)[0].value == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-3", "n/a"), r'line 3, pickup_x: "n/a" is not a number'),
        (CLEAN.replace("-3", "NaN"), r'line 3, pickup_x: "NaN" is not a number'),
        (CLEAN.replace("-3", ""), "line 3, pickup_x: this cell is empty"),
        (CLEAN.replace("café", "007"), r'line 3, id: "007" is already on line 2'),
        (CLEAN.replace("1.5", "-1"), r'line 2, size: "-1" is negative'),
        (CLEAN.replace("1.5", "1,5"), "line 2: there are 6 cells, but 5 columns"),
        ("x,y,earliest,latest\n1,2,50,40\n", "line 2, latest: .*before"),
        ("x;y;value\n1;2;1,234\n", "line 2, value: .*Set decimal"),
        ("time,x,y\n03/04/2026 08:00,1,2\n", "line 2, time: .*date_order"),
        ('id,x,y\n"a,1,2\n', "line 2: a quotation mark"),
        (CLEAN + "Total,30,3.5,7.25,24.5\n", "line 4, time: this row holds the totals"),
        ("pickup_x,pickup_y,size\n1,2,3 kg\n1,2,500 g\n", "line 3, size: .*another unit"),
        ("pickup_x,pickup_y,size (crates)\n1,2,3 kg\n", "line 2, size .*not in a unit of crate"),
        ("pickup_x,pickup_y,size\n1,2,3k\n", 'line 2, size: "3k" is not a number'),
        ("", "is empty"),
    ],
)
def test_a_mistake_is_named_by_file_line_and_field(read, text, message):
    with pytest.raises(InputError, match=rf"requests\.csv.*{message}"):
        read(text)


def test_clock_times_without_a_unit_are_minutes_and_the_user_is_told(read, caplog):
    assert read("time,x,y\n08:00,1,2\n")[0].time == 480
    assert "time_unit" in caplog.text


def test_swapped_latitude_and_longitude_are_refused(read):
    with pytest.raises(InputError, match=r"line 2, lat: .*swapped"):
        read("lat,lon\n139.7,35.7\n", Sphere())


def test_a_customer_may_be_called_total(read):
    assert read(CLEAN + "Total,40,1,5,6\n")[-1].id == "Total"


def test_a_header_alone_is_a_day_without_requests(read):
    assert read(HEADER) == []


def test_vehicles_and_history_go_through_the_same_reader(tmp_path):
    file, template = tmp_path / "table.csv", Vehicle("", Place(0, 0), capacity=3)
    file.write_text("Fleet\n\nID;X;Y;Shift End\n01;1,5;2;480\n", encoding="utf-16")
    assert read_vehicles(file, Plane(), template, {}) == [
        Vehicle("01", Place(1.5, 2), capacity=3, shift_end=480)
    ]

    file.write_text("Day\tTime\tX\tY\r\ntue\t5\t1\t1\r\nmon\t7\t2\t2\r\nmon\t6\t3\t3\r\n")
    assert [[r.time for r in day] for day in read_history(file, Plane())] == [[6, 7], [5]]


def test_an_empty_fleet_is_refused(tmp_path):
    (file := tmp_path / "fleet.csv").write_text("id,x,y\n")

    with pytest.raises(InputError, match=r"fleet\.csv, line 1: the fleet is empty"):
        read_vehicles(file, Plane(), Vehicle("", Place(0, 0)), {})
