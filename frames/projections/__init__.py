"""The projections of FITS WCS Paper II (Calabretta & Greisen 2002), and HEALPix."""

from frames.projections.base import Projection
from frames.projections.perspective import Sin, Tan

PROJECTIONS: dict[str, type[Projection]] = {str(kind.code): kind for kind in (Tan, Sin)}
"""The classes by their three letters in CTYPE."""

__all__ = ["PROJECTIONS", "Projection", "Sin", "Tan"]
