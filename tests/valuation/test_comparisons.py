import numpy as np
import pytest
from pytest import approx

import lifecore as lc

CONSTANT = "constant(0.03); constant(0.02); added_shock(independence, 0)"
JOINT_LIFE = "joint_annuity(0, timing=continuous)"
COVARIANCE = [["", "mu_x", "mu_y"], ["mu_x", 4e-6, 1e-6], ["mu_y", 1e-6, 9e-6]]


def test_the_delta_method_on_a_closed_form():
    """The annuity is 1 / (mu_x + mu_y + force), with a slope of -1 / 0.1^2 by either force."""
    error = lc.value_standard_error(50, 50, "force(0.05)", CONSTANT, COVARIANCE, JOINT_LIFE)
    assert error == approx(100 * 15e-6**0.5)
    errors = lc.value_standard_error([50, 60], 50, 0, CONSTANT, COVARIANCE, "joint_expectancy")
    assert errors == approx([400 * 15e-6**0.5] * 2)


def test_a_parameter_on_its_bound_gets_a_one_sided_slope():
    covariance = [[None, "rate"], ["rate", 1e-6]]
    error = lc.value_standard_error(50, 50, "force(0.05)", CONSTANT, covariance, JOINT_LIFE)
    assert error == approx(100 * 1e-3, rel=1e-4)


def test_standard_errors_of_frees_annuities(canadian):
    fit = lc.fit(canadian, dependence="frank", origin="birth")
    assert lc.joint_annuity(65, 62, 0.05, fit.model) == approx(14.8210, abs=1e-4)
    sheet = lc.fit_covariance(canadian, "frank", origin="birth")
    for covariance in (fit, fit.cov, sheet):
        error = lc.value_standard_error(65, 62, 0.05, fit.model, covariance)
        assert error == approx(0.1024, abs=1e-4)
    ages = np.array([50, 65, 80])
    errors = lc.value_standard_error(ages, ages, 0.05, fit.model, fit)
    assert errors == approx([0.068, 0.110, 0.183], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (
            "conversion_factor(form=popup)",
            lambda m: lc.conversion_factor(70, 66, 0.04, m, form="popup"),
        ),
        ("joint_survival(t=10, status=last)", lambda m: lc.joint_survival(70, 66, 10, m, "last")),
        ("joint_expectancy(curtate=true)", lambda m: lc.joint_expectancy(70, 66, m, curtate=True)),
        (
            "net_premium(life_insurance(term=9))",
            lambda m: lc.net_premium(70, 66, 0.04, m, "life_insurance(term=9)"),
        ),
    ],
)
def test_the_ratio_of_any_value(text, value):
    ratio = lc.value_ratio(70, 66, 0.04, "frees1995", "carriere2000", text)
    assert ratio == approx(value("frees1995") / value("carriere2000"))


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        ([[1e-6, 0], [0, 1e-6]], "names along its top"),
        ("frees1995", "names along its top"),
        ([["", "alpha"], ["alpha", 1]], "parameter of this model 'alpha'"),
        ([["", "mu_x"], ["mu_x", None]], "covariance holds a blank"),
        ([["", "mu_x"], ["mu_x", -1]], "negative variance"),
        ([["", "mu_x", "mu_y"], ["mu_x", 1, 2], ["mu_y", 2, 1]], "negative variance"),
    ],
)
def test_a_bad_covariance_is_refused(covariance, cause):
    with pytest.raises(lc.LifecoreError, match=cause):
        lc.value_standard_error(50, 50, 0.05, CONSTANT, covariance)


def test_a_ratio_to_nothing_is_refused():
    with pytest.raises(lc.LifecoreError, match="baseline is 0"):
        lc.value_ratio(60, 60, 0.05, "gobbi2019", "frees1995", "simultaneous_death_insurance")
