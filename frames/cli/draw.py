"""`framegraph draw`: the frame graph, as text or as a picture."""

import click

import frames
from frames import files
from frames.cli.options import GraphOptions, graph_options
from frames.pictures.canvas import save_picture

__all__ = ["draw"]

_TEXT_SUFFIXES = {".txt": "text", ".mmd": "mermaid", ".dot": "dot", ".gv": "dot"}


@click.command()
@click.argument("source", required=False)
@click.argument("target", required=False)
@click.option("--format", "form", type=click.Choice(["text", "mermaid", "dot"]), help="The graph as text.")
@click.option(
    "--output", metavar="FILE", help="A .png, .svg or .pdf; for the graph, also .txt, .mmd or .dot."
)
@click.option("--overwrite", is_flag=True, help="Replace the output file if it exists.")
@graph_options
def draw(
    source: str | None,
    target: str | None,
    form: str | None,
    output: str | None,
    overwrite: bool,
    options: GraphOptions,
) -> None:
    """Draw the frame graph, with the route from SOURCE to TARGET."""
    graph = options.graph()
    route = None if source is None or target is None else graph.route(source, target)
    form = form or ("text" if output is None else _TEXT_SUFFIXES.get(files.as_path(output).suffix.lower()))
    if output is None:
        print(getattr(graph, f"to_{form}")(route))
    elif form is None:
        save_picture(frames.plot_graph(graph, route), output, overwrite=overwrite, option="--overwrite")
    else:
        with files.replacing(output, overwrite=overwrite, option="--overwrite") as partial:
            partial.write_text(getattr(graph, f"to_{form}")(route) + "\n", encoding="utf-8")
