"""Polynomials in two variables, which most conventions are."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import attrs

from framegraph import InputError, checks, maths
from framegraph.maths import Value

__all__ = ["MAX_ORDER", "Linear", "Surface", "Terms", "X", "Y", "numbered"]

MAX_ORDER = 20
"""The highest power of a variable. SIP and TPD stop at 9 in practice, and TPV at 7."""

Terms: TypeAlias = tuple[tuple[tuple[int, int], float], ...]
Linear: TypeAlias = tuple[float, float, float]
"""(c, a, b) for c + a x + b y."""

X: Linear = (0.0, 1.0, 0.0)
Y: Linear = (0.0, 0.0, 1.0)


def numbered(values: Any, name: str, allowed: Iterable[Any], rule: str) -> tuple[tuple[Any, float], ...]:
    """A caller's mapping to coefficients, checked, as sorted pairs."""
    try:
        given = dict(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} is a dict from {rule} to a coefficient, not {values!r:.60}.") from None
    found = {key: given.pop(key) for key in allowed if key in given}
    for key in given:
        raise InputError(f"{name} has the term {key!r}, but its keys are {rule}.")
    return tuple((key, checks.finite_number(value, f"{name}[{key}]")) for key, value in found.items())


@attrs.frozen
class Surface:
    """The sum of `rows[p][q] u^p v^q` and of `radial[k] r^(2k + 1)`, where u and v are linear in x and y."""

    rows: tuple[tuple[float, ...], ...]
    radial: tuple[float, ...] = ()
    u: Linear = X
    v: Linear = Y

    @classmethod
    def of(
        cls,
        terms: Mapping[tuple[int, int], float],
        radial: Iterable[float] = (),
        u: Linear = X,
        v: Linear = Y,
    ) -> "Surface":
        """From the coefficients by their powers, (p, q)."""
        rows: list[list[float]] = [[]]
        for (p, q), coefficient in terms.items():
            if coefficient:
                rows += [[] for _ in range(p + 1 - len(rows))]
                rows[p] += [0.0] * (q + 1 - len(rows[p]))
                rows[p][q] = float(coefficient)
        odd = tuple(radial)
        return cls(tuple(map(tuple, rows)), odd if any(odd) else (), u, v)

    @property
    def order(self) -> int:
        """The highest total degree."""
        radial = [2 * k + 1 for k, coefficient in enumerate(self.radial) if coefficient]
        return max([0, *radial, *(p + len(row) - 1 for p, row in enumerate(self.rows))])

    def __call__(self, x: Value, y: Value) -> Value:
        u, v = (a * x + b * y + c for c, a, b in (self.u, self.v))
        total = maths.polynomial(u, [maths.polynomial(v, row) for row in self.rows])
        if self.radial:
            square = u * u + v * v
            total = total + maths.sqrt(square) * maths.polynomial(square, self.radial)
        return total
