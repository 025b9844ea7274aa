"""The projections of FITS WCS Paper II (Calabretta & Greisen 2002), and HEALPix.

The public names are `Projection`, `PROJECTIONS` and those in each family's `__all__`. So a new projection is
written in its family's file and nowhere else.
"""
# ruff: noqa: F403

from collections.abc import Mapping
from types import MappingProxyType

from frames.projections.base import Projection as Projection
from frames.projections.conic import *
from frames.projections.cube import *
from frames.projections.cylindrical import *
from frames.projections.healpix import *
from frames.projections.perspective import *
from frames.projections.polyconic import *
from frames.projections.pseudocylindrical import *
from frames.projections.zenithal import *

PROJECTIONS: Mapping[str, type[Projection]] = MappingProxyType(
    {
        kind.code: kind
        for _, kind in sorted(globals().items())
        if isinstance(kind, type) and issubclass(kind, Projection) and kind.code
    }
)
"""The classes by their three letters in CTYPE."""
