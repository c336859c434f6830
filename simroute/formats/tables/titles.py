"""What the words of a column's title suggest."""

import re
import unicodedata

PICKUP_WORDS = {"pickup", "pick", "pu", "origin", "orig", "source", "src", "from", "start"}
PICKUP_WORDS |= {"collection", "sender"}
DROPOFF_WORDS = {"dropoff", "drop", "do", "destination", "dest", "dst", "to", "end"}
DROPOFF_WORDS |= {"delivery", "recipient", "receiver"}
AXES = {"x": "x", "y": "y", "easting": "x", "northing": "y", "lat": "lat", "latitude": "lat"}
AXES |= dict.fromkeys(("lon", "lng", "long", "longitude"), "lon")
DATE_WORDS = {"date", "day", "datum", "fecha"}

_FILLERS = {"up", "off", "location", "loc", "point", "coord", "coordinate", "address", "deg", "of"}
_DATED_THINGS = {"order", "ordered", "created", "placed", "placement", "request", "booking", "call"}
_DATED_THINGS |= {"pickup", "pick", "delivery", "service", "trip", "job", "shift", "work"}
# Words for what a run would depend on, if it were read.
_TELLING = {*AXES, *PICKUP_WORDS, *DROPOFF_WORDS, *DATE_WORDS} - {"to", "do", "from", "source"}
_TELLING |= {"speed", "kph", "maxspeed", "weight", "kg", "volume", "load", "demand", "quantity"}
_TELLING |= {"qty", "size", "capacity", "seats", "passenger", "passengers", "pallets", "parcels"}
_TELLING |= {"time", "window", "tw", "earliest", "latest", "ready", "due", "deadline", "duration"}
_TELLING |= {"service", "setup", "break", "breaks", "lunch", "shift", "overtime", "priority"}
_TELLING |= {"skill", "skills", "depot", "cost", "max", "limit", "direction", "oneway"}


def words(title: str) -> list[str]:
    """ "pickup", "lat" and "2" for "PickupLat_2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title[:200]))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def alias(title: str) -> str | None:
    """The column that a title plainly means, such as dropoff_lat for "Destination Lat"."""
    said = set(words(title)) - _FILLERS
    if len(said & DATE_WORDS) == 1 and len(said) <= 2 and said - DATE_WORDS <= _DATED_THINGS:
        return "date"
    if len(said) == 2 and len(axes := said & AXES.keys()) == 1:
        for side, known in (("pickup", PICKUP_WORDS), ("dropoff", DROPOFF_WORDS)):
            if said & known:
                return f"{side}_{AXES[axes.pop()]}"
    return None


def is_telling(title: str) -> bool:
    """Whether a column that is not used looks as if it should be."""
    return not _TELLING.isdisjoint(words(title))
