"""The frame graph, with a route highlighted."""

import itertools
from typing import TYPE_CHECKING, Any

from framegraph import FrameGraph, InputError, Route
from frames.pictures.canvas import ACCENT, INK, MUTED, axes_for, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_graph"]

_FONT = 10.0  # points, where there is room
_CHARACTER, _ROW, _PAD = 0.62, 3.0, 0.45  # in font sizes
_LARGEST = 40.0  # inches


def plot_graph(graph: FrameGraph, route: Route | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the frames and their edges. An arrow marks a one-way edge, or the way that `route` takes."""
    if not isinstance(route, Route | None):
        raise InputError(f"Pass graph.route(source, target) as the route, not {route!r:.60}.")
    places, path = graph.to_layout(), [] if route is None else route.path
    taken = {graph.edge(*ends): ends for ends in itertools.pairwise(path)}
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

    texts = {}
    for name, place in places.items():
        fill, line, weight = ("#ffe3d1", ACCENT, 1.6) if name in path else ("#eef2f6", MUTED, 0.8)
        box = {"boxstyle": f"round,pad={_PAD}", "facecolor": fill, "edgecolor": line, "linewidth": weight}
        texts[name] = axes.text(
            *place, literal(name), ha="center", va="center", size=font, color=INK, bbox=box
        )

    for edge in graph.edges:
        a, b = taken.get(edge, (edge.source.name, edge.target.name))
        on_route = edge in taken
        (xa, ya), (xb, yb) = places[a], places[b]
        style: dict[str, Any] = {
            "arrowstyle": "-|>" if on_route or not edge.invertible else "-",
            "connectionstyle": f"arc3,rad={(-0.4 if ya < yb else 0.4) * (xa == xb)}",
            "color": ACCENT if on_route else MUTED,
            "linewidth": 2.0 if on_route else 1.0,
            **dict.fromkeys(("shrinkA", "shrinkB"), 0),
        }
        # Lines join the sides of the boxes that face each other, or within a column their right sides.
        start, end = _side(texts[a], xa <= xb), _side(texts[b], xb <= xa)
        axes.annotate("", (0, 0), (0, 0), end, start, style, annotation_clip=False, size=font, zorder=2)
    return axes


def _side(text: Any, right: bool) -> Any:
    """Coordinates whose origin is the middle of one side of a name's box, wherever that is when it is drawn."""
    from matplotlib.transforms import Affine2D

    def coordinates(renderer: Any) -> Any:
        box = text.get_window_extent(renderer).padded(renderer.points_to_pixels(_PAD * text.get_size()))
        return Affine2D().translate(box.x1 if right else box.x0, (box.y0 + box.y1) / 2)

    return coordinates
