"""`framegraph track`: a table of where a target is, time by time."""

import contextlib
import csv
import math
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import click

import frames
from framegraph import FrameGraphWarning
from frames import files
from frames.cli.options import NUMBERS_MAY_BE_NEGATIVE, GraphOptions, graph_options
from frames.cli.point import read_point
from frames.pictures.canvas import save_picture
from frames.targets.timetable import times_from, timetable

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_SPAN = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+) ?(s|m|min|h|d|)")
_MOTIONS = "pm_ra_cosdec", "pm_dec", "parallax", "radial_velocity", "epoch"


def _seconds(context: Any, parameter: Any, text: str) -> float:
    if not (match := _SPAN.fullmatch(text.strip())):
        raise click.BadParameter(f"{text!r} is not a length of time. Write such as 0.05s, 10m, 8h or 2d.")
    return float(match[1]) * _SECONDS[match[2]]


@click.command(context_settings=NUMBERS_MAY_BE_NEGATIVE)
@click.argument("target", nargs=-1, required=True)
@click.option(
    "--frame", help='The frame of the positions. Default: "mount" if there is one, or else "altaz".'
)
@click.option(
    "--duration", metavar="SPAN", default="1h", show_default=True, callback=_seconds, help="From --time."
)
@click.option(
    "--step", metavar="SPAN", default="1m", show_default=True, callback=_seconds, help="Between rows."
)
@click.option("--pm-ra-cosdec", type=float, help="A star's proper motion, in mas a year.")
@click.option("--pm-dec", type=float, help="The same in declination.")
@click.option("--parallax", type=float, help="In mas.")
@click.option("--radial-velocity", type=float, help="In km/s.")
@click.option("--epoch", type=float, help="The Julian year of the star's place. Default: 2000.")
@click.option("--ephemeris", metavar="FILE", help="A JPL kernel, in place of the built-in series.")
@click.option("--output", metavar="FILE", help="A CSV file. Default: standard output.")
@click.option("--plot", metavar="FILE", help="Draw the track on a chart of the sky: .png, .svg or .pdf.")
@click.option("--overwrite", is_flag=True, help="Replace those files if they exist.")
@graph_options
def track(target: tuple[str, ...], options: GraphOptions, **given: Any) -> None:
    """Follow TARGET, which is an ICRS RA and DEC or a body such as moon, from --time or else from now.

    Positions and the parallactic angle are degrees, and rates are arcseconds a second.
    """
    if "lst" in options.given:
        raise click.UsageError("A track finds its sidereal times from --time and the site. Leave out --lst.")
    if given["output"] and Path(given["output"]).suffix.lower() not in ("", ".csv", ".txt"):
        raise click.UsageError("A track is written as CSV. Give --output a name that ends in .csv.")
    replace = {"overwrite": given["overwrite"], "option": "--overwrite"}
    for path in filter(None, (given["output"], given["plot"])):
        files.check_free(path, **replace)
    graph = options.graph()
    motions = {name: given[name] for name in _MOTIONS if given[name] is not None}
    if len(target) == 1 and not motions:
        followed: Any = frames.Body(target[0], given["ephemeris"])
    elif len(target) in (2, 6) and given["ephemeris"] is None:
        followed = frames.Star(*read_point(target, graph.frames["icrs"]), **motions)
    else:
        raise click.UsageError(
            "A target is RA DEC, perhaps with its motions, or a body, perhaps with --ephemeris."
        )
    times = times_from(graph.defaults.get("time") or frames.Time.now(), given["duration"], given["step"])
    columns = timetable(graph, followed, given["frame"] or ("mount" if "mount" in graph else "altaz"), times)
    if lost := sum(map(math.isnan, next(iter(columns.values())))):
        message = f"At {lost} of {len(times)} times the target is out of reach, so those cells are empty."
        warnings.warn(message, FrameGraphWarning, stacklevel=1)
    if given["plot"]:
        save_picture(
            frames.plot_sky(graph, {" ".join(target): followed}, time=times), given["plot"], **replace
        )
    with contextlib.ExitStack() as stack:
        file: Any = sys.stdout
        if given["output"]:
            partial = stack.enter_context(files.replacing(given["output"], **replace))
            file = stack.enter_context(partial.open("w", newline="", encoding="utf-8"))
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *columns])
        for time, *values in zip(times.iso, *columns.values(), strict=True):
            writer.writerow([time, *("" if math.isnan(value) else f"{value:z.9f}" for value in values)])
