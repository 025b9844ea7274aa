"""The axes of rigid frames, in three dimensions."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from framegraph import ContextError, EdgeError, Frame, FrameGraph, InputError, NoPathError, checks
from frames.pictures.canvas import INK, MUTED, axes_for, halo, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_axes"]

_COLORS = "#d62728", "#2ca02c", "#1f77b4"  # of the first, second and third axes, as is usual in robotics


def plot_axes(
    graph: FrameGraph,
    reference: str,
    frames: Iterable[str] | None = None,
    *,
    length: float | None = None,
    ax: "Axes | None" = None,
    **context: Any,
) -> "Axes":
    """Draw frames' origins and axes, in red, green and blue, in the coordinates of `reference`.

    `frames` defaults to those that are rigidly joined to it. `length` is that of an axis, in the reference's
    unit. `ax` must be 3D.
    """
    base = graph.frames[reference]
    if base.kind == "general":
        raise InputError(f'"{base.name}" holds no Cartesian point or direction, so it has no axes to draw.')
    names = (
        _joined(graph, base, context) if frames is None else [frames] if isinstance(frames, str) else frames
    )
    poses = {graph.frames[name].name: _pose(graph, name, base, context) for name in (reference, *names)}
    origins = np.array([pose[:3, 3] for pose in poses.values()])
    unit = "" if base.kind == "sphere" else base.unit_names()[0]
    size = np.ptp(origins, axis=0).max() / 5 or 1.0
    if length is not None and (size := checks.finite_number(length, "length=", unit)) <= 0:
        raise InputError(f"length= is {size:g}, but must be positive.")

    axes = axes_for(ax, (7, 6.4), "3d")
    if ax is None:
        axes.view_init(elev=24, azim=-49)  # from no round angle, along which an axis would hide another
    for edge in graph.edges:
        if edge.source.name in poses and edge.target.name in poses:
            ends = [poses[frame.name][:3, 3] for frame in (edge.source, edge.target)]
            axes.plot(*np.transpose(ends), color=MUTED, linestyle=":", linewidth=1.2)
    reached = [origins]
    labels: dict[tuple[float, ...], list[str]] = {}
    for name, pose in poses.items():
        origin, count = pose[:3, 3], graph.frames[name].width
        tips = origin + size * pose[:3, :count].T
        reached.append(tips)
        for tip, color in zip(tips, _COLORS, strict=False):
            axes.plot(*np.transpose([origin, tip]), color=color, linewidth=2.2, solid_capstyle="round")
        # Frames of the sky share an origin, so each is named at its pole.
        place = tips[2] if base.kind == "sphere" else origin
        labels.setdefault(tuple(np.round(place / size, 1) * size), []).append(literal(name))
    for place, together in labels.items():
        text = "\n".join(f"{name}  " for name in together)
        axes.text(*place, text, size=9, color=INK, ha="right", va="top", path_effects=halo(INK), zorder=10)
    _enclose(axes, np.concatenate(reached), base, unit)
    return axes  # type: ignore[no-any-return]


def _joined(graph: FrameGraph, base: Frame, context: dict[str, Any]) -> list[str]:
    """The frames that rigid edges lead to. Beside the Earth's centre a rig would be a dot, so not `itrs`."""
    found = [base.name]
    for name in found:
        for neighbour in graph.networkx.predecessors(name):
            if neighbour in (*found, "itrs") or graph.frames[neighbour].kind != base.kind:
                continue
            try:
                graph.transform(neighbour, name, **context)
            except (EdgeError, NoPathError):
                continue
            except ContextError:
                if base.kind == "sphere":  # the fixed frames of the sky are drawn without a time or a site
                    continue
                raise
            found.append(neighbour)
    return found


def _pose(graph: FrameGraph, name: str, base: Frame, context: dict[str, Any]) -> Any:
    """The 4 by 4 matrix from a frame to the reference, in the reference's unit."""
    pose = graph.transform(name, base.name, **context)
    matrix = (pose.to_3d() if base.kind == "plane" else pose).export_as_matrix()
    matrix[:3, 3] /= base.scale
    return matrix


def _enclose(axes: Any, points: Any, base: Frame, unit: str) -> None:
    """Limits with one scale for all three axes, so that right angles look right."""
    middle, sides = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    sides = 1.1 * np.maximum(sides, 0.6 * sides.max())
    names = itertools.chain(base.axes, "z") if base.kind != "sphere" else "xyz"
    for letter, name, centre, side in zip("xyz", names, middle, sides, strict=False):
        label = name + f" ({unit})" * bool(unit)
        axes.set(**{f"{letter}lim": (centre - side / 2, centre + side / 2), f"{letter}label": label})
        getattr(axes, f"{letter}axis").labelpad = 10
    axes.set_box_aspect(sides, zoom=0.9)
    axes.locator_params(nbins=5)
    axes.set_title(literal(f"In {base.name}"))
