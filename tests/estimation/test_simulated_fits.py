"""What no public data can show: seeded simulations give back their parameters."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifecore as lc

LAWS = "gompertz(86, 10); gompertz(91, 8); "
MARGINS = [86, 10, 91, 8]


def censored(dependence, n=6000, laws=LAWS, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.uniform(65, 88, n)
    y = x - rng.normal(2, 5, n).clip(-12, 12)
    return lc.simulate_couples(x, y, laws + dependence, rng.uniform(4, 12, n), seed)


def complete(dependence, n=3000):
    ages = np.full(n, 61.0)
    return replace(lc.simulate_couples(ages, ages, LAWS + dependence, 200, 2), window=None)


def to_whole_years(couples):
    def floored(age, time, died):
        return np.where(died, np.floor(age + time) - age, time).clip(0)

    return replace(
        couples,
        time_x=floored(couples.age_x, couples.time_x, couples.died_x),
        time_y=floored(couples.age_y, couples.time_y, couples.died_y),
    )


def assert_recovers(fit, truth):
    assert fit.status == "converged", fit
    assert np.all(np.abs(fit.params - truth) < 3.5 * fit.se), fit


@pytest.mark.parametrize(
    ("truth", "dependence", "method"),
    [
        ("frank(-4)", "frank", "mle"),
        ("clayton(-0.2)", "clayton", "mle"),
        ("normal(-0.5)", "normal", "omnibus"),
        ("joe(2); origin=birth", "joe; origin=birth", "mle"),
        ("clayton(2); origin=birth", "clayton; origin=birth", "mle"),
        ("mix(gumbel(4), 0.5)", "mix(gumbel)", "ifm"),
        ("frank(age_gap(6, -0.05, 0.15))", "frank(age_gap)", "mle"),
        ("gumbel(age_gap_squared(1.5, 0.03))", "gumbel(age_gap_squared)", "omnibus"),
        ("shock(frank(3), 0.0008)", "shock(frank)", "mle"),
        ("added_shock(gumbel(1.4), 0.004)", "added_shock(gumbel)", "mle"),
        ("bereavement(1.7, 150, 2.5, 200, 0.015)", "bereavement", "mle"),
        ("bereavement(1.2, 6, 1.5, 4, 0.7)", "bereavement", "mle"),
    ],
)
def test_dependence(truth, dependence, method):
    fit = lc.fit(censored(truth), dependence, method=method)
    assert_recovers(fit, list(lc.parse_model(LAWS + truth).parameters.values()))


def test_a_different_law_for_each_life():
    couples = censored(
        "bereavement(2, 100, 2, 100, 0.03)", laws="weibull(86, 10); logistic(89, 7); "
    )
    fit = lc.fit(couples, "bereavement", "weibull; logistic")
    assert_recovers(fit, [86, 10, 89, 7, 2, 100, 2, 100, 0.03])


def test_the_markov_model_needs_no_fade():
    fit = lc.fit(censored("bereavement(2, 0, 3, 0, 1)"), "bereavement(jump_x=0, jump_y=0)")
    assert_recovers(fit, [*MARGINS, 2, 3])


@pytest.mark.parametrize("method", ["mle", "ifm"])
def test_deaths_reported_late_within_a_guarantee(method):
    couples = censored("frank(4)")
    until = np.random.default_rng(3).choice([0.0, 5.0, 10.0], len(couples))
    # The insurer hears of such a death only just before the guarantee, or the window, ends.
    heard = 0.999 * np.minimum(until, couples.window)
    late = replace(
        couples,
        time_x=np.maximum(couples.time_x, heard),
        time_y=np.maximum(couples.time_y, heard),
        untrusted_until=until,
    )
    fit = lc.fit(late, method=method)
    assert_recovers(fit, [*MARGINS, 4])
    assert fit.untrusted == np.sum(until >= couples.window) > 0
    trusting = lc.fit(late, method=method, guarantees=False)
    assert np.any(np.abs(trusting.params - [*MARGINS, 4]) > 3.5 * trusting.se)


@pytest.mark.parametrize("truth", ["frank(4)", "added_shock(frank(4), 0.005)"])
def test_second_deaths_alone(truth):
    dependence = truth.replace("(4)", "").replace(", 0.005", "")
    fit = lc.fit(censored(truth, 12_000), dependence, LAWS, observed="second_death")
    assert_recovers(fit, list(lc.parse_model(LAWS + truth).parameters.values())[4:])


def test_whole_year_ages():
    assert_recovers(lc.fit(to_whole_years(censored("frank(4)")), ages="whole"), [*MARGINS, 4])
    rounded = to_whole_years(complete("clayton(0.5)", 10_000))
    assert_recovers(lc.fit(rounded, "clayton", ages="whole"), [*MARGINS, 0.5])
    assert "whole number" in lc.fit(rounded, "frank").warnings[0]


def test_ranks_with_heavy_ties():
    rounded = to_whole_years(complete("clayton(3)", 10_000))
    assert_recovers(lc.fit(rounded, "clayton", method="ranks", ages="whole"), [*MARGINS, 3])


def test_ranks_are_wernemans_estimate_and_variance():
    couples, n = complete("clayton(1)", 400), 400
    rng = np.random.default_rng(4)
    untied = replace(
        couples,
        time_x=couples.time_x + rng.random(n) / 1e4,
        time_y=couples.time_y + rng.random(n) / 1e4,
    )
    u, v = (stats.rankdata(time) / (n + 1) for time in (untied.time_x, untied.time_y))

    def log_density(a, u, v):
        return np.log1p(a) - (1 + a) * np.log(u * v) - (2 + 1 / a) * np.log(u**-a + v**-a - 1)

    best = optimize.minimize_scalar(lambda a: -log_density(a, u, v).sum(), bounds=(0.1, 5))
    a, h = best.x, 1e-20j
    score, by_u, by_v = (
        log_density(*point).imag / h.imag for point in ((a + h, u, v), (a, u + h, v), (a, u, v + h))
    )
    moved = score - (u >= u[:, None]) @ (by_u * score) / n - (v >= v[:, None]) @ (by_v * score) / n
    fit = lc.fit(untied, "clayton", method="ranks")
    assert (fit.params["alpha"], fit.loglik) == pytest.approx((a, -best.fun), abs=1e-4)
    assert fit.se["alpha"] == pytest.approx(np.sqrt(moved.var() / score.var() ** 2 / n), rel=1e-3)


@pytest.mark.parametrize("method", ["ifm", "omnibus"])
def test_two_stage_errors_match_the_jackknife(method):
    couples, n = complete("gumbel(3)", 150), 150
    fit = lc.fit(couples, "gumbel", method=method)
    rest = (couples.select(np.arange(n) != row) for row in range(n))
    without = [lc.fit(others, "gumbel", method=method).params["alpha"] for others in rest]
    assert fit.se["alpha"] == pytest.approx(np.sqrt((n - 1) * np.var(without)), rel=0.12)
    assert fit.se["alpha"] > 1.1 * lc.fit(couples, "gumbel", fit.model).se["alpha"]


@pytest.mark.parametrize("method", ["mle", "ifm", "omnibus"])
def test_a_count_stands_for_repeated_rows(method):
    couples = censored("frank(3)", 1500)
    counts = np.random.default_rng(5).integers(0, 4, len(couples))
    counted = lc.fit(replace(couples, count=counts.astype(float)), method=method)
    repeated = lc.fit(couples.select(np.repeat(np.arange(len(couples)), counts)), method=method)
    assert (counted.n, counted.loglik) == (repeated.n, pytest.approx(repeated.loglik))
    assert_allclose([counted.params, counted.se], [repeated.params, repeated.se], rtol=1e-4)


def test_numbers_given_are_held():
    fit = lc.fit(censored("frank(3)"), "frank", "gompertz(86, 10); gompertz(sigma=8)")
    assert_recovers(fit, [91, 3])
    assert list(fit.params.index) == ["m_y", "alpha"]
    assert str(fit.model).startswith("gompertz(86, 10); gompertz(")
    assert pickle.loads(pickle.dumps(fit)).table() == fit.table()


def test_a_boundary_is_reported():
    couples = censored("frank(-3)")
    fit = lc.fit(couples, "gumbel")
    assert (fit.status, fit.params["alpha"]) == ("boundary", 1)
    assert ["alpha", 1, "on a boundary"] in lc.fit_copula(couples, "gumbel")
    with pytest.raises(lc.LifecoreError, match="boundary of alpha"):
        lc.fit_model(couples, "gumbel")


def test_thin_data_are_reported():
    assert lc.fit(censored("frank(3)", 12), "survival(mix(clayton))").status == "uninformative"


def test_a_search_that_stops_short_is_reported(monkeypatch):
    monkeypatch.setattr("lifecore.estimation.optimiser._MOST_STEPS", 2)
    table = lc.fit_copula(censored("frank(8)", 500))
    assert table[0][1].startswith("not converged: gompertz(")
    assert ["status", "not converged", ""] in table


def test_the_parameter_stays_valid_over_all_the_gaps():
    couples = censored("frank(age_gap(2, 0, -0.07))")
    # One far-off couple, in which no one dies, puts the true model out of bounds.
    spared = np.flatnonzero(~couples.died_x & ~couples.died_y)[0]
    age_y = couples.age_y.copy()
    age_y[spared] = couples.age_x[spared] - 40
    fit = lc.fit(replace(couples, age_y=age_y), "frank(age_gap)", method="ifm")
    assert fit.status == "boundary"
    assert 1 + 40 * (fit.params["b1"] + fit.params["b2"]) > 0


def test_groups():
    couples = censored("frank(age_gap(8, 0, 0.5))")
    groups = lc.fit_groups(couples, "age_gap", [-2, 2])
    gap = couples.age_x - couples.age_y
    assert groups.sizes == {
        "under -2": np.sum(gap < -2),
        "-2 to under 2": np.sum((gap >= -2) & (gap < 2)),
        "2 and over": np.sum(gap >= 2),
    }
    low, middle, high = (fit.params["alpha"] for fit in groups.fits.values())
    assert middle > max(low, high) + 1
    table = lc.fit_by_group(couples, "min_age", [70, 120])
    assert table[1][:3] == [
        "70 and over",
        np.sum(np.minimum(couples.age_x, couples.age_y) >= 70),
        "converged",
    ]
    assert table[2][:2] == ["120 and over", 0] and "no deaths" in table[2][2]


def test_groups_that_reached_an_age():
    # Clayton's survival copula is the one that truncation leaves as it is.
    groups = lc.fit_groups(
        complete("survival(clayton(2))"),
        "reached_age",
        [61, 75],
        dependence="survival(clayton)",
        method="ranks",
    )
    for fit in groups.fits.values():
        assert abs(fit.params["alpha"] - 2) < 3 * fit.se["alpha"]
    assert groups.sizes["75 and over"] < 0.8 * groups.sizes["61 and over"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "ifm", "origin": "birth"}, "joint truncation: use method mle"),
        ({"method": "omnibus", "origin": "birth"}, "joint truncation"),
        (
            {"method": "ifm", "dependence": "bereavement"},
            "before and after the loss: use method mle",
        ),
        ({"method": "ifm", "dependence": "added_shock(frank)"}, "its law plus the shock"),
        ({"method": "ifm", "observed": "second_death"}, "either life alone"),
        ({"method": "ranks"}, "censored: use method omnibus"),
        ({"method": "omnibus", "dependence": "shock(frank)"}, "use method ifm or mle"),
        ({"method": "mel"}, "did you mean 'mle'"),
        ({"dependence": "bereavement", "within": 0}, "needs within"),
        ({"dependence": "shock(frank, 0.5)"}, "above the force of mortality"),
        ({"dependence": "comonotone"}, "no density"),
        ({"dependence": "frees1995"}, "whole model"),
        ({"law": "de_moivre(90)"}, r"row \d+, x lives past age 90"),
        ({"within": -1}, "within must be at least 0"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(lc.LifecoreError, match=words):
        lc.fit(censored("frank(3)", 300), **options)


def test_no_deaths_are_refused():
    couples = censored("frank(3)", 300)
    with pytest.raises(lc.LifecoreError, match="no deaths at all"):
        lc.fit(couples.select(~couples.died_x & ~couples.died_y))
    with pytest.raises(lc.LifecoreError, match="no death of y"):
        lc.fit(couples.select(~couples.died_y))


def test_a_doubtful_fit_is_not_valued_in_silence(monkeypatch):
    with pytest.warns(UserWarning, match="uninformative"):
        lc.joint_annuity(65, 62, 0.05, lc.fit(censored("frank(3)", 12)).model)
    monkeypatch.setattr("lifecore.estimation.optimiser._MOST_STEPS", 2)
    with pytest.raises(lc.LifecoreError, match="not converged"):
        lc.joint_annuity(65, 62, 0.05, lc.fit(censored("frank(8)", 500)).model)


def test_a_fit_in_place_of_its_model_is_refused_with_advice():
    with pytest.raises(lc.LifecoreError, match=r"as in fit\.model\.$"):
        lc.joint_annuity(65, 62, 0.05, lc.fit(lc.sample_couples()))


def test_the_covariance_of_another_kind_of_model_is_refused():
    fit = lc.fit(censored("frank(3)", 1000))
    with pytest.raises(lc.LifecoreError, match="another kind of model"):
        lc.value_standard_error(65, 62, 0.05, LAWS + "gumbel(1.4)", fit)


def test_de_moivres_omega_ends_at_the_last_death():
    couples = complete("frank(2)", 300)
    fit = lc.fit(couples, "frank", "de_moivre")
    assert fit.status == "boundary"
    last = 61 + couples.time_x.max(), 61 + couples.time_y.max()
    assert_allclose(fit.params[["omega_x", "omega_y"]], last, atol=0.01)


def test_ranks_with_different_entry_ages_are_the_omnibus_fit():
    x = np.random.default_rng(3).uniform(60, 80, 1500)
    couples = lc.simulate_couples(x, x - 3, LAWS + "frank(3)", np.inf, 3)
    ranks, omnibus = (lc.fit(couples, method=method) for method in ("ranks", "omnibus"))
    assert abs(ranks.params["alpha"] - 3) < 3 * ranks.se["alpha"]
    assert_allclose([ranks.params, ranks.se], [omnibus.params, omnibus.se])
    assert ranks.loglik == pytest.approx(omnibus.loglik)
    assert "ages at entry differ" in ranks.warnings[0]


def test_guarantees_with_no_window_column():
    couples = censored("frank(3)", 2000)
    trusted = couples.died_x & couples.died_y  # their window can't be told from the times
    until = np.where(trusted, 0.0, np.resize([0.0, 2.0, 20.0], len(couples)))
    given = replace(couples, untrusted_until=until)
    model = LAWS + "frank(3)"
    assert lc.log_likelihood(replace(given, window=None), model) == lc.log_likelihood(given, model)
    with pytest.raises(lc.LifecoreError, match="a window column must give"):
        lc.fit(replace(given, window=None, untrusted_until=until + 15))
