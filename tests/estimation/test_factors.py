"""Fits with risk factors and by sex."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import WeibullAFTFitter
from numpy.testing import assert_allclose

import lifecore as lc
from tests.estimation.experience import MAN, WOMAN, assert_recovers, experience

TERMS = '"smoker", 0.5, "log(benefit)", -0.2, "region=north", 0.3, "region=south", -0.2'
LAWS = f"factors(gompertz(70, 10), {TERMS}); factors(gompertz(76, 8), {TERMS})"
ASKED = 'factors(gompertz, "smoker", "log(benefit)", "region")'


@pytest.fixture(scope="module")
def couples():
    return experience(f"{LAWS}; frank(3)")


@pytest.fixture(scope="module")
def fitted(couples):
    return lc.fit(couples, "frank", ASKED)


def having(couples, **columns):
    return replace(couples, others={**couples.others, **columns})


def test_the_known_answer(canadian_distinct):
    z = (canadian_distinct.column("age_gap") > 3).astype(int)
    assert z.sum() == 5582
    fit = lc.fit(having(canadian_distinct, z=z), "frank", 'factors(gompertz, "z")')
    assert_allclose(fit.params, [85.384, 10.332, -0.1627, 92.084, 7.855, 0.1822, 3.321], atol=2e-3)
    assert_allclose(fit.se[["beta_z_x", "beta_z_y"]], [0.0567, 0.0998], atol=1e-4)
    assert -fit.loglik == pytest.approx(8151.923, abs=0.002)


def test_weibull_agrees_with_lifelines(couples):
    fit = lc.fit(couples, "independence", 'factors(weibull, "smoker", "log(benefit)")')
    alone = lc.fit_life(couples, "x", 'factors(weibull, "smoker", "log(benefit)")')
    frame = pd.DataFrame(
        {
            "entry": couples.age_x,
            "exit": couples.age_x + couples.time_x,
            "died": couples.died_x,
            "smoker": couples.others["smoker_x"],
            "size": np.log(couples.benefit),
        }
    )
    peer = WeibullAFTFitter().fit(frame, "exit", "died", entry_col="entry")
    # A proportional hazard's beta is minus the shape times that of the accelerated time.
    shape = np.exp(peer.params_["rho_", "Intercept"])
    betas = -shape * peer.params_["lambda_"][["smoker", "size"]]
    assert_allclose(fit.params[["beta_smoker_x", "beta_log(benefit)_x"]], betas, atol=1e-3)
    assert alone.loglik == pytest.approx(peer.log_likelihood_, abs=1e-3)


def test_words_become_levels_and_the_text_holds_them(couples, fitted):
    assert_recovers(fitted, f"{LAWS}; frank(3)")
    assert str(fitted.model.law_x).endswith('"region=east", baseline)')
    assert lc.parse_model(str(fitted.model)) == fitted.model
    assert lc.log_likelihood(couples, str(fitted.model)) == pytest.approx(fitted.loglik, abs=1e-5)
    with pytest.raises(lc.LifecoreError, match="never saw, such as 'west'"):
        lc.model_at(fitted.model, "smoker=1; benefit=9000; region=west")
    named = lc.fit_life(couples, "x", 'factors(gompertz, "region=north")').law
    assert str(named).endswith('"region=east", baseline, "region=south", baseline)')


@pytest.mark.parametrize(
    ("truth", "asked", "options"),
    [
        ("frank(3); origin=birth", "frank; origin=birth", {}),
        ("gumbel(1.5)", "gumbel", {"method": "ifm"}),
        ("gumbel(age_gap(0.5, 0, 0))", "gumbel(age_gap(b1=0, b2=0))", {}),
        ("shock(frank(2), 0.0004)", "shock(frank(2))", {}),
        ("added_shock(clayton(1), 0.003)", "added_shock(clayton)", {}),
        ("bereavement(1.5, 0, 1.8, 0, 1)", "bereavement(jump_x=0, jump_y=0)", {}),
        (
            'widowed_laws(sult, factors(sult, "smoker", 1))',
            'widowed_laws(sult, factors(sult, "smoker"))',
            {},
        ),
    ],
)
def test_every_dependence(truth, asked, options):
    model = f'factors({MAN}, "smoker", 0.5); factors({WOMAN}, "smoker", 0.3); {truth}'
    fit = lc.fit(experience(model), asked, 'factors(gompertz, "smoker")', **options)
    assert_recovers(fit, model)


def test_a_shock_stays_below_the_lightest_rows_mortality():
    law = f'factors({MAN}, "smoker", -2)'
    couples = experience(f"{law}; {law}; added_shock(independence, 0.02)", 1500)
    fit = lc.fit(couples, "shock(independence)", law)
    least = min(
        (np.exp((age - 86) / 10 - 2 * couples.others[f"smoker_{life}"]) / 10).min()
        for life, age in (("x", couples.age_x), ("y", couples.age_y))
    )
    assert fit.status == "boundary"
    assert 0.99 * least < fit.params["rate"] <= least


@pytest.mark.parametrize(
    "form",
    [
        'factors(by_sex({0}, {1}), "smoker"{2})',
        'by_sex(factors({0}, "smoker"{2}), {1})',
        'udd(spliced(sult, 70, factors(by_sex({0}, {1}), "smoker"{2})))',
    ],
)
def test_by_sex(form):
    law = form.format(MAN, WOMAN, ", 0.5")
    model = f"{law}; {law}; frank(3)"
    assert_recovers(
        lc.fit(experience(model), "frank", form.format("gompertz", "gompertz", "")), model
    )


def test_by_sex_where_a_life_has_one_sex(couples):
    men = having(couples, sex_x=np.full(len(couples), "M"))
    fit = lc.fit(men, "frank", "by_sex(gompertz, gompertz)")
    assert fit.loglik == pytest.approx(lc.fit(men).loglik)
    assert "No x is a woman" in fit.warnings[0]


def test_hazard_ratios(couples, fitted):
    table = fitted.hazard_ratios().to_frame().set_index("parameter")
    row = table.loc["beta_log(benefit)_x"]
    without = lc.fit(couples, "frank", f'factors(gompertz, "smoker", "region"); {ASKED}')
    test = lc.likelihood_ratio_test(without, fitted)
    assert (test.test, test.degrees, len(table)) == ("nested", 1, 8)
    assert row["likelihood ratio"] == pytest.approx(test.statistic, abs=1e-3)
    assert row["p-value"] == pytest.approx(test.p_value, rel=1e-2)
    spread = 1.959964 * row["standard error"] * np.array([0, -1, 1])
    assert_allclose(row[["hazard ratio", "lower", "upper"]].tolist(), np.exp(row["beta"] + spread))
    plain = lc.likelihood_ratio_test(lc.fit(couples, "independence"), fitted)
    assert (plain.test, plain.degrees) == ("nested", 9)


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e6, 0), (1, 20)])
def test_units_and_origin_change_no_conclusion(couples, unit, origin):
    z = np.log(couples.benefit) - 9
    first, second = (
        lc.fit_life(having(couples, z=values), "x", 'factors(gompertz, "z")')
        for values in (z, z * unit + origin)
    )
    assert second.status == "converged"
    assert second.loglik == pytest.approx(first.loglik, abs=1e-4)
    assert second.se["beta_z"] * unit == pytest.approx(first.se["beta_z"], rel=2e-3)


@pytest.mark.parametrize(
    ("law", "term", "centred"),
    [
        ("gompertz", "born", "born-1940"),
        ("scaled(sult)", "log(pence)", "log(pence/800000)"),
        ("improved(gompertz, 0, 2012, 2025)", "log(pence)", "log(pence/800000)"),
    ],
)
def test_a_term_far_from_zero_is_measured_from_its_mean(couples, law, term, centred):
    data = having(couples, born=1895 + 5 * np.log(couples.benefit), pence=100 * couples.benefit)
    fit, wanted = (lc.fit(data, "frank", f'factors({law}, "{t}")') for t in (term, centred))
    assert fit.status == "converged"
    assert fit.model == wanted.model
    assert f"is fitted as '{centred}'" in fit.warnings[0]


def test_values_under_a_fit(fitted):
    row = {"smoker": 1, "benefit": 9000, "region": "north"}
    value = lc.joint_annuity(70, 68, 0.04, lc.model_at(fitted.model, row))
    error = lc.value_standard_error(70, 68, 0.04, fitted.model, fitted, values=row)
    limits = lc.value_interval(70, 68, 0.04, fitted, values=row)
    assert_allclose(limits, [value - 1.96 * error, value + 1.96 * error], atol=0.15 * error)
    with pytest.raises(lc.LifecoreError, match="MODEL_AT"):
        lc.value_interval(70, 68, 0.04, fitted)


def test_groups_with_other_levels_line_up(couples):
    half = np.where(couples.others["region"] == "north", "a", np.resize(["a", "b"], len(couples)))
    groups = lc.fit_groups(having(couples, half=half), "half", law='factors(gompertz, "region")')
    table = groups.table().to_frame().set_index("group")
    assert table.loc["b", "beta_region=south_x"] == groups.fits["b"].params["beta_region=south_x"]
    assert table.loc["b", "alpha"] == groups.fits["b"].params["alpha"]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ('"regoin"', "did you mean 'region'"),
        ('"gappy"', "In row 5 of synthetic couples, 'gappy', which the law of x reads, is blank"),
        ('"typo"', "In row 5 of synthetic couples, 'typo', which the law of x reads, is not a num"),
        ('"log(smoker)"', "so it has no logarithm"),
        ('"spared"', "no death of x with 'spared=some'"),
        ('"region=west"', "'region=west' is 0 for every x"),
        ('"smoker", "twice"', "'twice' is collinear with 'smoker'"),
        ('"region=east", "region=north", "region=south"', "collinear with 'region=east' and"),
        ('"one"', "'one' is the same in every row"),
        ('"name"', "the limit is 50 terms"),
        ('"age"', "changes as time passes"),
        ('"died_y"', "part of the outcome"),
    ],
)
def test_bad_terms(couples, terms, message):
    smoker, places = couples.others["smoker_x"], np.arange(len(couples))
    data = having(
        couples,
        gappy=np.where(places == 4, np.nan, smoker),
        typo=np.where(places == 4, "l", smoker.astype(str)),
        spared=np.where(~couples.died_x & (places < 50), "some", "rest"),
        twice=2 * smoker + 1,
        one=np.ones(len(couples)),
        name=np.char.add("n", places.astype(str)),
    )
    with pytest.raises(lc.LifecoreError, match=re.escape(message)):
        lc.fit(data, "frank", f"factors(gompertz, {terms})")


@pytest.mark.parametrize("method", ["omnibus", "ranks"])
def test_margins_without_a_law_refuse_factors(couples, method):
    with pytest.raises(lc.LifecoreError, match=f"Method {method} .* use method mle"):
        lc.fit(couples, "frank", ASKED, method)
