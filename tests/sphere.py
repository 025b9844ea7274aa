"""Points on the sky for tests, and the distance between them by ERFA."""

import erfa
import numpy as np


def scattered(count, seed=0):
    """(longitude, latitude) in degrees, evenly over the sphere."""
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))


def separation_mas(a, b):
    """Between two (longitude, latitude) pairs in degrees."""
    with np.errstate(invalid="ignore"):
        return np.degrees(erfa.seps(*map(np.radians, a), *map(np.radians, b))) * 3.6e6
