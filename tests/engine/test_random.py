from collections import Counter

import numpy as np
import pytest

from simroute.engine.random import below, exponential, normal, seeded, shuffle, uniform


def test_a_seed_and_key_fix_the_draws():
    assert uniform(seeded(1, "a")) == uniform(seeded(1, "a")) != uniform(seeded(1, "b"))


@pytest.mark.parametrize(
    ("draw", "mean", "sd"), [(uniform, 0.5, 12**-0.5), (exponential, 1, 1), (normal, 0, 1)]
)
def test_draws_have_the_mean_and_spread_of_their_distribution(draw, mean, sd):
    random = seeded(0)
    draws = [draw(random) for _ in range(20_000)]
    assert (np.mean(draws), np.std(draws)) == pytest.approx((mean, sd), abs=0.03)


def test_whole_numbers_cover_their_range_and_no_more():
    random = seeded(0)
    assert {below(random, 3) for _ in range(100)} == {0, 1, 2}


def test_a_shuffle_gives_every_order_alike_and_leaves_the_rest():
    random, orders = seeded(0), Counter()
    for _ in range(6000):
        items = np.arange(4)
        shuffle(random, items, 3)
        orders[tuple(items)] += 1
    assert {order[3] for order in orders} == {3}
    assert list(orders.values()) == pytest.approx([1000] * 6, rel=0.12)
