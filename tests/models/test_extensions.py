"""A user's own law or copula, written in plain NumPy with public names."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import lifecore as lc
from lifecore.base.traced import row_gradients

T = np.array([0.0, 0.4, 1.1, 2.5])
FORMULAS = {
    "parameter ** number": lambda a, b: (a + T) ** 2.5 + b**-1 + (a - 3) ** 2,
    "data ** parameter": lambda a, b: T**a + 2**b + np.arange(4) ** b,
    "parameter ** parameter": lambda a, b: (T / a) ** b + np.power(a, b) + np.float_power(b, T),
    "0 ** 0": lambda a, b: (a * T) ** 0 * b,
    "abs": lambda a, b: abs(a - T) + np.abs(T - b),
    "signs": lambda a, b: np.negative(a * T) + np.positive(b) * +a,
    "square": lambda a, b: np.square(a - T) * np.reciprocal(b),
    "logaddexp": lambda a, b: np.logaddexp(a * T, b) + np.logaddexp(0, 400 * b) / 400,
    "clip": lambda a, b: np.clip(T, a, b) + np.clip(a * T, 0.5, 1) + np.clip(b * T, None, a_max=2),
    "comparisons": lambda a, b: np.where(a * T >= 0.5, a, b) * np.where(b * T <= a, b, a * a),
    "hyperbolic": lambda a, b: np.tanh(a * T) + np.sinh(b) * np.cosh(a + T),
    "others": lambda a, b: np.arctan(a * T) + np.log10(b + T),
    "shapes": lambda a, b: a * np.ones_like(b * T) + np.zeros(np.shape(a * T)) + b * np.isfinite(a),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_derivative_is_that_of_a_difference(name):
    formula, at = FORMULAS[name], np.array([0.7, 1.9])
    values, derivatives = row_gradients(lambda traced: formula(*traced), at)
    assert_allclose(values, formula(*at), rtol=1e-14)
    expected = [(formula(*at + step) - formula(*at - step)) / 2e-6 for step in np.eye(2) * 1e-6]
    assert_allclose(derivatives, expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (np.floor, "floor"),
        (special.erf, "erf"),
        (math.exp, "math module"),
        (lambda a: np.cumsum(a * T), "cumsum"),
        (lambda a: np.add.reduce(a * T), "add.reduce"),
        (lambda a: T.copy().__iadd__(a), "in place"),
    ],
)
def test_any_other_operation_is_refused_by_name(formula, named):
    with pytest.raises(lc.LifecoreError, match=f"can't differentiate .*{named}"):
        row_gradients(lambda traced: formula(traced[0]), [0.7])


@pytest.fixture
def own_names():
    before = {family: dict(family.members) for family in (lc.Law, lc.Copula)}
    yield
    for family, members in before.items():
        family.members.clear()
        family.members.update(members)


@pytest.mark.usefixtures("own_names")
def test_a_law_and_a_copula_with_powers_fit_as_the_built_in_ones_do():
    @dataclass(frozen=True)
    class OwnWeibull(lc.Law, name="own_weibull"):
        m: float = lc.positive(85, vague=0.05)
        sigma: float = lc.positive(10, vague=0.5)

        def cumulative_hazard(self, age, t):
            shape = self.m / self.sigma
            return ((age + t) / self.m) ** shape - (age / self.m) ** shape

        def hazard(self, age):
            return (age / self.m) ** (self.m / self.sigma - 1) / self.sigma

    @dataclass(frozen=True)
    class OwnClayton(lc.Copula, name="own_clayton"):
        alpha: float = lc.parameter(0.01, 10, "[]", (1.0,), vague=2)

        def cdf(self, u, v):
            return (u.value**-self.alpha + v.value**-self.alpha - 1) ** (-1 / self.alpha)

        def survival(self, u, v):
            return 1 - u.value - v.value + self.cdf(u, v)

        def below(self, u, v):
            return (self.cdf(u, v) / u.value) ** (1 + self.alpha)

        def above(self, u, v):
            return 1 - self.below(u, v)

        def density(self, u, v):
            return (1 + self.alpha) * self.below(u, v) * self.below(v, u) / self.cdf(u, v)

    couples = lc.simulate_couples(
        [75] * 500, 72, "weibull(86, 10); weibull(89, 9); clayton(1)", 15, 1
    )
    own, built_in = (
        lc.fit(couples, "own_clayton", "own_weibull"),
        lc.fit(couples, "clayton", "weibull"),
    )
    assert own.model.parameters == pytest.approx(built_in.model.parameters, rel=1e-4)


@pytest.mark.usefixtures("own_names")
def test_a_fit_passes_on_what_it_cannot_differentiate():
    @dataclass(frozen=True)
    class WithMath(lc.Law, name="with_math"):
        mu: float = lc.positive(0.02, vague=0.5)

        def cumulative_hazard(self, age, t):
            return math.sqrt(self.mu) * t

        def hazard(self, age):
            return math.sqrt(self.mu) + 0 * age

    with pytest.raises(lc.LifecoreError, match="can't differentiate"):
        lc.fit(lc.sample_couples(), "independence", "with_math")


@pytest.mark.parametrize(("ends", "starts"), [("[", (0.5,)), ("[]", 0.5), ("()", (1,)), ("[]", ())])
def test_a_wrong_declaration_is_refused(ends, starts):
    with pytest.raises(lc.LifecoreError, match=r"(ends|starts) must be"):
        lc.parameter(0, 1, ends, starts, vague=1)
