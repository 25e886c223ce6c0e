from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifecore as lc
from lifecore.diagnostics.nesting import Restriction, restriction
from lifecore.joint.text import parse_request


@pytest.fixture(scope="module")
def mixed_frailty(canadian):
    return lc.fit(canadian, "survival(mix(clayton))")


@pytest.mark.parametrize(
    ("null", "degrees", "statistic", "tolerance", "test", "rejected"),
    [
        ("survival(power(frank))", 3, 3.93, 0.01, "Carriere's bound", False),
        ("survival(correlated_frailty)", 1, -0.14, 0.01, "Carriere's bound", False),
        ("frank", 2, 7.91, 0.01, "Carriere's bound", True),
        ("normal", 2, 13.4, 0.2, "Carriere's bound", True),
        ("survival(clayton)", 1, 22.2, 0.2, "nested, on a boundary", True),
        ("independence", 2, 173.2, 0.2, "nested", True),
    ],
)
def test_dreggers_tests_of_the_copulas(
    canadian, mixed_frailty, null, degrees, statistic, tolerance, test, rejected
):
    result = lc.likelihood_ratio_test(lc.fit(canadian, null), mixed_frailty, degrees)
    assert result.statistic == approx(statistic, abs=tolerance)
    assert result.test.startswith(test) and (result.p_value < 0.05) == rejected


def test_dreggers_test_of_weibull_against_gompertz(canadian):
    fits = [lc.fit(canadian, "independence", law) for law in ("weibull", "gompertz")]
    result = lc.likelihood_ratio_test(*fits)
    assert result.statistic == approx(26.91, abs=0.01)
    assert result.degrees == 5  # two laws of two parameters, and the weight
    assert result.p_value == approx(stats.chi2.sf(result.statistic, 5))


@pytest.mark.parametrize(
    ("null", "alternative", "held", "at_bound"),
    [
        ("independence", "frank", 1, 0),
        ("independence", "frank; origin=birth", 1, 0),
        ("independence", "survival(gumbel)", 1, 1),
        ("independence", "gumbel(age_gap)", 1, 1),
        ("independence", "added_shock(frank)", 2, 1),
        ("independence", "bereavement", 4, 2),
        ("frank(2)", "frank", 1, 0),
        ("frank", "frank(age_gap)", 2, 0),
        ("gumbel(1.5)", "gumbel(age_gap_squared(0.5))", 1, 0),
        ("frank", "survival(power(frank))", 1, 0),
        ("survival(frank)", "mix(frank)", 1, 1),
        ("survival(clayton)", "survival(correlated_frailty)", 1, 1),
        ("frank", "shock(frank)", 1, 1),
        ("shock(independence)", "shock(frank)", 1, 0),
        ("bereavement", "added_shock(bereavement)", 1, 1),
        ("bereavement(jump_x=0, jump_y=0)", "bereavement", 3, 2),
    ],
)
def test_special_cases_are_recognised(null, alternative, held, at_bound):
    requests = [parse_request(text, "gompertz", "entry") for text in (null, alternative)]
    assert restriction(*requests) == Restriction(held, at_bound)
    assert restriction(*reversed(requests)) is None


@pytest.mark.parametrize(
    ("null", "alternative"),
    [
        ("frank", "gumbel"),
        ("frank", "added_shock(frank); origin=birth"),
        ("clayton", "survival(mix(clayton))"),
        ("frank", "mix(frank, 0.5)"),
        ("frank(2)", "mix(frank(3))"),
        ("shock(frank)", "added_shock(frank)"),
        ("frank", "bereavement"),
    ],
)
def test_other_pairs_are_not_nested(null, alternative):
    assert (
        restriction(*(parse_request(t, "gompertz", "entry") for t in (null, alternative))) is None
    )


def test_gompertz_is_makeham_on_its_boundary():
    laws = ("gompertz", "makeham; gompertz", "weibull")
    gompertz, makeham, weibull = (parse_request("frank", law, "entry") for law in laws)
    assert restriction(gompertz, makeham) == Restriction(1, 1)
    assert restriction(weibull, makeham) is None


def test_a_boundary_halves_the_p_value(fitted):
    inside = lc.likelihood_ratio_test(fitted("independence"), fitted("frank"))
    edge = lc.likelihood_ratio_test(fitted("independence"), fitted("gumbel"))
    assert (inside.test, edge.test) == ("nested", "nested, on a boundary")
    assert inside.p_value / stats.chi2.sf(inside.statistic, 1) == approx(1)
    assert edge.p_value / stats.chi2.sf(edge.statistic, 1) == approx(0.5)


def test_a_fit_that_ends_on_the_null_has_a_p_value_of_one(simulated):
    fits = [lc.fit(simulated("frank(-3)"), name) for name in ("independence", "gumbel")]
    assert lc.likelihood_ratio_test(*fits).p_value == 1


def test_a_parameter_that_vanishes_under_the_null_is_noted(fitted):
    result = lc.likelihood_ratio_test(fitted("independence"), fitted("mix(frank)"))
    assert result.degrees == 2 and "no effect under the null" in result.note


def test_vuongs_z_is_a_t_statistic_of_the_couples_differences(fitted):
    frank, clayton = fitted("frank"), fitted("clayton")
    t = stats.ttest_rel(frank.row_loglik, clayton.row_loglik).statistic * (600 / 599) ** 0.5
    result = lc.vuong_test(frank, clayton)
    assert t > 0 and result.statistic == approx(t)
    assert result.p_value == approx(2 * stats.norm.sf(t))


def test_vuongs_penalty_counts_against_the_larger_model(fitted):
    large, small = fitted("frank"), fitted("clayton(0.5)")
    none, aic, bic = (lc.vuong_test(large, small, p).statistic for p in ("none", "aic", "bic"))
    gain = large.loglik - small.loglik
    assert aic / none == approx(1 - 1 / gain)
    assert bic / none == approx(1 - np.log(large.events) / 2 / gain)


def test_tests_that_do_not_hold_are_refused(fitted):
    with pytest.raises(lc.LifecoreError, match="swap"):
        lc.likelihood_ratio_test(fitted("frank"), fitted("independence"))
    with pytest.raises(lc.LifecoreError, match="Vuong's test does not hold"):
        lc.vuong_test(fitted("frank"), fitted("independence"))


def test_a_comparison_ranks_and_tests_against_the_best(fitted):
    names = ["independence", "frank", "clayton", "added_shock(frank)"]
    comparison = lc.compare(fitted(name, within=5) for name in names)
    frame, frank = comparison.frame, fitted("frank", within=5)
    assert list(frame.index) == names and comparison.best("bic") is frank
    assert frame.loc["frank", "delta_aic"] == 0
    assert frame.loc["frank", "bic"] == approx(5 * np.log(frank.events) - 2 * frank.loglik)
    assert [row[:3] for row in comparison.tests()[1:]] == [
        ["independence", "frank", "nested"],
        ["clayton", "frank", "Carriere's bound"],
        ["frank", "added_shock(frank)", "nested, on a boundary"],
    ]
    assert "within 5" in comparison.summary()


def test_labels_show_what_differs(fitted):
    fits = [fitted("frank"), fitted("frank", "weibull"), fitted("frank")]
    assert list(lc.compare(fits).fits) == [
        "gompertz; frank",
        "weibull; frank",
        "gompertz; frank (2)",
    ]


def test_one_shock_puts_every_model_on_its_footing(simulated, fitted):
    rows = lc.compare_models(simulated("frank(3)"), ["frank", "added_shock(frank)"])
    assert rows[1][2] == fitted("frank", within=5).loglik


def test_fits_on_different_footings_are_refused(simulated, fitted):
    couples = simulated("frank(3)")
    for other, cause in [
        (lc.fit(couples.select(slice(1, None))), "different data"),
        (lc.fit(replace(couples, count=np.full(600, 2.0))), "different data"),
        (fitted("frank", within=5), "different within"),
        (fitted("frank", method="omnibus"), "pseudo-likelihood"),
        (fitted("frank", ages="whole"), "read the deaths differently"),
        ("frank", "results of lifecore.fit"),
    ]:
        with pytest.raises(lc.LifecoreError, match=cause):
            lc.compare([fitted("frank"), other])
    with pytest.raises(lc.LifecoreError, match="no fits"):
        lc.compare([])


def test_cross_validating_a_model_with_nothing_to_estimate_gives_its_likelihood(fitted):
    fixed = fitted("frank(3)", "gompertz(86, 10); gompertz(92, 8)")
    assert lc.cross_validate(fixed, 4).loglik == approx(fixed.loglik)


def test_leaving_one_out_matches_the_closed_form_and_keeps_repeated_rows_together():
    times, ages, died = np.tile([1.0, 2, 4, 7], 2), np.full(8, 70.0), np.full(8, True)
    couples = lc.Couples(ages, ages, times, times, died, died)
    result = lc.cross_validate(lc.fit(couples, "independence", "constant"), folds=4)
    force = 3 / (14 - times[:4])
    assert sorted(result.fold_loglik) == approx(
        sorted(4 * (np.log(force) - force * times[:4])), rel=2e-3
    )


def test_a_fold_that_cannot_be_fitted_leaves_no_total():
    times, ages = np.arange(1.0, 5), np.full(4, 70.0)
    couples = lc.Couples(ages, ages, times, times, times > 0, times > 3)
    fit = lc.fit(couples, "independence", "constant", "ifm")
    result = lc.cross_validate(fit, folds=4)
    assert result.failed == 1 and np.isnan(result.loglik)
    with pytest.raises(lc.LifecoreError, match="more than the 4 distinct couples"):
        lc.cross_validate(fit, folds=5)
