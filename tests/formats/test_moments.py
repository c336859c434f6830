"""Dates and times as exports write them."""

import datetime as dt

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simroute import InputError, Plane
from simroute.formats.demand.requests import open_requests
from simroute.formats.guessing import guess_options
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.moments import read_moment
from tests.formats.readers import read_requests


@pytest.fixture
def read(tmp_path):
    def call(header, *rows, **options):
        file = tmp_path / "r.csv"
        file.write_text(f"{header},x,y\n" + "".join(f"{r},1,1\n" for r in rows), encoding="utf-8")
        return read_requests(file, Plane(), TableOptions(time_unit="minutes", **options))

    return call


@pytest.mark.parametrize(
    "text",
    [
        *("4. März 2026 17:05", "4 mars 2026 17:05", "4 de marzo de 2026 5:05 p. m."),
        *("2026年3月4日 17:05", "20260304T170500", "Wed Mar 04 2026 17:05:00 GMT+0100"),
    ],
)
def test_a_date_may_be_in_another_language(text):
    assert read_moment(text, None)[:2] == (dt.date(2026, 3, 4).toordinal(), 17 * 3600 + 300)


@pytest.mark.parametrize("text", ["31 Feb 2026", "5 May", "3 days ago 2026", "12 Main St 4"])
def test_words_that_are_not_a_whole_date_are_refused(text):
    with pytest.raises(ValueError, match="is not"):
        read_moment(text, None)


def test_a_year_of_two_digits_may_be_of_the_last_century():
    assert read_moment("31.12.99", None).day == dt.date(1999, 12, 31).toordinal()


@settings(suppress_health_check=list(HealthCheck))
@given(
    st.datetimes(dt.datetime(1990, 1, 1), dt.datetime(2060, 1, 1)),
    st.sampled_from(["%F ", "%FT", "%d.%m.%Y ", ""]),
    st.sampled_from(
        ["%R", "%T", "%T.%f", "%I:%M %p", "%I:%M:%S %p", "%TZ", "%T-03:30", "%T+13:00"]
    ),
)
def test_a_column_read_at_once_equals_its_cells_read_alone(tmp_path, moment, date, clock):
    (file := tmp_path / "r.csv").write_text(
        f"time,x,y\n{(text := moment.strftime(date + clock))},1,1"
    )
    column = open_requests(file, TableOptions()).moments["time"]
    found = [None if value != value else value for (value,) in column[1:4]]

    assert found == pytest.approx(list(read_moment(text, None)[:3]))


@pytest.mark.parametrize(
    ("row", "window"),
    [
        ("23:40,00:20,00:50", (1460, 1490)),
        ("22:00,23:30,00:30", (1410, 1470)),
        ("09:00,08:00,12:00", (480, 720)),
        ("2026-05-01 23:40,,00:20", (0, 1460)),
        ("2026-05-01 09:00,,2026-05-01", (0, 1440)),
        ("2026-05-01 09:00,,2026-05-02 00:00", (0, 1440)),
    ],
)
def test_a_window_may_lie_past_midnight(read, row, window):
    assert read("time,earliest,latest", row)[0].pickup[1:3] == window


@pytest.mark.parametrize(
    ("cells", "kind", "times"),
    [
        (("1780304400", "1780306200"), "unix", [540, 570]),
        (("1780304400000", "1780306200000"), "unix-ms", [540, 570]),
        (("0.375", "0.3958333333"), "excel", [540, 570]),
    ],
)
def test_numbers_that_stand_for_moments_are_refused_until_a_key_says_so(read, cells, kind, times):
    with pytest.raises(InputError, match=f'timestamps = "{kind}"'):
        read("time", *cells)
    assert [request.time for request in read("time", *cells, timestamps=kind)] == times


@pytest.mark.parametrize("row", ["0940,1015", "09.40,10.15"])
def test_a_leading_zero_makes_clock_times_of_all_the_moments_in_a_table(read, row):
    [request] = read("time,latest", row)

    assert (request.time, request.expiry) == (9 * 60 + 40, 10 * 60 + 15)


def test_a_spreadsheets_date_serials_need_no_key(read):
    assert [request.time for request in read("time", "46174.375", "46175.3958333333")] == [
        540,
        2010,
    ]


def test_a_window_that_has_closed_is_the_next_days_however_lately_it_closed(read):
    requests = read("time,earliest,latest", "11:05,09:00,11:00", "19:00,09:00,11:00")

    assert {request.pickup[1:3] for request in requests} == {(33 * 60, 35 * 60)}


def test_a_short_year_that_may_come_first_is_asked_about(read):
    rows = "25/07/30 10:00", "25/07/31 10:00"

    with pytest.raises(InputError, match=r'line 2, time: dates .* date_order = "year-first"'):
        read("time", *rows)
    assert [r.time for r in read("time", *rows, date_order="year-first")] == [600, 2040]
    assert [r.time for r in read("time", "30/07/25 10:00", "31/07/25 10:00")] == [600, 2040]


def test_a_window_in_one_cell_is_not_taken_for_a_zone(read):
    with pytest.raises(InputError, match="could be a window"):
        read("latest", "08:00-12:00")


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_workbook_counts_from_either_day(tmp_path, date_1904):
    options = {"date_1904": date_1904, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(tmp_path / "r.xlsx", options) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["x", "y", "time", "latest", "earliest", "service"])
        sheet.write_row(1, 0, [1, 1, dt.datetime(2026, 5, 1, 7), dt.date(2026, 5, 1)])
        sheet.write_row(1, 4, [9 / 24, 20 / 1440], clock)

    [request] = read_requests(tmp_path / "r.xlsx", Plane(), TableOptions(time_unit="minutes"))

    assert (request.time, *request.pickup[1:]) == pytest.approx((420, 540, 1440, 20))


def test_a_workbooks_time_cells_are_guessed_to_be_times(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "r.xlsx") as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["x", "y", "Called at", "Due by"])
        sheet.write_row(1, 0, [1, 1])
        sheet.write_row(1, 2, [dt.time(7, 25), dt.time(9, 5)], clock)
    options = TableOptions(time_unit="minutes", **guess_options(tmp_path / "r.xlsx"))

    [request] = read_requests(tmp_path / "r.xlsx", Plane(), options)

    assert (request.time, request.expiry) == (7 * 60 + 25, 9 * 60 + 5)


def test_plain_names_for_the_two_ends_are_understood(tmp_path):
    (file := tmp_path / "r.csv").write_text("originX,originY,Dest X,Dest Y\n1,2,3,4\n")
    [request] = read_requests(file, Plane())

    assert [side.place[:2] for side in request.sides] == [(1, 2), (3, 4)]
    ignoring = TableOptions(ignore=("Dest X", "Dest Y"))
    assert read_requests(file, Plane(), ignoring)[0].kind == "collect"


def test_a_plain_number_among_clock_times_is_refused_until_a_key_says_what_it_is(read):
    def times(**options):
        return [request.time for request in read("time", "08:00", "915", **options)]

    with pytest.raises(InputError, match=r"plain number among clock times.*timestamps"):
        times()
    assert times(timestamps="plain") == [480, 915]
    assert times(timestamps="hhmm") == [480, 555]
