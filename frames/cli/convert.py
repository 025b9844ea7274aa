"""`framegraph convert`: one point, or a table of them."""

import math
import warnings

import click

from framegraph import FrameGraphWarning, Unit
from frames.cli.options import NUMBERS_MAY_BE_NEGATIVE, GraphOptions, graph_options
from frames.cli.point import read_point, write_point


@click.command(context_settings=NUMBERS_MAY_BE_NEGATIVE)
@click.argument("source")
@click.argument("target")
@click.argument("coordinates", nargs=-1)
@click.option("--sexagesimal", is_flag=True, help="Write angles as 05:34:31.9000 -06:31:12.000.")
@click.option("--json", "as_json", is_flag=True, help="Print the point as a JSON object.")
@graph_options
def convert(
    source: str,
    target: str,
    coordinates: tuple[str, ...],
    sexagesimal: bool,
    as_json: bool,
    options: GraphOptions,
) -> None:
    """Convert a point from the frame SOURCE to the frame TARGET."""
    route = options.graph().route(source, target)
    result = route(*read_point(coordinates, route.source), units=Unit.MM_DEG)
    if any(map(math.isnan, result)):
        warnings.warn(f'This point has no image in "{route.target.name}".', FrameGraphWarning, stacklevel=1)
    print(write_point(result, route.target, sexagesimal=sexagesimal, as_json=as_json))
