"""Where a base map comes from."""

from typing import NamedTuple, Self

from simroute.errors import InputError
from simroute_viz.theme import OPENSTREETMAP_CREDIT

_WANTS_REFERER = ".openstreetmap.org"


class Tiles(NamedTuple):
    """By default OpenStreetMap's, which the page asks for only once its reader turns them on."""

    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = OPENSTREETMAP_CREDIT
    link: str | None = "https://www.openstreetmap.org/copyright"
    shown: bool = False

    @property
    def needs_referer(self) -> bool:
        """Whether its server blocks a page that is opened from a file, which sends no Referer."""
        return self.url.split("/")[2].partition(":")[0].endswith(_WANTS_REFERER)

    @classmethod
    def of(cls, url: str | None, credit: str | None) -> Self:
        if url is None and credit is None:
            return cls()
        if not (url and credit):
            raise InputError("--tiles and --credit go together: a base map names its maker.")
        if not (url.startswith(("http://", "https://")) and all(f"{{{n}}}" in url for n in "zxy")):
            raise InputError("--tiles: give an address such as https://HOST/{z}/{x}/{y}.png.")
        return cls(url, credit, None, shown=True)
