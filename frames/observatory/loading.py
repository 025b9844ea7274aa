"""Reading an observatory file."""

import datetime
import tomllib
from pathlib import Path
from typing import Any

from framegraph import FileError, FrameGraph, InputError, checks
from frames import files
from frames.angles import parse_angle
from frames.celestial.graph import sky
from frames.earth.orientation import EarthOrientation
from frames.earth.site import Site
from frames.earth.time import Time
from frames.earth.weather import Weather
from frames.observatory import edges
from frames.observatory.sections import Section
from frames.pointing.model import PointingModel
from frames.telescope.assembly import add_camera, add_mount
from frames.telescope.camera import Camera
from frames.telescope.mount import AltAzMount, EquatorialMount

VERSION = 1

_MEGABYTES = 16
_TOP = "version", "sky", "site", "weather", "eop", "defaults", "aliases", "mount", "camera", "frame", "edge"
_MOUNT = "name", "kind", "wrap", "limits", "model", "fixed", "sigma", "fit"
_CAMERA = "name", "mount", "scale", "crpix", "angle", "flip", "nasmyth", "projection", "pv"


def load(path: files.PathLike) -> FrameGraph:
    """The graph that an observatory file describes. A file that it names is looked for beside it."""
    text = "\n".join(files.read_lines(path, megabytes=_MEGABYTES))
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not TOML: {error}.") from None
    return build(values, str(path), files.as_path(path).parent)


def build(values: dict[str, Any], place: str, folder: Path) -> FrameGraph:
    """The graph of a parsed file."""
    version = values.get("version")
    if type(version) is not int or version != VERSION:
        newer = type(version) is int and version > VERSION
        mend = "Upgrade framegraph to read it." if newer else f"Its first line should be version = {VERSION}."
        raise FileError(
            f"{place} has {'no version' if version is None else f'version {version!r:.40}'}. {mend}"
        )
    top = Section(values, place, _TOP)
    with top.blamed():
        model = top.get("sky", str, "iau")
        graph = FrameGraph() if model == "none" else sky(model=model)
    _read_conditions(graph, top, folder)
    for table in top.sections("mount", _MOUNT):
        with table.blamed():
            add_mount(graph, _mount(table, folder), **table.given(name=str))
    for table in top.sections("camera", _CAMERA):
        with table.blamed():
            add_camera(graph, _camera(table), **table.given(name=str, mount=str))
    _read_frames(graph, top)
    _read_defaults(graph, top)
    return graph


def _read_conditions(graph: FrameGraph, top: Section, folder: Path) -> None:
    if "site" in top:
        table = top.section("site", ("lat", "lon", "height"))
        with table.blamed():
            lat, lon = (
                parse_angle(table.values[key])
                if isinstance(table.values.get(key), str)
                else table.get(key, float)
                for key in ("lat", "lon")
            )
            graph.defaults["site"] = Site(lat=lat, lon=lon, **table.given(height=float))
    if "weather" in top:
        table = top.section("weather", ("pressure", "temperature", "humidity", "wavelength"))
        with table.blamed():
            optional = table.given(temperature=float, humidity=float, wavelength=float)
            graph.defaults["weather"] = Weather(table.get("pressure", float), **optional)
    if "eop" in top:
        table = top.section("eop", ("dut1", "xp", "yp", "file"))
        fixed = table.given(dut1=float, xp=float, yp=float)
        if fixed and "file" in table:
            raise FileError(f"{table.place} has both a file and fixed values. Keep one or the other.")
        with table.blamed():
            file = table.get("file", str, None)
            graph.defaults["eop"] = (
                EarthOrientation.from_file(folder / file) if file else EarthOrientation(**fixed)
            )


def _mount(table: Section, folder: Path) -> AltAzMount | EquatorialMount:
    if isinstance(table.values.get("model"), str):
        if extra := [key for key in ("fixed", "sigma", "fit") if key in table]:
            raise FileError(f"{table.place} takes its model from a file, so it cannot have {extra[0]} too.")
        model = PointingModel.read(folder / table.values["model"])
    else:
        values, sigma = (
            {key: part.get(key, float) for key in part.values}
            for part in (table.section("model", None), table.section("sigma", None))
        )
        fit = table.section("fit", ("caption", "observations", "sky_rms", "refraction"))
        a, b = checks.finite_array(fit.get("refraction", list, [0, 0]), "refraction", (2,)).tolist()
        record = fit.given(caption=str, observations=int, sky_rms=float)
        model = PointingModel(
            values, fixed=table.names("fixed", ()), sigma=sigma, refraction=(a, b), **record
        )
    kind, ranges = table.get("kind", str), table.given(wrap=list, limits=dict)
    if kind not in (kinds := ("altaz", "german", "fork")):
        raise FileError(
            f"{table.place}: there is no mount of kind {kind!r:.40}. {checks.suggest(kind, kinds)}"
        )
    return AltAzMount(model, **ranges) if kind == "altaz" else EquatorialMount(model, kind=kind, **ranges)


def _camera(table: Section) -> Camera:
    options = table.given(angle=float, flip=bool, nasmyth=int)
    if "projection" in table or "pv" in table:
        options["projection"] = edges.read_projection(table)
    return Camera(table.get("scale", float), table.get("crpix", list), **options)


def _read_frames(graph: FrameGraph, top: Section) -> None:
    for table in top.sections("frame", (*edges.FRAME_KEYS, "parent", *edges.EDGE_KEYS)):
        with table.blamed():
            if "parent" in table or any(key in table for key in edges.EDGE_KEYS):
                parent = graph.frames[table.get("parent", str)]
                frame, transform = edges.read_frame(table, parent), edges.read_transform(table, parent)
                graph.register(frame, parent.name, transform, **table.given(cost=float))
            else:
                graph.add_frame(edges.read_frame(table, None))
    aliases = top.section("aliases", None)
    with aliases.blamed():
        for alias in aliases.values:
            graph.add_alias(alias, aliases.get(alias, str))
    for table in top.sections("edge", ("source", "target", *edges.EDGE_KEYS)):
        with table.blamed():
            source, target = table.get("source", str), graph.frames[table.get("target", str)]
            graph.add_edge(
                source, target.name, edges.read_transform(table, target), **table.given(cost=float)
            )


def _read_defaults(graph: FrameGraph, top: Section) -> None:
    table = top.section("defaults", ("time", "lst", "pier", "near", "rotator", "encoders"))
    with table.blamed():
        graph.defaults.update(table.given(lst=float, pier=str, near=float, rotator=float))
        if "encoders" in table:
            graph.defaults["encoders"] = tuple(
                checks.finite_array(table.get("encoders", list), "encoders", (2,)).tolist()
            )
        if "time" in table:
            time = table.values["time"]
            if isinstance(time, datetime.datetime) and time.tzinfo is None:
                raise InputError(f"The time {time} has no time zone. End it in Z for UTC, or in its offset.")
            graph.defaults["time"] = Time(
                time if isinstance(time, datetime.datetime) else table.get("time", str)
            )
