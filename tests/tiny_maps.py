"""OpenStreetMap extracts of invented streets."""

import math
from pathlib import Path
from xml.sax.saxutils import quoteattr

ALDER_STREET = Path(__file__).resolve().parents[1] / "examples" / "alder-street"
MID_ATLANTIC, LONDON = (-39.0, 40.0), (-0.1, 51.5)


def osm(points, ways, signals=(), at=MID_ATLANTIC):
    """A map of points by id, in metres, and of ways as (points, tags)."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for name, (x_m, y_m) in points.items():
        lon, lat = at[0] + x_m / 111_320 / math.cos(math.radians(at[1])), at[1] + y_m / 111_320
        tag = '<tag k="highway" v="traffic_signals"/>' if name in signals else ""
        lines.append(f'<node id="{name}" lat="{lat:.7f}" lon="{lon:.7f}">{tag}</node>')
    for number, (path, tags) in enumerate(ways, start=101):
        inside = [f'<nd ref="{name}"/>' for name in path]
        inside += [f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in ({"highway": "secondary"} | tags).items()]
        lines.append(f'<way id="{number}">{"".join(inside)}</way>')
    return "\n".join([*lines, "</osm>"])


def crossing_streets(signals=(1,), at=MID_ATLANTIC, **tags):
    """Two streets that cross at node 1. Nodes 6 to 9 lie on its arms, 15 m from it."""
    points = {1: (0, 0), 2: (-200, 0), 3: (200, 0), 4: (0, -200), 5: (0, 200)}
    points |= {6: (-15, 0), 7: (15, 0), 8: (0, -15), 9: (0, 15)}
    ways = [([2, 6, 1, 7, 3], {"name": "Elm Street"} | tags), ([4, 8, 1, 9, 5], {"name": "Oak Road"} | tags)]
    return osm(points, ways, signals, at)


def divided_road():
    """A street across two carriageways 16 m apart, with a signal on each."""
    points = {1: (0, -8), 2: (0, 8), 3: (-200, -8), 4: (200, -8), 5: (200, 8), 6: (-200, 8)}
    points |= {7: (0, -200), 8: (0, 200)}
    one_way = {"name": "Elm Street", "oneway": "yes", "lanes": "2"}
    return osm(points, [([3, 1, 4], one_way), ([5, 2, 6], one_way), ([7, 1, 2, 8], {})], signals=(1, 2))
