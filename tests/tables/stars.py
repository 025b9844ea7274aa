"""Three stars, and astropy's galactic coordinates to check a result against."""

import csv
import io
from pathlib import Path

import numpy as np
from astropy.coordinates import SkyCoord

from tests.sphere import separation_mas

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
RA, DEC = np.array([83.625, 10.5, 201.375]), np.array([22.0125, -0.5, -43.02])
CLEAN = "name,ra,dec\nCrab,83.625,22.0125\nb,10.5,-0.5\n007,201.375,-43.02\n"
AGREEMENT_MAS = 0.01  # the matrices agree to 0.002 mas, and twelve decimals of a degree hold 0.000004


def rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def results(text):
    """The last two columns of CSV."""
    return np.array([[cell or "nan" for cell in row[-2:]] for row in rows(text)[1:]], float).T


def assert_galactic(found, ra=RA, dec=DEC):
    expected = SkyCoord(ra, dec, unit="deg").galactic
    found = np.array(found, float)
    assert found.shape == (2, len(ra))
    assert separation_mas(found, (expected.l.deg, expected.b.deg)).max() < AGREEMENT_MAS
