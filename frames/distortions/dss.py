"""The plate solutions of the Digitized Sky Survey."""

from collections import defaultdict
from collections.abc import Sequence

from frames.distortions.tpv import TERMS, Tpv

__all__ = ["PLATE_TERMS", "PlateSolution"]

# What each of AMDX1 to AMDX13 multiplies, as {(power of x, power of y): factor}. AMDY swaps x and y.
_MODEL: tuple[dict[tuple[int, int], int], ...] = (
    {(1, 0): 1},
    {(0, 1): 1},
    {(0, 0): 1},
    {(2, 0): 1},
    {(1, 1): 1},
    {(0, 2): 1},
    {(2, 0): 1, (0, 2): 1},
    {(3, 0): 1},
    {(2, 1): 1},
    {(1, 2): 1},
    {(0, 3): 1},
    {(3, 0): 1, (1, 2): 1},
    {(5, 0): 1, (3, 2): 2, (1, 4): 1},
)
PLATE_TERMS = len(_MODEL)


class PlateSolution(Tpv):
    """A DSS plate model, which is a TPV polynomial in other units."""

    __slots__ = ()

    @classmethod
    def of(cls, amdx: Sequence[float], amdy: Sequence[float], scale: float) -> "PlateSolution":
        """From terms in arcseconds and millimetres, for a plane of `scale` degrees to the millimetre."""
        return cls(_as_tpv(amdx, scale), _as_tpv(amdy, scale))

    def __str__(self) -> str:
        return "DSS plate solution"


def _as_tpv(coefficients: Sequence[float], scale: float) -> dict[int, float]:
    terms: dict[int, float] = defaultdict(float)
    for coefficient, parts in zip(coefficients, _MODEL, strict=True):
        for powers, factor in parts.items():
            terms[TERMS.index(powers)] += factor * coefficient / 3600 / scale ** sum(powers)
    return terms
