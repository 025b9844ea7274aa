"""Putting a mount and a camera into a graph, and finding them there."""

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from framegraph import EdgeError, Frame, FrameGraph, InputError
from frames.telescope.camera import Camera, MountedCamera
from frames.telescope.mount import AltAzMount, EquatorialMount, Mount

T = TypeVar("T")


def add_mount(graph: FrameGraph, mount: Mount, *, name: str = "mount", replace: bool = False) -> Frame:
    """Add the frame of a mount's encoder angles. `replace=True` swaps in a new model, and keeps the camera."""
    if not isinstance(mount, AltAzMount | EquatorialMount):
        raise InputError(
            f"add_mount takes an AltAzMount(model) or an EquatorialMount(model), not {mount!r:.60}."
        )
    if mount.SKY not in graph:
        raise EdgeError(f'A mount hangs from "{mount.SKY}", which this graph lacks. Start from frames.sky().')
    if name not in graph:
        frame = Frame(name, "general", mount.AXES, ("longitude", "angle"), clockwise=True)
        return graph.register(frame, mount.SKY, mount)
    if not replace or type(held_by(graph, name, Mount)) is not type(mount):
        raise EdgeError(
            f'The graph has a frame "{name}" already. Pass another name=, or replace=True for a mount of its kind.'
        )
    graph.add_edge(name, mount.SKY, mount, replace=True)
    for edge in graph.edges:  # a camera reads the mount's wrap and index error
        if edge.target.name == graph.frames[name].name and isinstance(edge.transform, MountedCamera):
            graph.add_edge(edge.source.name, name, attrs.evolve(edge.transform, mount=mount), replace=True)
    return graph.frames[name]


def add_camera(
    graph: FrameGraph, camera: Camera, *, name: str = "camera", mount: str = "mount", replace: bool = False
) -> Frame:
    """Add the frame of a camera's pixels. Its conversions take `encoders=` and, if it is not 0, `rotator=`."""
    if not isinstance(camera, Camera):
        raise InputError(f"add_camera takes a Camera(scale=..., crpix=...), not {camera!r:.60}.")
    carrier = held_by(graph, mount, Mount) if mount in graph else None
    if carrier is None:
        raise EdgeError(
            f'A camera rides on a mount, and this graph has none called "{mount}". Call add_mount first.'
        )
    edge = MountedCamera(camera, carrier, graph.frames[mount].name)
    old = held_by(graph, name, MountedCamera) if name in graph else None
    if replace and old is not None:
        graph.remove_edge(name, old.mount_name)
        graph.add_edge(name, mount, edge)
        return graph.frames[name]
    return graph.register(Frame.plane(name, measure="number"), mount, edge)


def held_by(graph: FrameGraph, name: str, kind: type[T]) -> T | None:
    """The transform of this kind on an edge that leaves a frame, if there is one."""
    arcs: Mapping[str, Any] = graph.networkx[graph.frames[name].name]
    held = (arc["transform"] for arc in arcs.values() if not arc["inverse"])
    return next((each for each in held if isinstance(each, kind)), None)
