"""An edge whose matrix is a Python function of context."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framegraph import maths as m
from framegraph.errors import ContextError, EdgeError
from framegraph.execution.symbols import Table, Value
from framegraph.frame import Frame
from framegraph.transforms.base import Feed, Keyword, Step, Transform, keywords_of
from framegraph.transforms.linear import Affine, LinearStep, Matrix
from framegraph.transforms.rigid import Motion, rigid_affine
from framegraph.transforms.spherical import Normalize


def is_many(value: Any) -> bool:
    """Whether a context value is an array of values. A list is; a tuple is one value."""
    return isinstance(value, list) or bool(getattr(value, "shape", ()))


def distinct(values: Sequence[Any]) -> tuple[list[tuple[Any, ...]], Any]:
    """The distinct combinations of context values, and an array of which combination each place holds."""
    options, codes = zip(*map(_options, values), strict=True)
    try:
        stacked = np.stack(np.broadcast_arrays(*codes), axis=-1)
    except ValueError:
        shapes = " and ".join(str(np.shape(code)) for code in codes)
        raise ContextError(
            f"Context of shapes {shapes} does not broadcast. Give one value a point."
        ) from None
    if len(values) == 1:
        return [(option,) for option in options[0]], codes[0]
    rows, which = np.unique(stacked.reshape(-1, len(values)), axis=0, return_inverse=True)
    combinations = [tuple(among[k] for among, k in zip(options, row, strict=True)) for row in rows]
    return combinations, which.reshape(stacked.shape[:-1])


def _options(value: Any) -> tuple[list[Any], Any]:
    if not is_many(value):
        return [value], np.zeros((), np.intp)
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    if isinstance(value, list) or hasattr(value, "iloc"):
        value = np.asarray(value)
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        unique, codes = np.unique(value, return_inverse=True)
        plain = type(unique) is np.ndarray and unique.dtype.kind not in "mM"
        return unique.tolist() if plain else list(unique), np.reshape(codes, value.shape)
    seen: dict[Any, tuple[int, Any]] = {}
    items = (value[place] for place in np.ndindex(value.shape))
    numbers = [seen.setdefault(_identity(x), (len(seen), x))[0] for x in items]
    return [item for _, item in seen.values()], np.reshape(np.array(numbers, np.intp), value.shape)


def _identity(value: Any) -> Any:
    """What tells a context value from others: itself, if it has a hash."""
    try:
        hash(value)
    except TypeError:
        return "object", id(value)
    return value


@attrs.frozen
class DynamicTransform(Transform):
    """An edge that moves: `function(**context)` returns a rotation, a rigid transform or an `Affine`.

    Its parameter names are context keywords. A list or an array broadcasts against the points, and the
    function is called once for each distinct value. NaN gives a NaN point without a call.
    """

    function: Callable[..., Motion | Affine] = attrs.field()

    @function.validator
    def _check(self, _: Any, function: Any) -> None:
        if not callable(function):
            raise EdgeError(
                f"A DynamicTransform needs a function, such as `lambda rotator: ...`, not {function!r}."
            )

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return keywords_of(
            self.function, inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
        )

    def check(self, source: Frame, target: Frame) -> None:
        Affine(np.eye(source.width)).check(source, target)

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        step = _Lookup(_Evaluation(self.function, self.keywords, source, target))
        return (Normalize(), step, Normalize()) if source.kind == "sphere" else (step,)


@attrs.frozen(eq=False)
class _Evaluation(Feed):
    """Calls the function, and gives a table with one matrix a row."""

    function: Callable[..., Any]
    keywords: tuple[Keyword, ...]
    source: Frame
    target: Frame
    backward: bool = False
    gives = ("matrices", "which")

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        values = [keyword.pick(context) for keyword in self.keywords]
        if not any(map(is_many, values)):
            return Table([self._row(values)]), 0.0
        combinations, which = distinct(values)
        return Table([self._row(each) for each in combinations or [(math.nan,)]]), which

    def _row(self, values: Sequence[Any]) -> list[float]:
        values = [x[()] if type(x) is np.ndarray else x for x in values]
        if any(isinstance(x, float | np.floating | np.datetime64) and not np.isfinite(x) for x in values):
            return [math.nan] * (self.source.width * (self.source.width + 1))
        result = self.function(**{k.name: value for k, value in zip(self.keywords, values, strict=True)})
        if isinstance(result, Affine):
            result.check(self.source, self.target)
        elif isinstance(result, Motion):
            result = rigid_affine(result, self.source, self.target)
        else:
            raise EdgeError(
                f'The DynamicTransform from "{self.source.name}" to "{self.target.name}" returned {result!r}. '
                "Return a rotation, a rigid transform or an Affine."
            )
        affine = result.inverted() if self.backward else result
        return [*affine.matrix.ravel().tolist(), *affine.offset.tolist()]


@attrs.frozen
class _Lookup(LinearStep):
    evaluation: _Evaluation

    @property
    def feed(self) -> Feed:
        return self.evaluation

    def affine(self, *, matrices: Value, which: Value) -> Matrix:
        entries, size = m.lookup(matrices, which), self.evaluation.source.width
        return [entries[k * size : (k + 1) * size] for k in range(size)], entries[-size:]

    def inverted(self) -> Step:
        return _Lookup(attrs.evolve(self.evaluation, backward=not self.evaluation.backward))

    def __str__(self) -> str:
        return f"matrix of ({', '.join(keyword.name for keyword in self.evaluation.keywords)})"
