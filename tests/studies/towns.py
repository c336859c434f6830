"""Small scenarios for studies: calls along a road from the depot at 0, driven at 1 km a minute."""

import polars as pl


def calls(*rows, **columns):
    """From rows of a day in June, a clock time and a distance. Each takes half an hour on site."""
    times = [f"2027-06-{day:02} {clock}" for day, clock, _ in rows]
    places = {"x": [float(x) for _, _, x in rows], "y": [0.0] * len(rows)}
    return pl.DataFrame({"time": times, **places, "service": [30] * len(rows), **columns})


def town(table, fleet=({"count": 1},), depot=0, **demand):
    return {
        **{"name": "town", "time_unit": "minutes", "distance_unit": "km"},
        **{"network": {"speed": "60 km/h"}, "depots": [{"x": depot, "y": 0}]},
        "fleet": list(fleet),
        "demand": {"file": table, "days": "separate", **demand},
    }
