"""Exact derivatives of formulas written in plain NumPy, by reverse accumulation.

A formula is written once. Given `Traced` parameters it also records each step, and one sweep
back over that record gives every row's derivative by every parameter. The rows must lie along
the last axis and never mix; leading axes, such as the nodes of a quadrature, may be summed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from lifecore.base.types import Array, Real

# What turns the derivative by a result into the derivative by one of its inputs.
Pullback = Callable[[Any], Any]


def _same(slope: Any) -> Any:
    return slope


class Traced:
    """A value together with the record of how it was made from the parameters."""

    __slots__ = ("inputs", "slope", "tape", "value")

    def __init__(self, value: Any, inputs: list[tuple[Traced, Pullback]], tape: list[Traced]):
        self.value, self.inputs, self.tape = value, inputs, tape
        self.slope: Any = None
        tape.append(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Real) -> Real:
        if ufunc in _COMPARISONS:
            return ufunc(*map(plain, arguments))
        return _RULES[ufunc](*arguments)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Real:
        if function is not np.where:
            return NotImplemented
        return _where(*arguments)

    def __add__(self, other: Real) -> Real:
        return _step(self.value + plain(other), (self, _same), (other, _same))

    def __sub__(self, other: Real) -> Real:
        return _subtract(self, other)

    def __rsub__(self, other: Real) -> Real:
        return _subtract(other, self)

    def __mul__(self, other: Real) -> Real:
        a, b = self.value, plain(other)
        return _step(a * b, (self, lambda slope: slope * b), (other, lambda slope: slope * a))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Real) -> Real:
        return _divide(self, other)

    def __rtruediv__(self, other: Real) -> Real:
        return _divide(other, self)

    def __neg__(self) -> Real:
        return _step(-self.value, (self, np.negative))

    def __lt__(self, other: Real) -> Any:
        return self.value < plain(other)

    def __gt__(self, other: Real) -> Any:
        return self.value > plain(other)

    def sum(self, axis: int) -> Real:
        """The sum over the leading axis, which must not be the rows."""
        assert axis == 0 and self.value.ndim > 1
        shape = self.value.shape
        return _step(self.value.sum(axis=0), (self, lambda slope: np.broadcast_to(slope, shape)))


def plain(number: Real) -> Any:
    """The value alone, traced or not."""
    return number.value if type(number) is Traced else number


def _step(value: Any, *inputs: tuple[Real, Pullback]) -> Real:
    traced = [pair for pair in inputs if type(pair[0]) is Traced]
    return Traced(value, traced, traced[0][0].tape) if traced else value


def with_slopes(value: Any, *inputs: tuple[Real, Callable[[], Any]]) -> Real:
    """A special function's `value`, and for each input how to work out the derivative by it."""

    def pullback(derivative: Callable[[], Any]) -> Pullback:
        return lambda slope: slope * derivative()

    return _step(value, *((number, pullback(derivative)) for number, derivative in inputs))


def row_gradients(
    formula: Callable[[Sequence[Traced]], Real], parameters: Iterable[float]
) -> tuple[Array, Array]:
    """The rows of `formula`, and their derivatives as a matrix of parameters by rows."""
    tape: list[Traced] = []
    leaves = [Traced(np.float64(value), [], tape) for value in parameters]
    result = formula(leaves)
    rows = np.atleast_1d(plain(result))
    if type(result) is Traced:
        result.slope = np.ones(rows.shape)
    while tape:
        node = tape.pop()
        if node.slope is None:
            continue
        for source, pullback in node.inputs:
            slope = pullback(node.slope)
            while slope.ndim > max(source.value.ndim, 1):
                slope = slope.sum(axis=0)
            source.slope = slope if source.slope is None else source.slope + slope
        if node.inputs:
            node.slope = node.inputs = None  # type: ignore[assignment]  # frees the arrays early
    gradients = np.zeros((len(leaves), len(rows)))
    for gradient, leaf in zip(gradients, leaves, strict=True):
        if leaf.slope is not None:
            gradient[:] = leaf.slope
    return rows, gradients


def _subtract(a: Real, b: Real) -> Real:
    return _step(plain(a) - plain(b), (a, _same), (b, np.negative))


def _divide(a: Real, b: Real) -> Real:
    inverse = 1 / np.asarray(plain(b))
    ratio = plain(a) * inverse
    return _step(
        ratio, (a, lambda slope: slope * inverse), (b, lambda slope: slope * ratio * -inverse)
    )


def _where(mask: Any, a: Real, b: Real) -> Real:
    value = np.where(mask, plain(a), plain(b))
    for chosen, everywhere in ((a, np.all(mask)), (b, not np.any(mask))):
        if everywhere and np.shape(plain(chosen)) == value.shape:
            return chosen
    return _step(value, (a, lambda slope: slope * mask), (b, lambda slope: slope * ~mask))


def _exp(a: Traced) -> Real:
    value = np.exp(a.value)
    return _step(value, (a, lambda slope: slope * value))


def _expm1(a: Traced) -> Real:
    return _step(np.expm1(a.value), (a, lambda slope: slope * np.exp(a.value)))


def _sqrt(a: Traced) -> Real:
    value = np.sqrt(a.value)
    return _step(value, (a, lambda slope: slope / (2 * value)))


def _either_way(method: Callable[[Traced, Real], Real]) -> Callable[[Real, Real], Real]:
    return lambda a, b: method(a, b) if type(a) is Traced else method(b, a)


_COMPARISONS = {np.less, np.greater, np.less_equal, np.greater_equal}
_RULES: dict[np.ufunc, Callable[..., Real]] = {
    np.add: _either_way(Traced.__add__),
    np.multiply: _either_way(Traced.__mul__),
    np.subtract: _subtract,
    np.true_divide: _divide,
    np.exp: _exp,
    np.expm1: _expm1,
    np.sqrt: _sqrt,
    np.log: lambda a: _step(np.log(a.value), (a, lambda slope: slope / a.value)),
    np.log1p: lambda a: _step(np.log1p(a.value), (a, lambda slope: slope / (1 + a.value))),
    # On a tie the two pick different sides, so that max + min keeps the slope of a + b.
    np.maximum: lambda a, b: _where(~np.less(plain(a), plain(b)), a, b),
    np.minimum: lambda a, b: _where(np.less(plain(a), plain(b)) | np.isnan(plain(a)), a, b),
}
