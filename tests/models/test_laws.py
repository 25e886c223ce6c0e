import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifecore as lc
from lifecore.base.numerics import solve_rising
from lifecore.base.special import scaled_ei
from lifecore.base.traced import row_gradients

# Each law beside SciPy's distribution of the age at death.
PEERS = {
    "gompertz(86, 9.8)": stats.gompertz(np.exp(-86 / 9.8), scale=9.8),
    "weibull(87, 10)": stats.weibull_min(8.7, scale=87),
    "gamma(84, 13)": stats.gamma(84**2 / 13**2, scale=13**2 / 84),
    "lognormal(84, 14)": stats.lognorm(14 / 84, scale=84),
    "inverse_gompertz(80, 14)": stats.gumbel_r(80, 14),
    "logistic(83, 7.4)": stats.logistic(83, 7.4),
    "constant(0.03)": stats.expon(scale=1 / 0.03),
    "de_moivre(140)": stats.uniform(0, 140),
}
LAWS = [*PEERS, "makeham(0.005, 2.3e-6, 1.13)", "sult"]
AGES = np.linspace(0.5, 130, 400)


@pytest.mark.parametrize("text", PEERS)
def test_survival_and_density_match_scipy_to_age_130(text):
    life, peer = lc.parse_law(text).at(AGES), PEERS[text]
    assert_allclose(life.survival(3.0), peer.sf(AGES + 3) / peer.sf(AGES), rtol=1e-10)
    assert_allclose(life.density(3.0), peer.pdf(AGES + 3) / peer.sf(AGES), rtol=1e-10)


@pytest.mark.parametrize("text", LAWS)
@pytest.mark.parametrize("fade", [0.012, 2.0, 30.0])
def test_integrals_of_the_hazard(text, fade):
    law = lc.parse_law(text)
    plain = integrate.quad(law.hazard, 70, 95, epsabs=0, epsrel=1e-12)[0]
    assert law.cumulative_hazard(70.0, 25.0) == pytest.approx(plain, rel=1e-10)
    faded = integrate.quad(
        lambda v: law.hazard(70 + v) * np.exp(-v / fade), 0, min(25, 40 * fade), epsrel=1e-12
    )[0]
    assert law.faded_hazard(70.0, 25.0, fade) == pytest.approx(faded, rel=1e-8)


@pytest.mark.parametrize("text", LAWS)
def test_draws_invert_survival(text):
    life = lc.parse_law(text).at(np.array([[0.0], [65.0], [130.0]]))
    uniform = np.array([1e-6, 0.01, 0.5, 0.999999])
    assert_allclose(life.survival(life.draw(uniform)), np.tile(uniform, (3, 1)), rtol=1e-7)


@pytest.mark.parametrize("text", LAWS[:-1])
def test_traced_slopes_match_differences(text):
    law = lc.parse_law(text)
    values = np.array([slot.value for slot in law.slots()])

    def formula(values):
        varied = law.with_values(iter(values))
        return np.log(varied.hazard(AGES)) - varied.cumulative_hazard(AGES, 4.0)

    for slopes, step in zip(row_gradients(formula, values)[1], np.diag(values * 1e-6), strict=True):
        expected = (formula(values + step) - formula(values - step)) / (2 * step.sum())
        assert_allclose(slopes, expected, rtol=1e-5, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize(("m", "sigma"), [(84, 13), (80, 4), (60, 90)])
def test_the_gamma_laws_slope_is_that_of_mpmath(m, sigma):
    law, ages = lc.parse_law(f"gamma({m}, {sigma})"), np.array([70.0, 84.0, 100.0, 125.0])

    def exact(s, age):
        return mpmath.log(mpmath.gammainc((m / s) ** 2, age * m / s**2, regularized=True))

    _, slopes = row_gradients(lambda v: law.with_values(iter(v)).log_survival(ages), [m, sigma])
    expected = [float(mpmath.diff(lambda s, age=age: exact(s, age), sigma)) for age in ages]
    assert_allclose(slopes[1], expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("text", LAWS)
def test_the_far_future_is_zero_rather_than_undefined(text):
    life, far = lc.parse_law(text).at(60), np.array([1e5, 1e8])
    assert np.all(life.survival(far) < 1e-290) and np.all(life.density(far) < 1e-290)


def test_a_root_is_found_from_beside_a_pole():
    root = solve_rising(lambda z: (-np.log1p(-z) - 1, 1 / (1 - z)), 1 - 1e-12, 0.0, 1.0)
    assert root == pytest.approx(1 - np.exp(-1), rel=1e-12)


def test_an_age_with_no_one_alive_is_refused():
    with pytest.raises(lc.LifecoreError, match=r"100, at which de_moivre\(100\) has no one alive"):
        lc.parse_law("de_moivre(100)").at([60, 100])


@pytest.mark.parametrize("fade", [0.012, 40.0, 1e6])
@pytest.mark.parametrize("t", [1e-9, 2e-3, 5, 9.9, 9.9999])
def test_the_faded_force_of_de_moivre_is_exact_up_to_its_end(fade, t):
    with mpmath.workdps(40):
        left, end = mpmath.mpf(10) / fade, (10 - mpmath.mpf(t)) / fade
        exact = mpmath.exp(-left) * (mpmath.ei(left) - mpmath.ei(end))
    found = lc.parse_law("de_moivre(105)").faded_hazard(95.0, t, fade)
    assert found == pytest.approx(float(exact), rel=1e-9, abs=0)


def test_the_exponential_integral_has_thirteen_digits():
    x = np.geomspace(1e-30, 1e30, 601)
    exact = [float(mpmath.exp(-mpmath.mpf(each)) * mpmath.ei(each)) for each in x]
    assert_allclose(scaled_ei(x), exact, rtol=1e-12)


@pytest.mark.parametrize(("m", "sigma"), [(84, 13), (50, 49), (88, 4)])
def test_the_gamma_law_at_many_ages_at_once_is_that_of_mpmath(m, sigma):
    ages = np.linspace(1, m + 40 * sigma, 6000)
    hazards = lc.parse_law(f"gamma({m}, {sigma})").cumulative_hazard(0.0, ages)
    edge = np.searchsorted(ages, m + 2 * sigma)
    for row in (0, edge // 2, edge - 1, edge, edge + 50, -1):
        alive = mpmath.gammainc((m / sigma) ** 2, ages[row] * m / sigma**2, regularized=True)
        assert hazards[row] == pytest.approx(-float(mpmath.log(alive)), rel=1e-11, abs=1e-12)


@pytest.mark.parametrize("fade", [0.011, 2.5, 90.0])
def test_a_faded_force_at_the_dates_of_a_sum_is_its_integral(fade):
    law, ages = lc.parse_law("weibull(87, 10)"), np.array([[61.3], [80.0]])
    t = np.array([[0.0], [17.2]]) + np.arange(160) / 2
    faded = law.faded_hazard(ages, t, fade)
    for row, column in [(0, 0), (0, 1), (0, 159), (1, 0), (1, 7), (1, 159)]:
        exact = mpmath.quad(
            lambda v, age=ages[row, 0]: float(law.hazard(age + float(v))) * mpmath.exp(-v / fade),
            np.minimum([0, 0.1, 1, 10, 100], t[row, column]).tolist(),
        )
        assert faded[row, column] == pytest.approx(float(exact), rel=1e-7, abs=1e-14)
