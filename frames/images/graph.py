"""An image's frames in a graph."""

from typing import Any

from framegraph import Affine, EdgeError, FrameGraph, InputError
from frames.images.sources import as_wcs
from frames.images.systems import add_sky_frame
from frames.images.wcs import WCS, PixelToPlane, attach

__all__ = ["add_image", "wcs_of"]

_FRAMES = "pixel", "pixel0", "plane", "projection plane", "native"
_FROM_ZERO = Affine([[1, 0], [0, 1]], [1, 1])


def add_image(
    graph: FrameGraph, source: Any, name: str | None = None, *, hdu: Any = None, key: str | None = None
) -> WCS:
    """Add the frames `pixel`, `pixel0`, `plane` and `native`, or with `name="b"` `b.pixel` and so on.

    `source` is a `WCS`, or anything that `WCS.from_fits` takes. The image's sky frame is added too if the
    graph lacks it. After an error the graph is as it was.
    """
    if not isinstance(graph, FrameGraph):
        raise InputError(f"add_image takes a graph first, such as frames.sky(), not {graph!r:.60}.")
    prefix = _prefix(name)
    for frame in _FRAMES:
        if prefix + frame in graph:
            raise EdgeError(
                f'The graph has a frame "{prefix}{frame}" already. Give this image '
                + ("another name=." if prefix else 'a name, such as name="b", for "b.pixel" and so on.')
            )
    wcs = as_wcs(source, hdu, key)
    before = set(graph.frames)
    try:
        add_sky_frame(graph, wcs.system, wcs.equinox)
        attach(graph, wcs, prefix)
        graph.register(f"{prefix}pixel0", f"{prefix}pixel", _FROM_ZERO)
    except BaseException:
        for frame in set(graph.frames) - before:
            graph.remove_frame(frame)
        raise
    return wcs


def wcs_of(graph: FrameGraph, name: str | None = None) -> WCS | None:
    """The WCS of the image that `add_image` added under this name, or None if there is none."""
    ends = _prefix(name) + "pixel", _prefix(name) + "plane"
    if not all(end in graph for end in ends):
        return None
    try:
        transform = graph.edge(*ends).transform
    except EdgeError:
        return None
    return transform.wcs if isinstance(transform, PixelToPlane) else None


def _prefix(name: str | None) -> str:
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f'An image\'s name is a word such as "b", not {name!r}.')
    return "" if name is None else f"{name}."
