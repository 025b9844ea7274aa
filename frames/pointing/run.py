"""A pointing run: where stars truly were, and what the encoders read."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from framegraph import InputError, checks
from frames import files
from frames.earth.weather import Weather
from frames.pointing import fitting
from frames.pointing.model import PointingModel
from frames.pointing.terms import ALTAZ, EQUATORIAL
from frames.spherical import over_the_pole


def _pairs(value: Any, name: str) -> Any:
    array = checks.float_array(value, f"A run's {name} angles", "deg")
    array = array.T if isinstance(value, tuple) else array
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError(
            f"A run's {name} angles are an (N, 2) array or a tuple of two columns, not {array.shape}."
        )
    if not np.isfinite(array).all():
        row = np.flatnonzero(~np.isfinite(array).all(axis=1))[0] + 1
        raise InputError(f"Row {row} of a run's {name} angles is not finite. Leave that star out.")
    return checks.finite_array(array, name, array.shape)


def _true(value: Any) -> Any:
    return _pairs(value, "true")


def _raw(value: Any) -> Any:
    return _pairs(value, "raw")


@attrs.frozen(eq=False, repr=False)
class PointingRun:
    """For each star, its `true` observed place and the `raw` encoder angles, in degrees.

    They are (az, el) if `kind` is "altaz", and (ha, dec) if it is "equatorial": (N, 2) arrays, or tuples of
    two columns. A raw second angle beyond 90 marks a mount that is through the pole. Some terms need `lat`.
    """

    true: Any = attrs.field(converter=_true)
    raw: Any = attrs.field(converter=_raw)
    kind: str = attrs.field(default=ALTAZ, kw_only=True)
    lat: float | None = attrs.field(default=None, kw_only=True)
    weather: Weather | None = attrs.field(default=None, kw_only=True)
    caption: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.kind not in (ALTAZ, EQUATORIAL):
            raise InputError(f'A run\'s kind is "{ALTAZ}" or "{EQUATORIAL}", not {self.kind!r}.')
        if len(self.true) != len(self.raw):
            raise InputError(
                f"A run has {len(self.true)} true places but {len(self.raw)} raw ones. Pair them."
            )
        if self.lat is not None:
            object.__setattr__(self, "lat", checks.finite_number(self.lat, "A run's lat", "deg"))
        if abs(self.lat or 0) > 90 or np.abs(self.true[:, 1]).max() > 90:
            raise InputError(
                "A run's latitude, or a true elevation or declination, is beyond 90. Check the order."
            )

    @classmethod
    def read(cls, path: files.PathLike, *, azimuth: str = "north", lat: float | None = None) -> "PointingRun":
        """From a TPOINT `.dat` file or a CSV file. `azimuth="south"` converts from south through east."""
        from frames.pointing import csv_file, dat_file

        if azimuth not in ("north", "south"):
            raise InputError(f'azimuth= is "north" or "south", not {azimuth!r}.')
        is_table = files.as_path(path).suffix.lower() in (".csv", ".tsv")
        run = (csv_file.read_run if is_table else dat_file.read_run)(path, azimuth == "south")
        return run if lat is None else attrs.evolve(run, lat=lat)

    def __len__(self) -> int:
        return len(self.true)

    def fit(
        self,
        terms: Iterable[str] | PointingModel,
        *,
        omit: Iterable[int] = (),
        fixed: Mapping[str, float] | None = None,
    ) -> fitting.PointingFit:
        """The least-squares values of these terms, leaving out the rows `omit`, which count from 1.

        `fixed` holds terms at given arcseconds. Given a model, the terms that it marks as fixed stay so too.
        """
        return fitting.fit(self._stars(omit), terms, fixed or {}, self.caption, self.weather)

    def residuals(self, model: Mapping[str, float] | None = None, *, omit: Iterable[int] = ()) -> Any:
        """True minus modelled, in arcseconds on the sky along each axis: (N, 2). With no model, the raw errors."""
        return self._stars(omit).residuals(PointingModel(model))

    def sky_rms(self, model: Mapping[str, float] | None = None, *, omit: Iterable[int] = ()) -> float:
        """The root mean square of the separations that the model leaves, in arcseconds."""
        return self._stars(omit).sky_rms(PointingModel(model))

    def _stars(self, omit: Iterable[int]) -> fitting.Stars:
        rows = np.arange(1, len(self) + 1)
        omitted = list(omit) if isinstance(omit, Iterable) else [omit] * (omit is not None)
        for row in omitted:
            if isinstance(row, bool | np.bool_) or not isinstance(row, int | np.integer) or row not in rows:
                raise InputError(
                    f"omit= has {row!r}, but the run's rows are the whole numbers 1 to {len(self)}."
                )
        rows = np.setdiff1d(rows, omitted)
        if not len(rows):
            raise InputError("omit= leaves no rows.")
        true, raw = np.radians(self.true[rows - 1].T), np.radians(self.raw[rows - 1].T)
        # An index error can carry the raw angle over the pole, so go by the first axis there.
        near_pole = np.abs(np.cos(raw[1])) < 0.05
        flipped = np.where(near_pole, np.cos(raw[0] - true[0]) < 0, np.cos(raw[1]) < 0)
        true = np.array(over_the_pole(true[0], true[1], flipped))
        raw -= math.tau * np.rint((raw - true) / math.tau)
        return fitting.Stars(rows, true, raw, self.kind, self.lat)

    def __repr__(self) -> str:
        return f"<PointingRun of {len(self)} stars, {self.kind}>"
