"""Small OpenStreetMap extracts. Node 100 + 10 * row + column lies on a grid of square blocks."""

from math import cos, radians

from simroute.network.sphere import DEGREE

BLOCK = 200.0
RING = [100, 101, 102, 112, 122, 121, 120, 110, 100]


def degrees(column, row):
    return 16 + column * BLOCK / DEGREE / cos(radians(48)), 48 + row * BLOCK / DEGREE


def extract(*ways, nodes=None, points=None, ways_first=False, size=100):
    """Each way is its nodes and its tags, such as "highway=primary oneway=yes"."""

    def tags(text):
        return "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in text.split())

    points = (points or {}) | {100 + n: degrees(n % 10, n // 10) for n in range(size)}
    located = [
        f'<node id="{id}" lon="{lon:.7f}" lat="{lat:.7f}">{tags((nodes or {}).get(id, ""))}</node>'
        for id, (lon, lat) in points.items()
    ]
    lines = [
        f"""<way id="{id}">{"".join(f'<nd ref="{node}"/>' for node in own)}{tags(text)}</way>"""
        for id, (own, text) in enumerate(ways, 1)
    ]
    body = "\n".join(lines + located if ways_first else located + lines)
    return f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n'
