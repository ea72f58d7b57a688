"""A game so far, as text or as a picture. Neither shows anything of the edges to come."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from arena.game import Edge, Matching, Offer

#: A picture shows this many of the latest edges, besides the held ones.
REMEMBERED = 1500
SIZE = 480
_LISTED = 8
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_PAST, _HELD, _OFFER, _CONFLICT, _INK = "#dde1e6", "#0072b2", "#e69f00", "#d55e00", "#30343a"


def render(
    mode: str | None, shown: Sequence[Offer], matching: Matching, offer: Offer | None
) -> str | NDArray[np.uint8] | None:
    """What `Env.render` returns in this mode."""
    if mode == "rgb_array":
        return _picture(shown, matching, offer)
    return _text(matching, offer) if mode == "ansi" else None


def _text(matching: Matching, offer: Offer | None) -> str:
    held = matching.edges
    heaviest = [_name(edge) for edge in heapq.nlargest(_LISTED, held, key=lambda e: e.weight)]
    if len(held) > _LISTED:
        heaviest.append(f"and {len(held) - _LISTED} more")
    return "\n".join([*_caption(matching, offer), f"matching: {', '.join(heaviest) or 'empty'}\n"])


def _caption(matching: Matching, offer: Offer | None) -> list[str]:
    count = len(matching.edges)
    held = f"held: {count} edge{'' if count == 1 else 's'}, weight {matching.weight:.6g}"
    if offer is None:
        return ["offer: none", held]
    dropped = " and ".join(map(_name, offer.conflicts)) or "nothing"
    return [f"offer: {_name(offer)}, would drop {dropped}", held]


def _name(edge: Edge | Offer) -> str:
    return f"{edge.u}-{edge.v} ({edge.weight:.4g})"


def _picture(shown: Sequence[Offer], matching: Matching, offer: Offer | None) -> NDArray[np.uint8]:
    from PIL import Image, ImageDraw

    layers: list[tuple[Sequence[Edge | Offer], str, int]] = [
        (shown, _PAST, 2),
        (matching.edges, _HELD, 5),
    ]
    if offer:
        layers += [(offer.conflicts, _CONFLICT, 7), ([offer], _OFFER, 7)]
    vertices = {end for edges, _, _ in layers for edge in edges for end in (edge.u, edge.v)}
    # A sunflower spiral by order of appearance: a new vertex moves no other, bar the zoom.
    zoom = 0.84 * SIZE / math.sqrt(max(vertices, default=0) + 4)
    place = {}
    for vertex in vertices:
        radius, angle = zoom * math.sqrt(vertex + 0.5), vertex * _GOLDEN_ANGLE
        place[vertex] = SIZE + radius * math.cos(angle), 1.1 * SIZE + radius * math.sin(angle)

    image = Image.new("RGB", (2 * SIZE, 2 * SIZE), "white")  # halved at the end, to smooth it
    draw = ImageDraw.Draw(image)
    for edges, colour, width in layers:
        for edge in edges:
            draw.line([place[edge.u], place[edge.v]], colour, width)
    dot = min(9.0, max(1.5, zoom / 6))
    for x, y in place.values():
        draw.ellipse([x - dot, y - dot, x + dot, y + dot], _INK)
    draw.text((20, 14), "\n".join(_caption(matching, offer)), _INK, font_size=24)
    return np.array(image.reduce(2))
