"""Where the bodies of the solar system are: barycentric positions in au, at days of TDB since 2000."""

import functools
import struct
from collections.abc import Callable
from typing import Any, TypeAlias

import erfa
import numpy as np

from framegraph import ContextError, FileError, checks
from frames import files
from frames.earth import iso
from frames.earth.utc import JD_2000

Ephemeris: TypeAlias = Callable[[str, Any], Any]

# NAIF's codes: the body itself, and then its system's barycentre, which will do in a kernel without it.
BODIES = {
    "sun": (10,),
    "moon": (301,),
    "mercury": (199, 1),
    "venus": (299, 2),
    "mars": (499, 4),
    "jupiter": (599, 5),
    "saturn": (699, 6),
    "uranus": (799, 7),
    "neptune": (899, 8),
    "pluto": (999, 9),
}
_CODES = BODIES | {"earth": (399,)}
_J2000_AXES, _CHEBYSHEV = 1, (2, 3)  # NAIF's numbers for the frame and the kinds of segment that JPL's use


def series(name: str, days: Any) -> Any:
    """By ERFA's built-in series."""
    heliocentric, barycentric, _ = erfa.ufunc.epv00(JD_2000, days)
    earth = barycentric["p"]
    if name in ("earth", "moon"):
        return earth + erfa.ufunc.moon98(JD_2000, days)["p"] if name == "moon" else earth
    sun = earth - heliocentric["p"]
    return sun if name == "sun" else sun + erfa.ufunc.plan94(JD_2000, days, _CODES[name][-1])[0]["p"]


class Kernel:
    """A JPL kernel, such as de440.bsp."""

    def __init__(self, path: str) -> None:
        spk = checks.import_extra("jplephem.spk", "ephemeris")
        self._path = path
        with files.reporting(path), open(path, "rb") as file:
            try:
                self._segments = spk.SPK(spk.DAF(file)).segments
                for segment in self._segments:
                    if segment.data_type in _CHEBYSHEV:
                        segment.load_array()  # maps the file, which can then be closed
            except (ValueError, TypeError, IndexError, struct.error) as error:
                raise FileError(f"{path} is not a whole JPL kernel, such as de440.bsp: {error}.") from None

    def __call__(self, name: str, days: Any) -> Any:
        targets = {segment.target for segment in self._segments}
        code = next((code for code in _CODES[name] if code in targets), _CODES[name][0])
        return self._position(code, name, np.ravel(days)).reshape(*np.shape(days), 3) * (1000 / erfa.DAU)

    def _position(self, code: int, name: str, days: Any, depth: int = 0) -> Any:
        """Kilometres from the barycentre. Where segments overlap, the later one counts."""
        position = np.zeros((len(days), 3))
        if code == 0:
            return position
        usable = [
            s
            for s in self._segments
            if (s.target, s.frame) == (code, _J2000_AXES) and s.data_type in _CHEBYSHEV
        ]
        if not usable or depth > len(self._segments):
            raise FileError(
                f"{self._path} does not lead from the barycentre to the {name}. Use a kernel such as de440.bsp."
            )
        waiting = np.ones(len(days), bool)
        for segment in reversed(usable):
            inside = waiting & (days >= segment.start_jd - JD_2000) & (days <= segment.end_jd - JD_2000)
            if inside.any():
                centre = self._position(segment.center, name, days[inside], depth + 1)
                position[inside] = centre + segment.compute(JD_2000, days[inside])[:3].T
                waiting &= ~inside
        if waiting.any():
            ends = min(s.start_jd for s in usable), max(s.end_jd for s in usable)
            first, last = ("{}-{:02d}-{:02d}".format(*erfa.jd2cal(end, 0.0)[:3]) for end in ends)
            raise ContextError(
                f"{self._path} covers {first} to {last}, but not {iso.write(days[waiting][0] // 1, 0.0)[:10]}. "
                "Use a longer kernel."
            )
        return position


def open_kernel(path: str) -> Kernel:
    """The kernel in a file, opened again only if the file has changed."""
    with files.reporting(path):
        status = files.as_path(path).stat()
    return _opened(path, status.st_mtime_ns, status.st_size)


@functools.lru_cache(maxsize=8)
def _opened(path: str, *version: int) -> Kernel:
    return Kernel(path)
