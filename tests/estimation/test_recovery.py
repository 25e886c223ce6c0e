"""How long a bereavement lasts: the fit, and the interval of a value under it."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import chi2

import lifecore as lc

LAST, WIDOW = (f"{name}_annuity(timing=continuous)" for name in ("joint", "reversionary"))


@pytest.fixture(scope="module")
def recovering(canadian_distinct):
    return lc.fit(canadian_distinct, "recovering_bereavement")


@pytest.fixture(scope="module")
def independent(canadian_distinct):
    return lc.fit(canadian_distinct, "independence", within=5)


def test_the_canadian_estimates(recovering):
    known = [86.7047, 11.0095, 94.9105, 9.0469, 2.244, 228.5, 4.257, 217.1, 0.01114, 2.525]
    assert recovering.status == "converged"
    assert recovering.loglik == approx(-8163.755, abs=0.002)
    assert np.all(np.abs(recovering.params - known) <= np.maximum(0.002, recovering.se / 100))
    expected = [row[2] for row in lc.death_gaps(recovering.couples, recovering.model)[1:]]
    assert expected == approx([45.9, 19.8, 11.4, 40.7, 33.6, 30.2], abs=0.1)


@pytest.mark.parametrize(
    ("dependence", "loglik", "ratios"),
    [
        ("recovering_bereavement(recovery=0.5)", -8170.553, [0.999, 0.982]),
        ("recovering_bereavement(recovery=1)", -8166.107, [0.999, 0.983]),
        ("recovering_bereavement", -8163.755, [0.992, 0.958]),
        ("recovering_bereavement(recovery=5)", -8164.341, [0.981, 0.917]),
        ("recovering_bereavement(recovery=10)", -8165.206, [0.968, 0.865]),
        ("recovering_bereavement(recovery=20)", -8165.813, [0.956, 0.822]),
        ("bereavement", -8166.544, [0.942, 0.768]),
    ],
)
def test_the_canadian_profile(independent, dependence, loglik, ratios):
    fit = lc.fit(independent.couples, dependence)
    assert fit.loglik == approx(loglik, abs=0.002)
    found = [lc.value_ratio(65, 62, 0.05, fit.model, independent.model, c) for c in (LAST, WIDOW)]
    assert found == approx(ratios, abs=0.001)


@pytest.mark.parametrize(
    ("contract", "values", "interval"),
    [(LAST, [14.8677, 14.9881], (14.342, 15.160)), (WIDOW, [3.3831, 3.5328], (2.904, 3.691))],
)
def test_the_canadian_intervals(recovering, independent, contract, values, interval):
    found = [lc.contract_value(65, 62, 0.05, f.model, contract) for f in (recovering, independent)]
    assert found == approx(values, abs=1e-4)
    assert lc.value_interval(65, 62, 0.05, recovering, contract) == approx(interval, abs=0.01)


def test_an_interval_may_reach_the_lifelong_limit(recovering):
    # The lifelong fit is 2.79 below the best, inside the 3.32 that 99% allows.
    lifelong = lc.fit(recovering.couples, "bereavement")
    lower, _ = lc.value_interval(65, 62, 0.05, recovering, "reversionary_annuity", 0.99)
    assert lower < lc.reversionary_annuity(65, 62, 0.05, lifelong.model)
    tests = lc.compare([lifelong, recovering]).tests()
    assert tests[1][tests[0].index("p-value")] == approx(chi2.sf(2 * 2.789, 1) / 2, rel=0.01)


def test_an_effect_that_does_not_fade_ends_on_the_bound():
    laws, ages = "gompertz(86, 10); gompertz(92, 9)", np.linspace(70, 90, 4000)
    rising = f"{laws}; recovering_bereavement(0.5, 0, 0.5, 0, 1, 3)"
    couples = lc.simulate_couples(ages, ages, rising, 10, seed=1)
    # The data show a level well below the one held, which fits best if it lasts for ever.
    fit = lc.fit(couples, "recovering_bereavement(0.9, 0, 0.9, 0, 1)", laws)
    assert fit.status == "boundary" and fit.params["recovery"] == approx(1e6)
    lower, upper = lc.value_interval(80, 80, 0.05, fit, "reversionary_annuity")
    lifelong = lc.reversionary_annuity(80, 80, 0.05, f"{laws}; bereavement(0.9, 0, 0.9, 0, 1)")
    assert lower < upper == approx(lifelong, abs=1e-5)


def test_with_one_parameter_the_interval_is_that_of_the_likelihood_ratio():
    couples = lc.sample_couples().select(slice(300))
    fit = lc.fit(couples, "independence", "constant; sult")
    deaths, years = couples.died_x.sum(), couples.time_x.sum()

    def beyond(mu):
        fall = deaths * np.log(deaths / years / mu) - deaths + mu * years
        return 2 * fall - chi2.ppf(0.9, 1)

    forces = np.array([brentq(beyond, deaths / years, far) for far in (1, 1e-5)])
    contract, rates = "life_annuity(timing=continuous)", np.array([0.02, 0.05])
    found = lc.value_interval(65, 62, rates, fit, contract, 0.9)
    assert np.array(found) == approx(1 / (forces[:, None] + np.log1p(rates)), rel=1e-4)
    alone = lc.life_annuity(62, 0.05, "sult")
    assert lc.value_interval(65, 62, 0.05, fit, "life_annuity(life=y)") == approx((alone, alone))


def test_what_gives_no_interval_is_refused():
    fit = lc.fit(lc.sample_couples(), "frank", method="ifm")
    for given, level, cause in [
        (fit, 0.95, "mle"),
        (fit.model, 0.95, "whole fit"),
        (fit, 95, "0.95"),
    ]:
        with pytest.raises(lc.LifecoreError, match=cause):
            lc.value_interval(65, 62, 0.05, given, level=level)


def test_the_text_of_a_doubtful_fit_keeps_the_doubt():
    fit = lc.fit(lc.sample_couples().select(slice(200)), "frank", "makeham")
    assert fit.status == "uninformative"
    for model in (fit.model, fit.model.replace({"alpha": 2})):
        with pytest.raises(lc.LifecoreError, match="marked 'uninformative'"):
            lc.joint_annuity(65, 62, 0.05, str(model))
    assert fit.table()[0][1] == str(fit.model)


@pytest.mark.parametrize(
    "dependence", ["recovering_bereavement(3, 200, 4, 200, 0.01, 4)", "added_shock(frank(3), 0.01)"]
)
def test_kaplan_meier_follows_the_overall_survival_and_not_the_law(dependence):
    model = f"gompertz(86, 10); gompertz(92, 9); {dependence}"
    entry, ages = np.linspace(60, 90, 40_000), np.array([65, 72.5, 80, 90])
    couples = lc.simulate_couples(entry + 3, entry, model, 8, seed=1)
    steps = lc.kaplan_meier(couples, "y", 65, level=0.999)
    seen = steps.iloc[np.searchsorted(steps["age"], ages, "right") - 1]
    curve = np.array(lc.overall_survival(couples, model, ages, "y")[1:])[:, 1]
    assert np.all((seen["lower"] <= curve) & (curve <= seen["upper"]))
    assert lc.life_survival(65, 25, "gompertz(92, 9)") > seen["upper"].iloc[-1]


@pytest.mark.parametrize(
    ("truth", "seed"), [("independence", 3), ("recovering_bereavement(1.5, 0, 1.5, 0, 1, 1)", 18)]
)
def test_an_interval_takes_in_a_lasting_effect_that_is_another_local_optimum(truth, seed):
    sample, pension = lc.sample_couples().select(slice(1500)), "reversionary_annuity"
    model = f"gompertz(86, 10); gompertz(90, 8); {truth}"
    couples = lc.simulate_couples(sample.age_x, sample.age_y, model, 8, seed)
    fit, lifelong = (
        lc.fit(couples, f"{kind}bereavement(jump_x=0, jump_y=0)") for kind in ("recovering_", "")
    )
    # The lifelong model is a special case, with as much room left as the best fit allows it.
    level = chi2.cdf(chi2.ppf(0.95, 1) - 2 * (fit.loglik - lifelong.loglik), 1)
    inner = lc.value_interval(65, 62, 0.05, lifelong, pension, level)
    lower, upper = lc.value_interval(65, 62, 0.05, fit, pension)
    assert lower <= inner[0] + 1e-3 and upper >= inner[1] - 1e-3
