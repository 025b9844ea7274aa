"""A pointing run's errors, before and after its model."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from framegraph import InputError
from frames.pictures.canvas import ACCENT, INK, MUTED, axes_for, halo, new_axes
from frames.pointing.fitting import PointingFit
from frames.pointing.terms import ALTAZ

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_residuals"]

_OUTLIER = 2.5  # times the RMS: with Gaussian errors, one star in 500 lies farther out


def plot_residuals(fit: PointingFit, *, ax: "Sequence[Axes] | None" = None) -> "tuple[Axes, Axes]":
    """Draw true minus modelled places on a pair of axes: with no model, and with the fitted one.

    The circle is the RMS on the sky. A star far beyond it is marked with its row, as `omit=` takes it.
    """
    if not isinstance(fit, PointingFit):
        raise InputError(f"plot_residuals takes the result of run.fit(terms), not {fit!r:.60}.")
    if ax is not None and np.shape(np.array(ax, object)) != (2,):
        raise InputError("ax= is a pair of axes, for before and after: pyplot.subplots(1, 2) makes one.")
    before, after = new_axes((10, 4.8), count=2) if ax is None else (axes_for(each, (0, 0)) for each in ax)
    _scatter(before, fit, fit.raw_residuals, "Before")
    dots = _scatter(after, fit, fit.residuals, f"After {len(fit.model)} term{'s' * (len(fit.model) != 1)}")
    name = "elevation" if fit.kind == ALTAZ else "declination"
    after.figure.colorbar(dots, cax=after.inset_axes((1.04, 0, 0.04, 1)), label=f"{name} (degrees)")
    return before, after


def _scatter(axes: "Axes", fit: PointingFit, residuals: Any, title: str) -> Any:
    from matplotlib.patches import Circle

    sizes = np.hypot(*residuals.T)
    rms = math.sqrt(np.mean(sizes**2))
    reach = max(1.15 * sizes.max(), 1e-3)
    for line in axes.axhline, axes.axvline:
        line(0, color=MUTED, linewidth=0.6, zorder=0)
    axes.add_patch(Circle((0, 0), rms, fill=False, color=ACCENT, linestyle="--"))
    dots = axes.scatter(
        residuals[:, 0], residuals[:, 1], c=fit.positions[:, 1], s=22, edgecolors=INK, linewidths=0.3
    )
    far = sizes > _OUTLIER * rms
    for row, place in zip(fit.rows[far], residuals[far], strict=True):
        style: dict[str, Any] = {"size": 8, "ha": "center", "color": ACCENT, "path_effects": halo(ACCENT)}
        axes.annotate(f"row {row}", place, (0, 6), textcoords="offset points", **style)
    first, second = ("az", "el") if fit.kind == ALTAZ else ("ha", "dec")
    axes.set(
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        aspect="equal",
        title=f"{title}: RMS {rms:.2f}″",
        xlabel=f"Δ{first} cos {second} (arcsec)",
        ylabel=f"Δ{second} (arcsec)",
    )
    return dots
