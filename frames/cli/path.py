"""`framegraph path`: the frames that a conversion passes."""

import click

from framegraph.checks import printable
from frames.cli.options import GraphOptions, graph_options

__all__ = ["path"]


@click.command()
@click.argument("source")
@click.argument("target")
@click.option("--steps", is_flag=True, help="Also list the steps that are left after fusion.")
@graph_options
def path(source: str, target: str, steps: bool, options: GraphOptions) -> None:
    """Show the frames on the way from SOURCE to TARGET."""
    route = options.graph().route(source, target)
    for line in str(route).split("\n") if steps else [" -> ".join(route.path)]:
        print(printable(line))
