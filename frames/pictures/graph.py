"""The frame graph, with a route highlighted."""

import itertools
from typing import TYPE_CHECKING, Any

from framegraph import FrameGraph, InputError, Route
from frames.pictures.canvas import ACCENT, INK, MUTED, axes_for, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_graph"]

_FONT = 10.0  # points, where there is room
_CHARACTER, _ROW = 0.62, 3.0  # in font sizes
_LARGEST = 40.0  # inches


def plot_graph(graph: FrameGraph, route: Route | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the frames and their edges. An arrow marks a one-way edge, or the way that `route` takes."""
    graph.to_dot(route)  # refuses a route that is not this graph's
    places, path = graph.to_layout(), [] if route is None else route.path
    if not places:
        raise InputError("The graph has no frames to draw. Add some, or start from frames.sky().")
    width = max(x + len(name) / 2 for name, (x, _) in places.items()) + 4
    height = max(y for _, y in places.values()) + 1
    inches = width * _CHARACTER * _FONT / 72, height * _ROW * _FONT / 72
    axes: Axes = axes_for(ax, (min(inches[0] + 0.1, _LARGEST), min(inches[1] + 0.1, _LARGEST)))
    axes.set(xlim=(0, width), ylim=(height - 0.5, -0.5))
    axes.set_axis_off()
    room = axes.bbox if ax is not None else axes.figure.bbox
    font = _FONT * min(1, room.width / axes.figure.dpi / inches[0], room.height / axes.figure.dpi / inches[1])

    boxes = {}
    for name, place in places.items():
        fill, line, weight = ("#ffe3d1", ACCENT, 1.6) if name in path else ("#eef2f6", MUTED, 0.8)
        box = {"boxstyle": "round,pad=0.45", "facecolor": fill, "edgecolor": line, "linewidth": weight}
        text = axes.text(*place, literal(name), ha="center", va="center", size=font, color=INK, bbox=box)
        boxes[name] = text.get_bbox_patch()

    taken = list(itertools.pairwise(path))
    for edge in graph.edges:
        a, b = edge.source.name, edge.target.name
        a, b = (b, a) if (b, a) in taken else (a, b)
        on_route = (a, b) in taken
        style: dict[str, Any] = {
            "arrowstyle": "-|>" if on_route or not edge.invertible else "-",
            "connectionstyle": f"arc3,rad={0.5 if places[a][0] == places[b][0] else 0}",
            "color": ACCENT if on_route else MUTED,
            "linewidth": 2.0 if on_route else 1.0,
        }
        ends = {"patchA": boxes[a], "patchB": boxes[b], "shrinkA": 0, "shrinkB": 0}
        # An arrow is cut at the boxes, which have no place until their text is drawn: so it is drawn later.
        axes.annotate("", places[b], places[a], size=font, arrowprops=style | ends, zorder=4)
    return axes
