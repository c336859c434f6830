from dataclasses import replace

from simroute import Place, Request, Side
from simroute.model.request import are_plain, requests_from

SHOP = Side(Place(3, 4), latest=30)


def test_requests_from_columns_are_those_that_the_constructor_makes():
    made = requests_from(["a", "b"], pickup=[SHOP, Side()], size=iter([2.0, 5.0]))

    assert made == [Request("a", SHOP, size=2.0), Request("b", size=5.0)]
    assert made[0].extras == {}


def test_requests_are_equal_if_all_but_their_extras_is():
    request = Request("a", SHOP)

    assert {request} == {replace(request, extras={"colour": "red"})}
    assert request not in (replace(request, id="b"), replace(request, value=2), "a")


def test_one_further_term_is_enough_for_requests_not_to_be_plain():
    assert are_plain([Request("a", SHOP), Request("b", split=True)])
    assert not are_plain([Request("a", SHOP), Request("b", max_ride=20)])
