"""Routes on Dask arrays and DataFrame columns: the result is lazy too, and each chunk is one task."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framegraph.context import is_listed
from framegraph.errors import InputError, import_extra
from framegraph.geometry import Unit
from framegraph.points import any_lazy, as_columns
from framegraph.runner import Runner
from framegraph.transforms.dynamic import is_many


class _Task:
    """Converts one chunk. Its arguments are the values that differ from point to point."""

    def __init__(
        self, runner: Runner, values: dict[Any, Any], varying: list[Any], units: Unit | None
    ) -> None:
        self._runner, self._varying, self._units = runner, varying, units
        self._fixed = {place: None if place in varying else value for place, value in values.items()}

    def __call__(self, *chunks: Any) -> Any:
        values = self._fixed | dict(zip(self._varying, chunks, strict=True))
        coordinates = tuple(value for place, value in values.items() if isinstance(place, int))
        context = {place: value for place, value in values.items() if isinstance(place, str)}
        for place, value in values.items():
            if isinstance(place, tuple):
                context[place[0]] = (*context.get(place[0], ()), value)
        return np.asarray(self._runner.run(coordinates, context, self._units, None, rows=True))

    def frame(self, *chunks: Any) -> Any:
        import pandas

        return pandas.DataFrame(self(*chunks), index=chunks[0].index, columns=self._runner.target.axes)


def run_lazily(
    runner: Runner,
    coordinates: Sequence[Any],
    given: Mapping[str, Any],
    units: Unit | None,
    out: Any,
    rows: bool,
) -> Any:
    """As `Runner.run`, when a Dask collection is among the arguments."""
    if out is not None:
        raise InputError("A lazy result has no buffers. Leave out out=, or compute the Dask input first.")
    as_columns([0.0] * len(coordinates), runner.source, units)  # mistakes are raised now, not on a worker
    runner.prepare({k: v for k, v in given.items() if k in runner.settings or not any_lazy([v])}, None)

    values: dict[Any, Any] = dict(enumerate(coordinates))
    for name, value in given.items():
        values |= {(name, k): part for k, part in enumerate(value)} if type(value) is tuple else {name: value}
    varying = [
        place
        for place, value in values.items()
        if any_lazy([value]) or (is_listed(value) if place in runner.settings else is_many(value))
    ]
    task, inputs = _Task(runner, values, varying, units), [values[place] for place in varying]
    axes = runner.target.axes

    if any(any_lazy([value]) and hasattr(value, "divisions") for value in inputs):
        if not all(any_lazy([value]) and hasattr(value, "divisions") for value in inputs):
            raise InputError("Beside a Dask DataFrame's columns, give single values or more of its columns.")
        meta = [(axis, "f8") for axis in axes]
        frame = import_extra("dask.dataframe", "dask").map_partitions(task.frame, *inputs, meta=meta)
        return frame if rows else [frame[axis] for axis in axes]

    da = import_extra("dask.array", "dask")
    arrays = [da.asarray(_plain(value)) for value in inputs]
    ndim = max(array.ndim for array in arrays)
    indexed = [each for array in arrays for each in (array, tuple(range(ndim - array.ndim, ndim)))]
    meta_array = np.empty((0,) * (ndim + 1))
    result = da.blockwise(task, tuple(range(ndim + 1)), *indexed, new_axes={ndim: len(axes)}, meta=meta_array)
    return result if rows else [result[..., k] for k in range(len(axes))]


def _plain(value: Any) -> Any:
    """An array that Dask can cut into chunks without losing what it means."""
    if hasattr(value, "datetime64"):
        return getattr(value, "utc", value).datetime64
    if hasattr(getattr(value, "unit", None), "is_equivalent"):
        raise InputError("Beside Dask arrays, give plain numbers: a Quantity's unit is lost in chunks.")
    return value
