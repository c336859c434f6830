from dataclasses import replace

import pytest

from simroute import Request, Side, make_policy
from simroute.model.dispatch.snapshot import Rules
from tests.stories import at, collect, day, play, story, van

SENSIBLE = ["first-free", "nearest", "insertion", "reoptimize", "anticipate", "ea-hybrid"]


def order(number, x, time):
    return Request(f"order {number}", dropoff=Side(at(x), latest=time + 35), time=time)


ORDERS = [order(n, 25 * (-1) ** n, 70 * n) for n in range(4)]


@pytest.mark.parametrize("rules", [Rules(), Rules(diversion=True), Rules(decision_delay=2)])
@pytest.mark.parametrize("name", SENSIBLE)
def test_a_delivery_van_goes_back_for_the_next_order(name, rules):
    assert play(day(ORDERS, rules=rules), make_policy(name)).metrics["served"] == 4


def test_so_it_does_when_the_orders_name_the_depot_by_its_place():
    orders = [replace(each, pickup=Side(at(0))) for each in ORDERS]

    assert play(day(orders), make_policy("first-free")).metrics["served"] == 4


@pytest.mark.parametrize(("name", "options"), [("insertion", {"idle": "stay"}), ("ea", {})])
def test_one_that_stays_is_stranded(name, options):
    assert play(day(ORDERS), make_policy(name, **options)).metrics["served"] == 1


def test_where_work_starts_at_customers_it_stays_among_them():
    rides = [Request(f"r{n}", Side(at(50 + n)), Side(at(51 + n)), 100 * n) for n in range(3)]

    run = play(day([*rides, collect("bin", 53, time=300)]), make_policy("first-free"))

    assert run.metrics["distance"] == 2 * 53


def test_an_open_route_ends_at_its_last_customer_when_all_was_known_in_the_morning():
    orders = [order(1, 10, 0), order(2, -30, 0)]
    fleet = [van("a", returns=False), van("b", returns=False)]

    assert play(day(orders, fleet), make_policy("first-free")).metrics["distance"] == 10 + 30


def test_an_open_route_goes_back_once_orders_come_during_the_day():
    fleet = [van("a", returns=False), van("b", returns=False)]

    assert play(day(ORDERS, fleet), make_policy("first-free")).metrics["served"] == 4


def test_after_the_last_orders_a_van_drives_straight_to_its_drivers_home():
    orders = [Request(f"r{n}", dropoff=Side(at(40), service=200 * n), time=n) for n in range(2)]
    fleet = [van("a", end=at(45)), van("b", end=at(45))]

    assert play(day(orders, fleet), make_policy("first-free")).metrics["distance"] == 2 * 45


def test_a_van_that_has_had_no_work_stays_where_it_is():
    fleet = [van("busy"), van("spare", place=at(300), returns=False)]

    run = play(day(ORDERS, fleet), make_policy("first-free"))

    assert story(run, "served")[-1][2] == "order 3"
    assert run.events.filter(vehicle="spare", event="depart").is_empty()
