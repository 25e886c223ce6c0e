import itertools

import mpmath as mp
import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import stats

import lifecore as lc
from lifecore.base.component import is_built_in
from lifecore.base.traced import row_gradients
from lifecore.copulas.copula import Copula
from lifecore.copulas.probability import Probability
from lifecore.joint.text import parse_dependence
from tests.models import exact

EXACT = {
    **{f"frank({a})": exact.frank(a) for a in (1e-9, -40, -3, 3.367, 9, 200)},
    **{f"gumbel({a})": exact.gumbel(a) for a in (1, 1.0001, 1.5, 60)},
    **{f"joe({a})": exact.joe(a) for a in (1, 2.6, 60)},
    **{f"clayton({a})": exact.clayton(a) for a in (1e-9, -0.3, 0.2, 100)},
    "correlated_frailty(10, 0.35)": exact.correlated_frailty(10, 0.35),
    "survival(mix(clayton(10), 0.34))": exact.survival(exact.mix(exact.clayton(10), 0.34)),
    "survival(power(frank(1.5), 3))": exact.survival(exact.power(exact.frank(1.5), 3)),
    "power(joe(2), 0.5)": exact.power(exact.joe(2), 0.5),
    "power(clayton(2), 2)": exact.power(exact.clayton(2), 2),
}
SMOOTH = [*EXACT, "independence", "normal(0.33)", "normal(-0.6)", "normal(0.97)"]
EVERY = [*SMOOTH, "comonotone", "countermonotone", "mix(comonotone, 0.3)", "survival(comonotone)"]
EDGES = np.array([1e-12, 1e-4, 0.31, 0.8, 1 - 1e-5, 1 - 1e-12])
QUANTITIES = ("cdf", "survival", "below", "above", "density")

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def at(copula, quantity, u, v):
    return getattr(copula, quantity)(Probability.of(np.asarray(u)), Probability.of(np.asarray(v)))


def test_every_family_is_covered():
    covered = {part.name for text in EVERY for part in parse_dependence(text).walk()}
    assert covered == {name for name, kind in Copula.members.items() if is_built_in(kind)}


@pytest.mark.parametrize("text", EXACT)
def test_every_quantity_keeps_its_digits_in_the_corners(text):
    copula = parse_dependence(text)
    for log_u, log_v in itertools.product(np.log(EDGES[[0, 2, 5]]), np.log(EDGES[[0, 1, 3, 5]])):
        for quantity, expected in exact.quantities(EXACT[text], log_u, log_v).items():
            found = getattr(copula, quantity)(Probability(log_u), Probability(log_v))
            assert_allclose(found, expected, rtol=1e-9, atol=1e-150, err_msg=quantity)


@pytest.mark.parametrize("rho", [-0.99, -0.6, 0.33, 0.79, 0.999])
def test_the_normal_copula_keeps_its_digits_in_the_corners(rho):
    copula, spread = parse_dependence(f"normal({rho})"), np.sqrt(1 - rho**2)
    for u, v in [(1e-12, 1e-12), (1e-12, 0.8), (1e-4, 1e-3), (0.31, 0.7), (1e-12, 1 - 1e-11)]:
        h, k = stats.norm.ppf([u, v])
        # Conditioning on the smaller variable, in panels that follow the integrand's fall.
        cuts = sorted({*(h - np.r_[0, np.geomspace(1e-4, 12, 40)]), min(h, k / rho)})
        nodes, weights = np.polynomial.legendre.leggauss(60)
        expected = 0.0
        for low, high in itertools.pairwise(cuts):
            z = low + (high - low) * (nodes + 1) / 2
            integrand = stats.norm.pdf(z) * stats.norm.cdf((k - rho * z) / spread)
            expected += weights @ integrand * (high - low) / 2
        assert_allclose(at(copula, "cdf", u, v), expected, rtol=1e-7, atol=1e-150)


@pytest.mark.parametrize("text", EVERY)
def test_it_is_a_copula(text):
    copula = parse_dependence(text)
    grid = np.r_[0, np.sort(np.r_[EDGES, np.random.default_rng(1).random(30)]), 1]
    u, v = grid[:, None], grid[None, :]
    cdf = at(copula, "cdf", u, v)
    assert_allclose(cdf[:, -1], grid, atol=1e-13)
    assert_allclose(cdf[0], 0, atol=1e-13)
    assert_allclose(cdf, cdf.T, atol=1e-13)
    assert np.all(cdf <= np.minimum(u, v) + 1e-13) and np.all(cdf >= u + v - 1 - 1e-13)
    assert np.diff(np.diff(cdf, axis=0), axis=1).min() > -1e-13
    assert_allclose(at(copula, "survival", u, v), 1 - u - v + cdf, atol=1e-13)
    assert_allclose(at(copula, "below", u, v) + at(copula, "above", u, v), 1, atol=1e-11)
    assert np.all(at(copula, "density", u[1:-1], v[:, 1:-1]) >= 0)


@pytest.mark.parametrize("text", ["normal(0.33)", "normal(-0.6)", "normal(0.97)", "independence"])
def test_derivatives_match_differences(text):
    copula, h = parse_dependence(text), 1e-6
    u, v = np.random.default_rng(2).uniform(0.05, 0.95, (2, 50))
    by_u = (at(copula, "cdf", u + h, v) - at(copula, "cdf", u - h, v)) / (2 * h)
    by_v = (at(copula, "below", u, v + h) - at(copula, "below", u, v - h)) / (2 * h)
    assert_allclose(at(copula, "below", u, v), by_u, atol=1e-8)
    assert_allclose(at(copula, "density", u, v), by_v, atol=1e-7)


@pytest.mark.parametrize("text", SMOOTH)
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_traced_slopes_match_differences(text, quantity):
    copula = parse_dependence(text)
    log_u, log_v = np.log(np.random.default_rng(3).uniform(0.05, 0.95, (2, 20)))

    def formula(values):
        varied = copula.with_values(iter(values[2:]))
        u, v = Probability(log_u * values[0]), Probability(log_v * values[1]).flip
        return getattr(varied, quantity)(u, v)

    values = np.array([1, 1, *(slot.value for slot in copula.slots())], dtype=float)
    for slopes, step in zip(
        row_gradients(formula, values)[1], 1e-6 * np.eye(len(values)), strict=True
    ):
        # One-sided, since the value may be on its bound.
        ahead = [formula(values + k * step) for k in range(3)]
        expected = (4 * ahead[1] - 3 * ahead[0] - ahead[2]) / 2e-6
        assert_allclose(slopes, expected, rtol=1e-4, atol=2e-6)


@pytest.mark.parametrize("text", EVERY)
def test_draws_follow_the_distribution_function(text):
    copula, n = parse_dependence(text), 4000
    u, w = np.random.default_rng(4).random((2, n))
    v = copula.quantile(Probability.of(u), Probability.of(w)).value
    for a, b in itertools.product([0.1, 0.5, 0.9], repeat=2):
        chance = at(copula, "cdf", a, b)
        assert abs(np.mean((u <= a) & (v <= b)) - chance) <= 4 * np.sqrt(chance / n) + 1 / n
    if text in SMOOTH:
        assert_allclose(at(copula, "below", u, v), w, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "family", "parameter", "rotation"),
    [
        ("frank(3.367)", "frank", 3.367, 0),
        ("frank(-8)", "frank", -8, 0),
        ("gumbel(1.9)", "gumbel", 1.9, 0),
        ("clayton(2.5)", "clayton", 2.5, 0),
        ("joe(2.6)", "joe", 2.6, 0),
        ("normal(-0.4)", "gaussian", -0.4, 0),
        ("survival(clayton(1.7))", "clayton", 1.7, 180),
        ("survival(gumbel(1.4))", "gumbel", 1.4, 180),
    ],
)
def test_parity_with_pyvinecopulib(text, family, parameter, rotation):
    peer = pv.Bicop(
        family=getattr(pv.BicopFamily, family),
        rotation=rotation,
        parameters=np.array([[parameter]], dtype=float),
    )
    points = np.random.default_rng(5).uniform(0.001, 0.999, (200, 2))
    copula = parse_dependence(text)
    for ours, theirs in (("cdf", peer.cdf), ("below", peer.hfunc1), ("density", peer.pdf)):
        assert_allclose(at(copula, ours, *points.T), theirs(points), rtol=1e-8, atol=1e-12)
    assert lc.kendall_tau(text) == pytest.approx(peer.tau, abs=1e-7)
    assert lc.parameter_from_tau(text.replace(f"({parameter})", ""), peer.tau) == pytest.approx(
        parameter, rel=1e-6
    )


@pytest.mark.parametrize("text", [text for text in EVERY if "1e-09" not in text])
def test_rank_correlations_are_those_of_the_draws(text):
    u, w = stats.qmc.Sobol(2, seed=6).random(4096).T
    v = parse_dependence(text).quantile(Probability.of(u), Probability.of(w)).value
    assert lc.kendall_tau(text) == pytest.approx(stats.kendalltau(u, v)[0], abs=0.004)
    assert lc.spearman_rho(text) == pytest.approx(stats.spearmanr(u, v)[0], abs=0.004)


def test_franks_rho_is_the_published_one():
    assert lc.spearman_rho("frees1995") == pytest.approx(0.49126, abs=1e-5)


@pytest.mark.parametrize("text", [text for text in EXACT if "1e-09" not in text])
def test_tail_dependence_is_the_limit(text):
    with mp.workdps(2100):
        edge = mp.mpf(10) ** -1000
        lower, upper = (c(edge, edge) / edge for c in (EXACT[text], exact.survival(EXACT[text])))
    assert lc.tail_dependence(text, "lower") == pytest.approx(float(lower), abs=1e-9)
    assert lc.tail_dependence(text, "upper") == pytest.approx(float(upper), abs=1e-9)


def test_a_parameter_follows_the_age_gap():
    # Dufresne's Table 4.1 gives alpha at gaps of -2, 0 and 2; Gumbel's tau is 1 - 1 / alpha.
    alphas = 1 / (1 - lc.kendall_tau("dufresne2018", [-2, 0, 2]))
    assert_allclose(alphas, [1.917, 2.027, 2.003], atol=5e-4)
    assert lc.kendall_tau("gumbel(age_gap_squared(1, 0.02))", 5) == pytest.approx(
        1 - 1 / (1 + 1 / 1.5)
    )


def test_a_tau_out_of_the_familys_reach_is_refused():
    with pytest.raises(lc.LifecoreError, match="has a tau from 0 to"):
        lc.parameter_from_tau("gumbel", -0.2)
    assert lc.parameter_from_tau("gumbel", 0) == 1
