"""Shops whose inventory costs have the shape of those in Esparcia-Alcázar et al. (2009)."""

from collections.abc import Collection
from math import ceil

from simroute.applications.shops.week import Supplies, Supply
from simroute.model.place import Network, Place
from simroute.support.chance import stream

_SALES = (3.0, 10.0)
"""The range of a shop's sales, in containers a week."""
_SMALLEST_DELIVERY, _LARGEST_DELIVERY = 0.8, 4.0


def generate_shops(
    network: Network,
    centre: Place,
    count: int,
    width: float,
    frequencies: Collection[int],
    seed: int,
) -> tuple[dict[str, Place], Supplies]:
    """Shops spread evenly over a square, each with at least one of the `frequencies`."""
    rng = stream(seed, "shops")
    places, supplies = {}, {}
    for number in range(1, count + 1):
        east, north = rng.uniform(-width / 2, width / 2, 2).tolist()
        places[f"S{number}"] = network.locate(centre.x + east, centre.y + north)
        supplies[f"S{number}"] = _supplies(float(rng.uniform(*_SALES)), frequencies)
    return places, supplies


def _supplies(sales: float, frequencies: Collection[int]) -> dict[int, Supply]:
    """Holding stock costs in proportion to a delivery's size, and receiving one a fixed sum."""

    def misfit(frequency: int) -> float:
        return max(
            0.0, _SMALLEST_DELIVERY - sales / frequency, sales / frequency - _LARGEST_DELIVERY
        )

    def supply(frequency: int) -> Supply:
        cost = 220 + 5 * sales + 16 * sales / frequency + 3 * frequency
        return Supply(float(round(cost)), float(ceil(sales / frequency)))

    least = min(map(misfit, frequencies))
    return {times: supply(times) for times in sorted(frequencies) if misfit(times) == least}
