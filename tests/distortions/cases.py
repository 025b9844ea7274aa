"""Headers with IRAF's surfaces and with a plate solution, and AST's answers."""

import numpy as np
import pytest

from tests.images.cases import PLAIN, as_header, ctypes

_PLATE_TERMS = [67.1, 0.3, -250.0, 2e-5, -1e-5, 3e-5, 1e-5, 2e-6, -1e-7, 2e-6, 1e-7, 3e-7, 1e-12]
PLATE = (
    {"NAXIS": 2, "NAXIS1": 2000, "NAXIS2": 1500, "EQUINOX": 2000.0, "EPOCH": 1976.19}
    | {
        "PLTRAH": 5,
        "PLTRAM": 34,
        "PLTRAS": 24.0,
        "PLTDECSN": "-",
        "PLTDECD": 0,
        "PLTDECM": 20,
        "PLTDECS": 7.5,
    }
    | {"XPIXELSZ": 25.28, "YPIXELSZ": 25.28, "CNPIX1": 2100, "CNPIX2": 9800}
    | {"PPO1": 0.0, "PPO2": 0.0, "PPO3": 177500.0, "PPO4": 0.0, "PPO5": 0.0, "PPO6": 177400.0}
    | {f"AMD{axis}{m}": 0.0 for axis in "XY" for m in range(1, 21)}
    | {f"AMDX{m}": value for m, value in enumerate(_PLATE_TERMS, 1)}
    | {f"AMDY{m}": value * (1 if m == 1 else -0.7) for m, value in enumerate(_PLATE_TERMS, 1)}
)


def surface(kind, nx, ny, cross, seed=0):
    """The numbers of lngcor or latcor, with terms worth about a pixel each."""
    count = [nx + ny - 1, nx * ny, sum(p + q < max(nx, ny) for p in range(nx) for q in range(ny))][cross]
    terms = np.random.default_rng(seed).normal(0, 3e-3 if kind == 3 else 3e-4, count)
    return [float(kind), float(nx), float(ny), float(cross), -0.4, 0.35, -0.3, 0.45, *terms.tolist()]


def wat(axis, text):
    return {f"WAT{axis}_{k // 68 + 1:03}": text[k : k + 68] for k in range(0, len(text), 68)}


def iraf_cards(code, lngcor, latcor, more=""):
    cards = PLAIN | ctypes(code) | {"WAT0_001": "system=image"}
    for axis, kind, name, numbers in (1, "ra", "lngcor", lngcor), (2, "dec", "latcor", latcor):
        text = f'wtype={code.lower()} axtype={kind} {more} {name} = "{" ".join(map(repr, numbers))} "'
        cards |= wat(axis, " ".join(text.split()))
    return cards


def ast_sky(cards, x, y):
    ast = pytest.importorskip("starlink.Ast")
    channel = ast.FitsChan()
    for card in as_header(cards).cards:
        channel.putfits(card.image)
    channel.clear("Card")
    return np.degrees(channel.read().tran([x, y]))
