"""Frames and fixed edges, to and from their tables in an observatory file."""

import functools
from typing import Any

from framegraph import (
    Affine,
    Edge,
    FileError,
    Frame,
    Rotation2D,
    Rotation3D,
    Transform2D,
    Transform3D,
    Unit,
    checks,
)
from frames.celestial.systems import Fk4
from frames.images.wcs import PixelToPlane
from frames.observatory.sections import Section
from frames.projections import PROJECTIONS, Projection

FRAME_KEYS = "name", "kind", "axes", "measures", "units", "aliases", "clockwise"
# An edge is of one of these kinds, each with keys of its own.
_EDGE_KINDS = ("position", "rotation"), ("matrix", "offset"), ("projection", "pv"), ("fk4_equinox",)
EDGE_KEYS = ("cost", *(key for keys in _EDGE_KINDS for key in keys))

_PLAIN = {"space": Frame.space, "plane": Frame.plane, "sphere": Frame.sphere}


def read_frame(table: Section, parent: Frame | None) -> Frame:
    """A frame. What the table leaves out is as in the parent, if that is of the same kind."""
    name, kind = table.get("name", str), table.get("kind", str, parent.kind if parent else "space")
    if parent is not None and parent.kind == kind:
        like = parent
    elif kind in _PLAIN:
        like = _PLAIN[kind](name)
    else:
        like = Frame(name, kind, table.names("axes"), table.names("measures"))
    units = table.get("units", str, like.units.name)
    if units not in Unit.__members__:
        raise FileError(
            f"{table.place}: there are no units {units!r:.40}. {checks.suggest(units, Unit.__members__)}"
        )
    axes, measures = table.names("axes", like.axes), table.names("measures", like.measures)
    clockwise = table.get("clockwise", bool, like.clockwise)
    return Frame(name, kind, axes, measures, Unit[units], table.names("aliases", ()), clockwise=clockwise)


def write_frame(frame: Frame) -> dict[str, Any]:
    """The table of a frame, without what goes without saying."""
    plain = _PLAIN[frame.kind](frame.name) if frame.kind in _PLAIN else None
    table: dict[str, Any] = {"name": frame.name, "kind": frame.kind, "units": frame.units.name}
    for key in "axes", "measures", "aliases":
        if getattr(frame, key) != getattr(plain, key, ()):
            table[key] = list(getattr(frame, key))
    return table | ({"clockwise": True} if frame.clockwise else {})


def read_transform(table: Section, target: Frame) -> Any:
    """What an edge holds. A position is in the unit of the target frame, and angles are degrees."""
    if sum(any(key in table for key in keys) for keys in _EDGE_KINDS) > 1:
        raise FileError(
            f"{table.place} mixes kinds of edge. Give position and rotation, or a matrix, or a projection."
        )
    if "matrix" in table or "offset" in table:
        return Affine(table.get("matrix", list), table.get("offset", list, None))
    if "projection" in table or "pv" in table:
        return read_projection(table)
    if "fk4_equinox" in table:
        return Fk4(table.get("fk4_equinox", float))
    if target.width == 2:
        turn: Any = Rotation2D.from_CARTESIAN(table.get("rotation", float, 0.0))
    else:
        turn = Rotation3D.from_euler("XYZ", table.get("rotation", list, [0.0] * 3))
    if "position" not in table:
        return turn
    position = checks.float_array(table.get("position", list), "position") * target.scale
    return (Transform2D if target.width == 2 else Transform3D)(position, turn)


def write_transform(edge: Edge) -> dict[str, Any]:
    """The keys that describe what an edge holds, and its cost."""
    held = edge.transform
    table: dict[str, Any] = {} if edge.cost == 1 else {"cost": float(edge.cost)}
    if isinstance(held, Transform2D | Transform3D):
        table["position"] = (held.position.export_as_cartesian() / edge.target.scale).tolist()
        held = held.rotation
    if isinstance(held, Rotation3D):
        return table | {"rotation": held.export_as_EULER_INTRINSIC_XYZ().tolist()}
    if isinstance(held, Rotation2D):
        return table | {"rotation": held.export_as_CARTESIAN().item()}
    if type(held) is PixelToPlane and held.wcs.distortion is None:
        held = functools.reduce(Affine.then, held.steps(edge.source, edge.target))  # type: ignore[arg-type]
    if type(held) is Affine:
        return table | {"matrix": held.matrix.tolist(), "offset": held.offset.tolist()}
    if type(held) is Fk4:
        return table | {"fk4_equinox": held.equinox}
    return table | write_projection(held, f'The edge from "{edge.source.name}" to "{edge.target.name}"')


def read_projection(table: Section) -> Projection:
    """From a FITS code, and its PV parameters by number."""
    code, parameters = table.get("projection", str), table.section("pv", [str(k) for k in range(100)])
    if code not in PROJECTIONS:
        raise FileError(
            f"{table.place}: there is no projection {code!r:.40}. {checks.suggest(code, PROJECTIONS)}"
        )
    return PROJECTIONS[code].from_pv({int(key): parameters.get(key, float) for key in parameters.values})


def write_projection(held: Any, owner: str) -> dict[str, Any]:
    """The keys of one of FITS's projections. Anything else is refused, in the name of its `owner`."""
    if type(held) not in PROJECTIONS.values():
        raise FileError(
            f"{owner} holds a {type(held).__name__}, and an observatory file holds only rotations, rigid transforms, "
            "matrices and FITS projections. Save a graph.copy() without it, and add it again after loading."
        )
    return {"projection": held.code} | (
        {"pv": {str(k): float(v) for k, v in held.pv.items()}} if held.pv else {}
    )
