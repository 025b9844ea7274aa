"""The projections of FITS WCS Paper II (Calabretta & Greisen 2002), and HEALPix."""

from frames.projections.base import Projection
from frames.projections.conic import Cod, Coe, Coo, Cop
from frames.projections.cube import Csc, Qsc, Tsc
from frames.projections.cylindrical import Car, Cea, Cyp, Mer
from frames.projections.healpix import Hpx, Xph
from frames.projections.perspective import Azp, Sin, Stg, Szp, Tan
from frames.projections.polyconic import Bon, Pco
from frames.projections.pseudocylindrical import Ait, Mol, Par, Sfl
from frames.projections.zenithal import Air, Arc, Zea, Zpn

_FAMILIES: tuple[tuple[type[Projection], ...], ...] = (
    (Azp, Szp, Tan, Stg, Sin),
    (Arc, Zpn, Zea, Air),
    (Cyp, Cea, Car, Mer),
    (Sfl, Par, Mol, Ait),
    (Cop, Coe, Cod, Coo),
    (Bon, Pco),
    (Tsc, Csc, Qsc),
    (Hpx, Xph),
)

PROJECTIONS = {str(kind.code): kind for family in _FAMILIES for kind in family}
"""The classes by their three letters in CTYPE."""

__all__ = [
    "PROJECTIONS",
    "Air",
    "Ait",
    "Arc",
    "Azp",
    "Bon",
    "Car",
    "Cea",
    "Cod",
    "Coe",
    "Coo",
    "Cop",
    "Csc",
    "Cyp",
    "Hpx",
    "Mer",
    "Mol",
    "Par",
    "Pco",
    "Projection",
    "Qsc",
    "Sfl",
    "Sin",
    "Stg",
    "Szp",
    "Tan",
    "Tsc",
    "Xph",
    "Zea",
    "Zpn",
]
