"""`framegraph fit`: a pointing model from a pointing run."""

import re
from typing import Any

import click

import frames
from frames import files
from frames.cli.options import Angle
from frames.pictures.canvas import save_picture
from frames.pointing.terms import USUAL_TERMS
from frames.telescope.assembly import held_by
from frames.telescope.mount import Mount

_ROWS = re.compile(r"([0-9]{1,6})(?:-([0-9]{1,6}))?")


def _rows(context: Any, parameter: Any, texts: tuple[str, ...]) -> list[int]:
    rows: list[int] = []
    for text in " ".join(texts).replace(",", " ").split():
        if not (match := _ROWS.fullmatch(text)) or int(match[1]) > int(match[2] or match[1]):
            raise click.BadParameter(f"{text!r} is not a row. Write such as 1,56,74-77.")
        rows += range(int(match[1]), int(match[2] or match[1]) + 1)
    return rows


def _values(context: Any, parameter: Any, texts: tuple[str, ...]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (text.split("=") for text in texts)}
    except ValueError:
        raise click.BadParameter("Write a term and its arcseconds, such as TF=3.0.") from None


@click.command()
@click.argument("run")
@click.argument("terms", nargs=-1)
@click.option("--like", metavar="FILE", help="Fit the terms of this .mod file, and keep its fixed ones.")
@click.option(
    "--observatory", metavar="FILE", help="An observatory file: its latitude, and its mount's terms."
)
@click.option("--omit", metavar="ROWS", multiple=True, callback=_rows, help="Leave out rows: 1,56,74-77.")
@click.option(
    "--fix", metavar="TERM=VALUE", multiple=True, callback=_values, help="Hold a term, in arcseconds."
)
@click.option(
    "--azimuth",
    type=click.Choice(["north", "south"]),
    default="north",
    help="Where the run counts azimuth from.",
)
@click.option("--lat", type=Angle(), help="The site's latitude, for a CSV run.")
@click.option("--output", metavar="FILE", help="Write the model as a .mod file.")
@click.option("--plot", metavar="FILE", help="Draw the residuals before and after: .png, .svg or .pdf.")
@click.option("--overwrite", is_flag=True, help="Replace those files if they exist.")
def fit(run: str, terms: tuple[str, ...], like: str | None, observatory: str | None, **options: Any) -> None:
    """Fit TERMS to the pointing RUN, a .dat or CSV file. With none, fit the usual ones for its mount."""
    if terms and like:
        raise click.UsageError("Give terms or --like, not both.")
    for path in filter(None, (options["output"], options["plot"])):
        files.check_free(path, overwrite=options["overwrite"], option="--overwrite")
    graph = frames.load(observatory) if observatory else frames.sky()
    stars = frames.PointingRun.read(run, azimuth=options["azimuth"], lat=options["lat"])
    if stars.lat is None and "site" in graph.defaults:
        stars = frames.PointingRun(stars.true, stars.raw, kind=stars.kind, lat=graph.defaults["site"].lat)
    mount = held_by(graph, "mount", Mount) if "mount" in graph else None
    chosen = frames.PointingModel.read(like) if like else " ".join(terms) or (mount and mount.model)
    result = stars.fit(chosen or USUAL_TERMS[stars.kind], omit=options["omit"], fixed=options["fix"])
    if options["plot"]:  # first, as it is the likelier to fail
        save_picture(frames.plot_residuals(result), options["plot"], overwrite=options["overwrite"])
    if options["output"]:
        result.model.write(options["output"], overwrite=options["overwrite"])
    print(result)
