"""Writing an observatory file."""

from typing import Any

import attrs
import numpy as np
import tomli_w

from framegraph import Edge, FileError, FrameGraph, checks
from frames import files
from frames.celestial.graph import sky
from frames.celestial.horizon import Observed, SiderealTurn
from frames.earth import iso, utc
from frames.earth.orientation import as_orientation
from frames.earth.site import as_site
from frames.earth.time import as_time
from frames.earth.weather import as_weather
from frames.observatory import edges
from frames.observatory.loading import VERSION, build
from frames.telescope.camera import MountedCamera
from frames.telescope.mount import Mount

_MODELS = {Observed: "iau", SiderealTurn: "geometric"}


def save(graph: FrameGraph, path: files.PathLike, *, overwrite: bool = False) -> None:
    """Write a graph as an observatory file, whole or not at all: what the file cannot hold is refused by name."""
    if not isinstance(graph, FrameGraph):
        raise FileError(f"save takes the graph first and then the path, not a {type(graph).__name__} first.")
    document = _document(graph)
    build(document, str(path), files.as_path(path).parent)  # never write what would not load
    try:
        data = tomli_w.dumps(document).encode()
    except UnicodeEncodeError as error:
        raise FileError(f"A name holds a character that no text file can: {error}.") from None
    with files.replacing(path, overwrite=overwrite) as partial:
        partial.write_bytes(data)


def _document(graph: FrameGraph) -> dict[str, Any]:
    model = next((_MODELS[type(e.transform)] for e in graph.edges if type(e.transform) in _MODELS), "none")
    base = FrameGraph() if model == "none" else sky(model=model)
    own = {(edge.source.name, edge.target.name): edge for edge in graph.edges}
    for edge in base.edges:
        if not _is_same(own.pop((edge.source.name, edge.target.name), None), edge):
            raise FileError(
                f'The sky\'s edge from "{edge.source.name}" to "{edge.target.name}" was changed or removed, which '
                "an observatory file cannot record. Save a graph in which it is as frames.sky() made it."
            )

    mounts = [edge for edge in own.values() if isinstance(edge.transform, Mount)]
    cameras = [edge for edge in own.values() if isinstance(edge.transform, MountedCamera)]
    implied = {*base.frames, *(edge.source.name for edge in mounts + cameras)}
    known = {alias for frame in base.frames.values() for alias in frame.aliases}
    document: dict[str, Any] = {
        **_conditions(dict(graph.defaults)),
        "mount": [_mount(edge) for edge in mounts],
        "camera": [_camera(edge) for edge in cameras],
        "aliases": {
            a: name for name in sorted(implied) for a in graph.frames[name].aliases if a not in known
        },
        "frame": [edges.write_frame(frame) for name, frame in graph.frames.items() if name not in implied],
        "edge": [
            {"source": edge.source.name, "target": edge.target.name} | edges.write_transform(edge)
            for edge in own.values()
            if edge not in mounts + cameras
        ],
    }
    for edge in mounts + cameras:
        if edge.cost != 1:
            raise FileError(
                f'The edge of "{edge.source.name}" has a cost, which a file cannot record for it.'
            )
    document |= {key: document[key][0] for key in ("mount", "camera") if len(document[key]) == 1}
    return {"version": VERSION, "sky": model} | {key: value for key, value in document.items() if value}


def _is_same(edge: Edge | None, built_in: Edge) -> bool:
    """Whether an edge is the sky's own. Those with no value to compare have no parameters either."""
    if edge is None or edge.cost != built_in.cost or type(edge.transform) is not type(built_in.transform):
        return False
    return not attrs.has(type(edge.transform)) or bool(edge.transform == built_in.transform)


def _conditions(defaults: dict[str, Any]) -> dict[str, Any]:
    defaults = {name: value for name, value in defaults.items() if value is not None}
    document: dict[str, Any] = {}
    for name, check in ("site", as_site), ("weather", as_weather):
        if name in defaults:
            document[name] = attrs.asdict(check(defaults.pop(name)))
    if "eop" in defaults:
        eop = as_orientation(defaults.pop("eop"))
        document["eop"] = {"file": eop.path} if eop.path else {"dut1": eop.dut1, "xp": eop.xp, "yp": eop.yp}
    for name, value in defaults.items():
        if name == "time" and not as_time(value).shape:
            defaults[name] = iso.write(*utc.from_tai(as_time(value)._tai), decimals=9)
        elif name == "encoders":
            defaults[name] = checks.finite_array(value, "The default encoders", (2,), "deg").tolist()
        elif name in ("lst", "near", "rotator") and not np.ndim(value):
            defaults[name] = checks.finite_number(value, f"The default {name}", "deg")
        elif name != "pier" or not isinstance(value, str):
            raise FileError(
                f'An observatory file cannot hold graph.defaults["{name}"]: only one value each of site, weather, '
                "eop, time, lst, pier, near, rotator and encoders. Save a graph.copy() without it."
            )
    return document | {"defaults": defaults}


def _mount(edge: Edge) -> dict[str, Any]:
    mount, model = edge.transform, edge.transform.model
    record = {key: getattr(model, key) for key in ("caption", "observations", "sky_rms")}
    table = {
        "name": edge.source.name,
        "kind": getattr(mount, "kind", "altaz"),
        "wrap": list(mount.wrap or ()),
        "fixed": list(model.fixed),
        "limits": {axis: list(span) for axis, span in mount.limits},
        "model": dict(model),
        "sigma": dict(model.sigma),
        "fit": {key: value for key, value in record.items() if value}
        | ({"refraction": list(model.refraction)} if any(model.refraction) else {}),
    }
    return {key: value for key, value in table.items() if value}


def _camera(edge: Edge) -> dict[str, Any]:
    camera = edge.transform.camera
    table = {
        "name": edge.source.name,
        "mount": edge.target.name,
        "scale": camera.scale,
        "crpix": list(camera.crpix),
    }
    table |= {"angle": camera.angle, "flip": bool(camera.flip), "nasmyth": int(camera.nasmyth)}
    return table | edges.write_projection(camera.projection, f'The camera "{edge.source.name}"')
