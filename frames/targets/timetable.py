"""A target's track as columns: where it is, how fast it moves, and how the field is turned."""

from typing import Any

import numpy as np

from framegraph import FrameGraph, InputError, Unit
from frames.earth.time import Time
from frames.targets.tracking import track, track_rate

MOST_ROWS = 1_000_000


def times_from(start: Time, duration: float, step: float) -> Time:
    """Every `step` seconds for `duration` seconds, both ends included."""
    if not (duration >= 0 and step > 0):
        raise InputError(
            f"A track needs a duration from 0 and a step above 0, not {duration:g} and {step:g} s."
        )
    if not duration / step < MOST_ROWS:
        raise InputError(f"A track has at most {MOST_ROWS:,} rows. Take a longer step or a shorter duration.")
    return start + step * np.arange(int(duration / step + 1e-9) + 1)


def timetable(graph: FrameGraph, target: Any, frame: str, times: Time) -> dict[str, Any]:
    """The frame's axes, their rates (arcseconds a second, for angles) and the parallactic angle, by name."""
    axes, context = graph.frames[frame], {"time": times, "units": Unit.MM_DEG}
    place, rates = (function(graph, target, frame, **context) for function in (track, track_rate))  # type: ignore[arg-type]
    columns: dict[str, Any] = place._asdict()
    for axis, angle, rate in zip(axes.axes, axes.angles, rates, strict=True):
        columns[f"{axis}_rate"] = rate * (3600 if angle else 1)
    if "site" in graph.defaults:
        equator = (
            "jnow" if "cirs" in graph.path("icrs", "altaz") else "icrs"
        )  # the geometric model has no other
        apparent = track(graph, target, equator, time=times)
        columns["parallactic_angle"] = graph.route(equator, "altaz").position_angle(*apparent, time=times)
    return {name: np.broadcast_to(column, times.shape) for name, column in columns.items()}
