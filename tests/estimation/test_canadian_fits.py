"""The papers' fits, against an independent recomputation on the Canadian couples."""

import json
from functools import partial

import numpy as np
import pytest
from lifelines import KaplanMeierFitter, WeibullFitter
from numpy.testing import assert_allclose

import lifecore as lc
from xl_addin.cli import main

INDEPENDENT = [86.3693, 9.8307, 92.1628, 8.1120]
FREES = [85.8105, 9.9796, 89.3864, 8.1153, 3.3677]


def assert_fit(fit, parameters, minus_loglik=None):
    """Within 0.002, or 1% of the standard error where that is larger."""
    assert fit.status == "converged"
    assert len(fit.params) == len(parameters)
    assert np.all(np.abs(fit.params - parameters) <= np.maximum(0.002, 0.01 * fit.se))
    if minus_loglik is not None:
        assert -fit.loglik == pytest.approx(minus_loglik, abs=0.002)


@pytest.mark.parametrize(
    ("law", "dependence", "parameters", "minus_loglik"),
    [
        ("gompertz", "independence", INDEPENDENT, 10033.751),
        ("weibull", "independence", [86.7190, 10.1147, 92.9855, 9.2558], 10047.207),
        ("gamma", "independence", [84.4727, 13.2312, 93.3629, 15.3872], 10113.183),
        ("lognormal", "independence", [83.9372, 13.6433, 93.2844, 16.6389], 10130.937),
        ("inverse_gompertz", "independence", [79.5126, 14.3109, 89.4031, 18.5338], 10180.527),
        ("logistic", "independence", [83.2072, 7.4164, 89.7752, 7.0595], 10064.987),
        ("gompertz", "frank; origin=birth", FREES, 9975.501),
        ("weibull", "frank; origin=birth", [86.2117, 10.1638, 89.9044, 8.7532, 3.3542], 9986.368),
    ],
)
def test_laws(canadian, law, dependence, parameters, minus_loglik):
    assert_fit(lc.fit(canadian, dependence, law), parameters, minus_loglik)


def test_makeham(canadian):
    fit = lc.fit(canadian, "independence", "makeham")
    assert_allclose(fit.params[["A_x", "A_y"]], [0.00504, 0.00082], atol=1e-5)
    assert -fit.loglik == pytest.approx(10024.719, abs=0.002)


@pytest.mark.parametrize(
    ("dependence", "parameters", "spearman", "minus_loglik"),
    [
        (
            "survival(mix(clayton))",
            [86.4881, 10.0828, 92.4767, 8.3924, 10.122, 0.3388],
            0.325,
            9947.182,
        ),
        (
            "survival(correlated_frailty)",
            [86.4875, 10.0868, 92.3298, 8.2934, 10.1, 0.3479],
            0.274,
            9947.111,
        ),
        (
            "survival(power(frank))",
            [86.4732, 10.1031, 92.2227, 8.1619, 1.5381, 3.0682],
            0.249,
            9949.148,
        ),
        ("frank", [86.4991, 10.1870, 92.4719, 8.3124, 3.0388], 0.453, 9951.138),
        ("normal", [86.4767, 10.0870, 92.3417, 8.1974, 0.3261], 0.313, 9953.859),
        ("survival(clayton)", [86.6078, 10.5335, 92.8138, 8.5184, 1.7258], 0.640, 9958.302),
    ],
)
def test_dreggers_table_4(canadian, dependence, parameters, spearman, minus_loglik):
    fit = lc.fit(canadian, dependence)
    assert_fit(fit, parameters, minus_loglik)
    assert lc.spearman_rho(fit.model) == pytest.approx(spearman, abs=0.001)


def test_frees_shock_and_frank_within_a_day(canadian):
    shock = lc.fit(canadian, "added_shock(independence)", within=1)
    assert_fit(shock, [86.5725, 9.9045, 92.6176, 8.0915, 0.000519], 10060.873)
    assert shock.params["rate"] == pytest.approx(0.000519, abs=1e-6)
    assert shock.close_pairs == 29
    frank = lc.fit(canadian, origin="birth", within=1)
    assert_fit(frank, [85.8105, 9.9797, 89.3863, 8.1153, 3.3678], 10114.757)


@pytest.mark.parametrize("method", ["mle", "ifm"])
def test_standard_errors_of_the_margins(canadian, method):
    errors = lc.fit(canadian, "independence", method=method).se
    assert_allclose(errors, [0.2598, 0.3653, 0.5861, 0.3781], atol=1e-4)


@pytest.mark.parametrize("suffix", [".csv", ".rda"])
def test_the_command_gives_frees_fit(canadian_csv, suffix, capsys):
    path = str(canadian_csv.with_suffix(suffix))
    assert main(["fit", path, "--dependence", "frank", "--origin", "birth", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result["params"]) == ["m_x", "sigma_x", "m_y", "sigma_y", "alpha"]
    assert_allclose(list(result["params"].values()), FREES, atol=1e-4)
    assert_allclose(
        list(result["se"].values()), [0.2581, 0.3737, 0.4642, 0.3465, 0.3368], atol=1e-4
    )
    assert (result["n"], result["loglik"]) == (14889, pytest.approx(-9975.501, abs=0.002))
    assert lc.parse_model(result["model"]).parameters == result["params"]


def test_spearmans_interval_is_the_one_frees_prints(canadian):
    rho = lc.fit(canadian, origin="birth").association().loc["spearman_rho"]
    assert_allclose(rho[["estimate", "lower", "upper"]], [0.49, 0.41, 0.56], atol=0.005)


@pytest.mark.parametrize(
    ("copula", "on_all", "on_distinct"),
    [
        ("gumbel", 1.4234, 1.4638),
        ("frank", 3.0022, 3.2542),
        ("clayton", 0.1969, 0.2148),
        ("joe", 2.5933, 2.7288),
    ],
)
def test_two_stages(canadian, canadian_distinct, copula, on_all, on_distinct):
    assert_fit(lc.fit(canadian, copula, method="ifm"), [*INDEPENDENT, on_all])
    margins = [86.1142, 10.1967, 91.7075, 7.9377]
    assert_fit(lc.fit(canadian_distinct, copula, method="ifm"), [*margins, on_distinct])


@pytest.mark.parametrize(
    ("copula", "parameter", "rate", "minus_loglik"),
    [
        ("frank", [2.319], 0.001122, 7247.221),
        ("survival(gumbel)", [1.071], 0.001129, 7250.965),
        ("survival(clayton)", [1.079], 0.001135, 7253.241),
        ("independence", [], 0.001247, 7278.572),
    ],
)
def test_gobbis_table_2(canadian_distinct, copula, parameter, rate, minus_loglik):
    fit = lc.fit(lc.read_couples(canadian_distinct, min_age=60), f"shock({copula})", method="ifm")
    assert_fit(fit, [86.1336, 9.8789, 91.2523, 7.4511, *parameter, rate], minus_loglik)
    assert fit.params["rate"] == pytest.approx(rate, abs=1e-6)
    assert (fit.n, fit.within, fit.close_pairs) == (9542, 5, 53)


def test_the_young_rows_hold_the_shock_at_its_limit(canadian):
    fit = lc.fit(canadian, "shock(independence)", method="ifm")
    assert fit.status == "boundary"
    m, sigma = INDEPENDENT[2:]
    youngest = np.exp((canadian.age_y.min() - m) / sigma) / sigma
    assert fit.params["rate"] == pytest.approx(youngest, rel=1e-3)


def test_the_age_gap_gains_little(canadian_distinct):
    varying, fixed = (
        lc.fit(canadian_distinct, d, method="ifm") for d in ("gumbel(age_gap)", "gumbel")
    )
    assert varying.loglik - fixed.loglik == pytest.approx(0.5, abs=0.1)
    varying.model.given(canadian_distinct.age_x, canadian_distinct.age_y)


@pytest.mark.parametrize("origin", ["birth", "entry"])
def test_second_deaths_alone_say_too_little(canadian, origin):
    table = lc.fit_copula(canadian, origin=origin, observed="second_death")
    assert ["status", "uninformative", ""] in table
    with pytest.raises(lc.LifecoreError, match="marked 'uninformative'"):
        lc.joint_annuity(65, 62, 0.05, table[0][1])


@pytest.mark.parametrize(
    ("dependence", "size", "minus_loglik"),
    [
        ("independence", 4, 8429.287),
        ("frank; origin=birth", 5, 8374.019),
        ("frank", 5, 8351.175),
        ("survival(mix(clayton))", 6, 8348.559),
        ("added_shock(frank)", 6, 8216.992),
        ("bereavement", 9, 8166.544),
        ("added_shock(bereavement)", 10, 8165.121),
    ],
)
def test_all_models_on_one_footing(canadian_distinct, dependence, size, minus_loglik):
    fit = lc.fit(canadian_distinct, dependence, within=5)
    assert (fit.status, len(fit.params), fit.close_pairs) == ("converged", size, 55)
    assert -fit.loglik == pytest.approx(minus_loglik, abs=0.002)
    assert lc.log_likelihood(canadian_distinct, str(fit.model), 5) == pytest.approx(fit.loglik)


def test_the_bereavement_estimates(canadian_distinct):
    fit = lc.fit(canadian_distinct, "bereavement")
    assert_fit(fit, [86.699, 11.018, 94.988, 9.079, 1.691, 209.9, 2.892, 212.1, 0.01224])
    assert fit.params["fade"] == pytest.approx(0.01224, abs=1e-5)


def bereavement_loglik(couples, values):
    """Written out case by case from the model's forces of mortality, with `within` of 5 days."""
    laws, losses, fade = np.reshape(values[:4], (2, 2)), np.reshape(values[4:8], (2, 2)), values[8]
    first, last = np.sort([couples.time_x, couples.time_y], axis=0)
    width, both = 5.5 / 365.25, couples.died_x & couples.died_y
    close = both & (last - first < width)
    years = np.where(close, width, last - first)
    forces, spent, widowed = [], 0, []
    for age, (m, sigma), (level, jump) in zip(
        (couples.age_x, couples.age_y), laws, losses, strict=True
    ):
        force, net = np.exp((age + first - m) / sigma) / sigma, 1 / sigma - 1 / fade
        spent += sigma * force - np.exp((age - m) / sigma)
        since = force * (
            level * sigma * np.expm1(years / sigma) + jump * np.expm1(net * years) / net
        )
        dying = force * np.exp(years / sigma) * (level + jump * np.exp(-years / fade))
        forces.append(force)
        widowed.append(np.where(close, -np.expm1(-since), np.exp(-since) * dying**both))
    x_first = couples.died_x & (~couples.died_y | (couples.time_x < couples.time_y))
    y_first = couples.died_y & ~x_first
    chance = (x_first | close) * forces[0] * widowed[1] + (y_first | close) * forces[1] * widowed[0]
    return np.sum(np.log(np.where(x_first | y_first, chance, 1)) - spent)


def test_the_bereavement_errors_are_those_of_a_written_out_likelihood(canadian_distinct):
    fit = lc.fit(canadian_distinct, "bereavement")
    top = fit.params.to_numpy()
    loglik = partial(bereavement_loglik, canadian_distinct)
    assert -loglik(top) == pytest.approx(8166.544, abs=0.002)
    steps = np.diag(top * 1e-3 * np.r_[[0.1] * 4, [1] * 5])
    differences = [
        [sum(s * t * loglik(top + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps]
        for b in steps
    ]
    covariance = steps @ np.linalg.inv(np.divide(differences, -4)) @ steps
    assert_allclose(fit.se, np.sqrt(np.diag(covariance)), rtol=2e-3)


@pytest.mark.parametrize(
    ("dependence", "ratios"),
    [
        ("frank; origin=birth", [[1.021, 1.072], [0.946, 0.943], [0.796, 0.750]]),
        ("bereavement", [[1.026, 1.119], [0.942, 0.895], [0.768, 0.671]]),
    ],
)
def test_annuity_ratios_on_one_footing(canadian_distinct, dependence, ratios):
    def annuities(dependence):
        given = [65, 80], [62, 80], 0.05, lc.fit(canadian_distinct, dependence, within=5).model
        joint, last = (lc.joint_annuity(*given, share, timing="continuous") for share in (0, 1))
        return np.array([joint, last, lc.reversionary_annuity(*given, timing="continuous")])

    assert_allclose(annuities(dependence) / annuities("independence"), ratios, atol=0.001)


@pytest.mark.filterwarnings("ignore")
def test_parity_with_lifelines(canadian):
    entry, exit_age = canadian.age_x, canadian.age_x + canadian.time_x
    peer = WeibullFitter().fit(exit_age, canadian.died_x, entry=entry)
    ours = lc.fit_life(canadian, "x", "weibull")
    assert_allclose(ours.params, [peer.lambda_, peer.lambda_ / peer.rho_], atol=0.002)
    assert ours.loglik == pytest.approx(peer.log_likelihood_, abs=0.002)
    assert ours.se["m"] == pytest.approx(peer.summary["se(coef)"]["lambda_"], rel=1e-3)

    # A life that enters at the very age of another's death is not yet at risk.
    old = exit_age > 50
    late_entry = np.maximum(entry[old], 50) + 1e-7
    peer = KaplanMeierFitter().fit(exit_age[old].round(6), canadian.died_x[old], entry=late_entry)
    curve = lc.kaplan_meier(canadian, "x", from_age=50)[1:]
    ages = curve["age"].round(6)
    assert_allclose(curve["survival"], peer.survival_function_.loc[ages].iloc[:, 0], atol=1e-9)
    assert_allclose(curve[["lower", "upper"]], peer.confidence_interval_.loc[ages], atol=1e-9)
