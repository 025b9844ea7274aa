"""A chart of the sky above a site, with targets' tracks and images' footprints."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from framegraph import FrameGraph, InputError, Unit, checks
from frames.adapters.pixels import check_single, pixels_of
from frames.earth.time import Time, as_time
from frames.pictures.canvas import INK, MUTED, axes_for, halo, literal
from frames.targets.tracking import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_sky"]

_COMPASS = "N", "NE", "E", "SE", "S", "SW", "W", "NW"
_DAY = 86400
_MARK_STEPS = [60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)]
_MARK_STEPS += [_DAY * digit * 10**power for power in range(6) for digit in (1, 2, 5)]
_MOST_MARKS = 12
_STAMP_WIDTH = 11.0  # degrees of the chart
_LOWEST = -10.0  # degrees: a line between two lower points could cut across the chart


def plot_sky(
    graph: FrameGraph,
    targets: Mapping[str, Any] | None = None,
    *,
    footprints: Iterable[str] | Mapping[str, tuple[int, int]] | None = None,
    ax: "Axes | None" = None,
    **context: Any,
) -> "Axes":
    """Draw the sky as it is seen looking up: north at the top, east to the left, and the horizon as the rim.

    `targets` maps a label to what `track` takes, and `time` is one instant or a row of them. `footprints` names
    pixel frames, or maps them to (width, height); by default it is every image of known size. Given a row of
    times, they are drawn at the graph's own time, or failing that at the middle one. `ax` must be polar.
    """
    if not isinstance(targets, Mapping | None):
        raise InputError(
            f'targets= maps labels to targets, such as {{"M42": (83.8, -5.4)}}, not {targets!r:.60}.'
        )
    given = graph.defaults.get("time") if context.get("time") is None else context["time"]
    times = None if given is None else as_time(given)
    if times is not None and (len(times.shape) > 1 or not np.isfinite(times.unix).any()):
        raise InputError(f"A chart takes one instant or a row of them, not {times!r}.")
    tracks = {name: _track(graph, target, times, context) for name, target in (targets or {}).items()}
    moment = _moment(graph, times)
    outlines = {
        name: _outline(graph, name, shape, context | {"time": moment} if moment else context)
        for name, shape in _sizes(graph, footprints).items()
    }

    axes = _chart(ax)
    for name, (path, marks, stamps) in tracks.items():
        label = literal(name) + " (below the horizon)" * (not np.any(path[1] <= 90))
        many = times is not None and np.size(times.unix) > 1
        (line,) = axes.plot(*path, "-" if many else "o", linewidth=1.6, label=label)
        _mark(axes, marks, stamps, line.get_color())
    for name, outline in outlines.items():
        label = literal(f"{name} footprint") + (f" at {moment.iso[:16].replace('T', ' ')}" if moment else "")
        label += " (below the horizon)" * (not np.any(outline[1] <= 90))
        # The marker shows where a field is, however small.
        mark = {"marker": "s", "markevery": [0], "fillstyle": "none", "markersize": 8}
        axes.plot(*outline, linewidth=1.2, label=label, zorder=4, **mark)
    if times is not None:
        first, last = (
            Time.from_unix(end(times.unix)).iso[:16].replace("T", " ") for end in (np.nanmin, np.nanmax)
        )
        axes.set_title(f"{first}{f' to {last}' * (last != first)} UTC", size=10, color=INK, pad=12)
    if tracks or outlines:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=2, frameon=False, fontsize=9)
    return axes  # type: ignore[no-any-return]


def _chart(ax: Any) -> Any:
    axes = axes_for(ax, (6.4, 7.0), "polar")
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(1)
    axes.set_thetagrids(range(0, 360, 45), _COMPASS)
    axes.set_rgrids([15, 30, 45, 60, 75], ["", "60°", "", "30°", ""], angle=157.5, color=MUTED, size=8)
    axes.set_ylim(0, 90)
    axes.grid(color=MUTED, alpha=0.35, linewidth=0.6)
    return axes


def _mark(axes: Any, marks: Any, stamps: list[str], color: Any) -> None:
    """A dot at each round time, and the time wherever there is room for it."""
    axes.plot(*marks, "o", markersize=3.5, color=color)
    style = {"size": 7, "color": color, "path_effects": halo(color), "textcoords": "offset points"}
    written: list[complex] = []
    for stamp, (azimuth, radius) in zip(stamps, marks.T, strict=True):
        place = radius * np.exp(1j * azimuth)
        if radius <= 90 and all(abs(place - other) > _STAMP_WIDTH for other in written):
            axes.annotate(stamp, (azimuth, radius), (0, 6), ha="center", **style)
            written.append(place)


def _polar(az: Any, alt: Any) -> Any:
    """Azimuths in radians and zenith distances in degrees, as two rows."""
    return np.array([np.radians(az), np.where(np.asarray(alt) > _LOWEST, 90 - alt, np.nan)]).reshape(2, -1)


def _track(
    graph: FrameGraph, target: Any, times: Time | None, context: dict[str, Any]
) -> tuple[Any, Any, list[str]]:
    """The path, the places at round times along it, and those times as text."""

    def at(time: Any) -> Any:
        return _polar(*track(graph, target, "altaz", **context | {"time": time, "units": Unit.MM_DEG}))

    if times is None or np.size(times.unix) == 1:
        return at(times), np.empty((2, 0)), []
    first, last = np.nanmin(times.unix), np.nanmax(times.unix)
    if at(Time.from_unix(first)).shape != (2, 1):
        raise InputError(
            "A track is one target, with one value for each keyword but time=. Label each apart."
        )
    step = next(step for step in _MARK_STEPS if step * _MOST_MARKS >= last - first)
    marks = Time.from_unix(np.arange(np.ceil(round(first, 3) / step), round(last, 3) // step + 1) * step)
    return at(times), at(marks), [iso[11:16] if step < _DAY else iso[:10] for iso in marks.iso]


def _moment(graph: FrameGraph, times: Time | None) -> Time | None:
    """When the footprints are drawn."""
    if times is None or not times.shape:
        return times
    own = graph.defaults.get("time")
    if own is not None and not as_time(own).shape:
        return as_time(own)
    return Time.from_unix(np.nanmedian(times.unix))


def _sizes(graph: FrameGraph, footprints: Any) -> dict[str, Any]:
    if footprints is None:
        shapes = {name: pixels_of(graph, name) for name in graph.frames}
        return {name: shape for name, (first, shape) in shapes.items() if first and shape}
    if isinstance(footprints, Mapping):
        return dict(footprints)
    names = [footprints] if isinstance(footprints, str) else footprints
    return {name: pixels_of(graph, name).shape for name in names}


def _outline(graph: FrameGraph, name: str, shape: Any, context: dict[str, Any]) -> Any:
    """A frame's centre, a gap, and then its edge."""
    if shape is None:
        raise InputError(f'The size of "{name}" is not known. Pass footprints={{"{name}": (width, height)}}.')
    route = graph.route(name, "altaz")
    check_single(route, context)
    around = np.linspace(0, 4, 129)
    edge = [np.interp(around, range(5), corners) for corners in ([0, 1, 1, 0, 0], [0, 0, 1, 1, 0])]
    unit_square = np.vstack([[0.5, 0.5], [np.nan, np.nan], np.transpose(edge)])
    pixels = unit_square * checks.finite_array(shape, "A footprint's size", (2,), "")
    return _polar(*route(*pixels.T + pixels_of(graph, name).first - 0.5, **context))
