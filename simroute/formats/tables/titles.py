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
ORDER_WORDS = {"order", "ordered", "placed", "placement", "created", "creation", "request"}
ORDER_WORDS |= {"requested", "booked", "booking", "call", "called", "received", "announced"}
ORDER_WORDS |= {"release", "opened", "reported", "logged", "submitted"}
COUNTED_THINGS = {"passenger", "seat", "parcel", "package", "crate", "pallet", "box", "carton"}
COUNTED_THINGS |= {"case", "bag", "item", "piece", "unit", "pc"}

_FILLERS = {"up", "off", "location", "loc", "point", "coord", "coordinate", "address", "deg", "of"}
_DATED_THINGS = {"order", "ordered", "created", "placed", "placement", "request", "booking", "call"}
_DATED_THINGS |= {"pickup", "pick", "delivery", "service", "trip", "job", "shift", "work"}

_WINDOW = "(window|slot|tw)"
_LOAD = (
    "weight|kgs?|lbs?|volume|load|demand|quantity|qty|size|passengers?|pax|boxes|"
    "(seat|parcel|package|crate|pallet|carton|item|piece)s"
)
# For a column of ours, the words by which other people's titles name it.
_WORDS_FOR = {
    "latest": rf"deadline|latest|due|until|before|promised?|cutoff|closes|max (wait|delay)"
    rf"|{_WINDOW}.* (end|to|close)|(end|close).* {_WINDOW}"
    "|(deliver|delivery|arrive|complete|finish|needed|required) by",
    "earliest": rf"earliest|ready|after|opens|{_WINDOW}(?!.* (end|to|close)\b)",
    "time": rf"^(({'|'.join(sorted(ORDER_WORDS))}) )?time( min| s)?$|timestamp",
    "service": "service|dwell|handling|unloading|on site|(stop|visit) (time|duration)|^duration",
    "size": _LOAD,
    "skills": "skills?|qualifications?",
    "capacity": f"capacity|cap|payload|{_LOAD}",
    "shift_start": "^(shift|start|begin|from|available from)( time| hours)?$|shift (from|begins?)",
    "shift_end": "^(end|finish|to|until|available until)( time)?$|shift (to|until|finish|ends)",
    "break": "break|lunch",
    "max_distance": "range|max(imum)? (distance|km|miles)",
    "max_duration": "max(imum)? (duration|hours|time)",
    "fixed_cost": "(fixed|daily) cost|cost per day|^cost$",
    "distance_cost": "cost per (km|mile)",
    "time_cost": "cost per (hour|minute)|hourly",
    "count": "^count$|^number of (vehicles|vans|trucks)|^available$",
    "depot": "depot|hub|warehouse",
    "speed_factor": "speed|kph|mph",
    "speed": "speed|maxspeed|kph|mph",
    "oneway": "one way|direction",
    "lat": "lat|latitude",
    "x": "x|easting",
}
_SUGGESTING = {name: re.compile(rf"\b({said})\b") for name, said in _WORDS_FOR.items()}
_OUTCOME = re.compile(
    r"\b(actual|closed|completed|completion|delivered|picked|finished|resolved|arrived|scene|"
    r"dispatch|dispatched|cleared|ended|done|cancell?ed|updated|modified|exported|paid)\b"
)
# Such as "Amount due", "Service level" and "Load no".
_LABEL = re.compile(
    r"\b(amount due|balance|price|fee|charge|tax|payment|id|code|type|level|class|status|area|"
    r"zone|notes?|address|phone)\b|\b(no|nr|number|ref)$"
)


def words(title: str) -> list[str]:
    """The title in lower case, split up: "PickupLat_2" gives "pickup", "lat" and "2"."""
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


def suggested(title: str) -> list[str]:
    """The columns that a title may mean, without their side: `latest` for "Deliver by"."""
    said = " ".join(words(title))
    if is_outcome(title) or _LABEL.search(said):
        return []
    return [name for name, pattern in _SUGGESTING.items() if pattern.search(said)]


def is_outcome(title: str) -> bool:
    """Whether a column records what became of a request, which is never one of its terms."""
    return bool(_OUTCOME.search(" ".join(words(title))))
