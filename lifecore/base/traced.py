"""Exact derivatives of formulas written in plain NumPy, by reverse accumulation.

A formula is written once. Given `Traced` parameters it also records each step, and one sweep
back over that record gives every row's derivative by every parameter. The rows must lie along
the last axis and never mix; leading axes, such as the nodes of a quadrature, may be summed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Real

# The derivative of a result by one input: None for 1, a number or array, or a function that
# works it out once it is needed.
Derivative = Any


class Traced:
    """A value together with the record of how it was made from the parameters."""

    __slots__ = ("adjoint", "inputs", "tape", "value")

    def __init__(self, value: Any, inputs: Sequence[tuple[Real, Derivative]], tape: list[Traced]):
        self.value, self.inputs, self.tape = value, inputs, tape
        self.adjoint: Any = None
        tape.append(self)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *arguments: Real, **options: Any
    ) -> Real:
        if "out" in options:
            raise _unsupported("a change to an array in place, such as a += b")
        if method == "__call__" and not options:
            if ufunc in _RULES:
                return _RULES[ufunc](*arguments)
            if ufunc in _TESTS:
                return ufunc(*map(plain, arguments))
        raise _unsupported(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Real:
        if function is np.where:
            return _where(*arguments)
        if function is np.clip:
            return _clip(*arguments, **options)
        if function in _OF_SHAPE_ALONE:
            return function(*map(plain, arguments), **options)
        raise _unsupported(function.__name__)

    def __float__(self) -> float:
        raise _unsupported("float() or the functions of the math module")

    def __add__(self, other: Real) -> Real:
        return Traced(self.value + plain(other), ((self, None), (other, None)), self.tape)

    def __sub__(self, other: Real) -> Real:
        return _subtract(self, other)

    def __rsub__(self, other: Real) -> Real:
        return _subtract(other, self)

    def __mul__(self, other: Real) -> Real:
        a, b = self.value, plain(other)
        return Traced(a * b, ((self, b), (other, a)), self.tape)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Real) -> Real:
        return _divide(self, other)

    def __rtruediv__(self, other: Real) -> Real:
        return _divide(other, self)

    def __neg__(self) -> Real:
        return Traced(-self.value, ((self, -1.0),), self.tape)

    def __pos__(self) -> Real:
        return self

    def __abs__(self) -> Real:
        return _RULES[np.absolute](self)

    def __pow__(self, other: Real) -> Real:
        return _power(self, other)

    def __rpow__(self, other: Real) -> Real:
        return _power(other, self)

    def __le__(self, other: Real) -> Any:
        return self.value <= plain(other)

    def __ge__(self, other: Real) -> Any:
        return self.value >= plain(other)

    def __lt__(self, other: Real) -> Any:
        return self.value < plain(other)

    def __gt__(self, other: Real) -> Any:
        return self.value > plain(other)

    def sum(self, axis: int) -> Real:
        """The sum over the leading axis, which must not be the rows."""
        assert axis == 0 and self.value.ndim > 1
        ones = np.broadcast_to(1.0, self.value.shape)
        return Traced(self.value.sum(axis=0), ((self, ones),), self.tape)


def plain(number: Real) -> Any:
    """The value alone, traced or not."""
    return number.value if type(number) is Traced else number


def with_derivatives(value: Any, *inputs: tuple[Real, Derivative]) -> Real:
    """A `value` worked out from plain numbers, given its derivative by each input.

    Use it for a special function, or to record a formula as one step where that saves time.
    """
    for number, _ in inputs:
        if type(number) is Traced:
            return Traced(value, inputs, number.tape)
    return value


def row_gradients(
    formula: Callable[[Sequence[Traced]], Real], parameters: Iterable[float]
) -> tuple[Array, Array]:
    """The rows of `formula`, and their derivatives as a matrix of parameters by rows."""
    tape: list[Traced] = []
    leaves = [Traced(np.float64(value), (), tape) for value in parameters]
    result = formula(leaves)
    rows = np.atleast_1d(plain(result))
    if type(result) is Traced:
        result.adjoint = np.ones(rows.shape)
    while len(tape) > len(leaves):
        _pass_back(tape.pop())
    tape.clear()
    gradients = np.empty((len(leaves), len(rows)))
    for index, leaf in enumerate(leaves):
        gradients[index] = 0.0 if leaf.adjoint is None else leaf.adjoint
    return rows, gradients


def _pass_back(node: Traced) -> None:
    """Pass a step's adjoint, the result's derivative by it, to its inputs, and free its arrays."""
    outer, inputs = node.adjoint, node.inputs
    node.adjoint, node.inputs = None, ()
    if outer is None:
        return
    for source, derivative in inputs:
        if type(source) is not Traced:
            continue
        adjoint = outer
        if derivative is not None:
            adjoint = outer * (derivative() if callable(derivative) else derivative)
        while adjoint.ndim > 1 and adjoint.ndim > source.value.ndim:
            adjoint = adjoint.sum(axis=0)
        source.adjoint = adjoint if source.adjoint is None else source.adjoint + adjoint


def _subtract(a: Real, b: Real) -> Real:
    return with_derivatives(plain(a) - plain(b), (a, None), (b, -1.0))


def _divide(a: Real, b: Real) -> Real:
    inverse = np.divide(1.0, plain(b))
    ratio = plain(a) * inverse
    return with_derivatives(ratio, (a, inverse), (b, lambda: ratio * -inverse))


def _power(a: Real, b: Real) -> Real:
    base, exponent = np.asarray(plain(a), dtype=float), plain(b)
    value = base**exponent
    # The two `where`s give the limits at a base of 0, in place of 0 times infinity.
    return with_derivatives(
        value,
        (a, lambda: exponent * base ** np.where(exponent == 0, 1.0, exponent - 1)),
        (b, lambda: value * np.log(np.where(base == 0, 1.0, base))),
    )


def _logaddexp(a: Real, b: Real) -> Real:
    value = np.logaddexp(plain(a), plain(b))
    return with_derivatives(
        value, (a, lambda: np.exp(plain(a) - value)), (b, lambda: np.exp(plain(b) - value))
    )


def _clip(
    a: Real, a_min: Real = None, a_max: Real = None, *, min: Real = None, max: Real = None
) -> Real:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    raised = a if low is None else np.maximum(a, low)
    return raised if high is None else np.minimum(raised, high)


def _unsupported(operation: str) -> LifecoreError:
    names = ", ".join(sorted(["clip", "where", *(ufunc.__name__ for ufunc in _RULES)]))
    return LifecoreError(
        f"A fit can't differentiate {operation}. Where a law or a copula uses its parameters, "
        f"write it with + - * / **, comparisons, and these functions of NumPy: {names}."
    )


def _where(mask: Any, a: Real, b: Real) -> Real:
    mask = np.asarray(mask)
    chosen = np.count_nonzero(mask)
    if chosen in (0, mask.size):
        only, other = (a, b) if chosen else (b, a)
        if np.shape(plain(only)) == np.broadcast(mask, plain(only), plain(other)).shape:
            return only
    return with_derivatives(np.where(mask, plain(a), plain(b)), (a, mask), (b, lambda: ~mask))


def _unary(function: np.ufunc, derivative: Callable[[Any, Any], Any]) -> Callable[[Traced], Real]:
    """The rule for a function whose `derivative` takes its argument and its value."""

    def rule(a: Traced) -> Real:
        value = function(a.value)
        return Traced(value, ((a, lambda: derivative(a.value, value)),), a.tape)

    return rule


def _either_way(method: Callable[[Traced, Real], Real]) -> Callable[[Real, Real], Real]:
    return lambda a, b: method(a, b) if type(a) is Traced else method(b, a)


_TESTS = {np.less, np.greater, np.less_equal, np.greater_equal, np.isfinite, np.isinf, np.isnan}
_OF_SHAPE_ALONE = {np.shape, np.ndim, np.zeros_like, np.ones_like}
_RULES: dict[np.ufunc, Callable[..., Real]] = {
    np.add: _either_way(Traced.__add__),
    np.multiply: _either_way(Traced.__mul__),
    np.subtract: _subtract,
    np.true_divide: _divide,
    np.power: _power,
    np.float_power: _power,
    np.logaddexp: _logaddexp,
    np.negative: Traced.__neg__,
    np.positive: Traced.__pos__,
    # At 0 the derivative is that on the right, so that a search can leave 0.
    np.absolute: _unary(np.absolute, lambda x, value: np.where(x < 0, -1.0, 1.0)),
    np.square: _unary(np.square, lambda x, value: 2 * x),
    np.reciprocal: _unary(np.reciprocal, lambda x, value: -value * value),
    np.tanh: _unary(np.tanh, lambda x, value: np.cosh(x) ** -2.0),
    np.sinh: _unary(np.sinh, lambda x, value: np.cosh(x)),
    np.cosh: _unary(np.cosh, lambda x, value: np.sinh(x)),
    np.arctan: _unary(np.arctan, lambda x, value: 1 / (1 + x * x)),
    np.log10: _unary(np.log10, lambda x, value: 1 / (x * np.log(10))),
    np.exp: _unary(np.exp, lambda x, value: value),
    np.expm1: _unary(np.expm1, lambda x, value: np.exp(x)),
    np.sqrt: _unary(np.sqrt, lambda x, value: 0.5 / value),
    np.log: _unary(np.log, lambda x, value: 1 / x),
    np.log1p: _unary(np.log1p, lambda x, value: 1 / (1 + x)),
    # On a tie the two pick different sides, so that max + min keeps the derivative of a + b.
    np.maximum: lambda a, b: _where(~np.less(plain(a), plain(b)), a, b),
    np.minimum: lambda a, b: _where(np.less(plain(a), plain(b)) | np.isnan(plain(a)), a, b),
}
