import numpy as np
import pytest

import lifecore as lc
from lifecore.base import parallel
from lifecore.risk.groups import _MOST_ROWS

LAWS = "gompertz(86.378, 9.833); gompertz(92.175, 8.114)"
FRANK = f"{LAWS}; frank(3)"
HEADER = ["age_x", "age_y", "state", "duration", "years_widowed", "contract", "benefit", "count"]
MIXED = [
    [70, 66, "both", 0, 0, "", 2, 1],
    [82, 79, "both", 12, 0, "second_death_insurance", 9, 1],
    [75, 71, "both", 4, 0, "reversionary_annuity(frequency=2)", 3, 2],
    [80, 77, "y", 9, 0.2, "pension_annuity(escalation=0.02)", 1, 1],
    [85, 84, "x", 15, 6, "", 1.5, 1],
    [68, None, "x", 0, 0, "life_annuity(guarantee=5)", 1, 1],
    [None, 73, "y", 0, 0, "life_annuity(life=y)", 1, 3],
]
MODELS = [
    FRANK,
    "frees1995",
    "dufresne2018",
    "carriere2000",
    f"{LAWS}; shock(frank(2), 0.002)",
    f"{LAWS}; added_shock(bereavement(1.7, 20, 2.9, 20, 0.3), 0.01)",
    "improved(table(826), 0.01, 2000, 2025); shifted(table(825), -1.5); gumbel(1.5)",
]


def couples(count, x=65, y=62):
    return [["age_x", "age_y", "count"], [x, y, count]]


def covariance(**variances):
    matrix = np.diag(list(variances.values()))
    return [["", *variances], *([name, *row] for name, row in zip(variances, matrix, strict=True))]


@pytest.mark.parametrize(
    ("contract", "mean", "digits", "ratio"),
    [
        ("joint_annuity(survivor=0, timing=continuous)", 9.5162, 1e-4, 1.0636),
        ("joint_annuity(timing=continuous)", 14.0113, 1e-4, 0.9568),
        ("joint_annuity(survivor=2/3, timing=continuous)", 12.513, 1e-3, 0.9839),
        ("reversionary_annuity(timing=continuous)", 3.530, 1e-3, 0.8284),
    ],
)
def test_dufresnes_portfolio(canadian_distinct, contract, mean, digits, ratio):
    a, b = (
        lc.portfolio_value(canadian_distinct, "force(0.05)", f"{LAWS}; {dependence}", contract)
        for dependence in ("independence", "gumbel(1.993)")
    )
    assert a / 12_360 == pytest.approx(mean, abs=digits)
    assert b / a == pytest.approx(ratio, abs=1e-4)


def test_random_deaths_move_a_large_book_by_about_a_fifth_of_a_percent(canadian_distinct):
    risk = lc.portfolio_risk(canadian_distinct, 0.05, "dufresne2018", scenarios=300, workers=1)
    assert risk.mean == pytest.approx(risk.best_estimate, abs=4 * risk.mean_error)
    assert 0.0015 < risk.cv < 0.0025


def test_one_couple_has_its_exact_value_at_risk_and_shortfall():
    """A last-survivor annuity rises with the last death, so their quantiles correspond."""
    from scipy.integrate import quad
    from scipy.optimize import brentq

    def alive(t):
        return lc.joint_survival(65, 62, t, "frees1995", status="last")

    def exact(level):
        t = brentq(lambda t: alive(t) - (1 - level), 0, 70)
        quantile = -np.expm1(-0.05 * t) / 0.05
        excess = quad(lambda s: np.exp(-0.05 * s) * alive(s), t, 80)[0]
        return quantile, quantile + excess / (1 - level), excess

    contract = "joint_annuity(timing=continuous)"
    risk = lc.portfolio_risk(couples(1), "force(0.05)", "frees1995", contract, 100_000, workers=1)
    for level in (0.9, 0.995):
        quantile, shortfall, excess = exact(level)
        for name, argument, expected in (
            ("value_at_risk", level, quantile),
            ("expected_shortfall", level, shortfall),
            ("stop_loss", quantile, excess),
        ):
            error = getattr(risk, f"{name}_error")(argument)
            assert getattr(risk, name)(argument) == pytest.approx(expected, abs=3 * error)
            assert error < 0.01


@pytest.mark.parametrize("model", MODELS)
def test_a_mixed_book_is_the_sum_of_its_policies(model):
    parsed, mean, variance = lc.parse_model(model), 0.0, 0.0
    for x, y, state, duration, widowed, contract, benefit, count in MIXED:
        if x and y:
            policy = (x, y, 0.04, model, contract or "joint_annuity", duration, state, widowed)
            value, spread = lc.contract_value(*policy), lc.value_variance(*policy)
        else:
            law, guarantee = (parsed.law_x, 5) if x else (parsed.law_y, 0)
            value = lc.life_annuity(x or y, 0.04, law, guarantee=guarantee)
            spread = lc.life_value_variance(x or y, 0.04, law, f"life_annuity({guarantee=})")
        mean, variance = mean + count * benefit * value, variance + count * benefit**2 * spread
    risk = lc.portfolio_risk([HEADER, *MIXED], 0.04, model, scenarios=4000, workers=1)
    assert risk.best_estimate == pytest.approx(mean, rel=1e-9)
    assert risk.mean == pytest.approx(mean, abs=4 * risk.mean_error)
    assert risk.sd == pytest.approx(variance**0.5, abs=4 * risk.sd_error)
    assert (risk.policies, risk.warnings) == (10, [])


@pytest.mark.parametrize("model", MODELS)
def test_a_scenario_follows_the_exact_value_at_its_longevity_factor(model):
    """Lives are many here, so the spread is that of the exact value over the factor."""
    book = [HEADER, *([*row[:-1], 20] for row in MIXED)]
    risk = lc.portfolio_risk(book, 0.04, model, scenarios=500, longevity=0.4, workers=1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    values = [lc.portfolio_value(book, 0.04, model, mortality=np.exp(0.4 * z)) for z in nodes]
    mean = np.average(values, weights=weights)
    variance = np.average((values - mean) ** 2, weights=weights)
    deaths, both = risk.sources(0.9)[1:]
    assert risk.mean == pytest.approx(mean, abs=4 * risk.mean_error)
    assert risk.sd == pytest.approx((variance + deaths[1] ** 2) ** 0.5, abs=4 * risk.sd_error)
    assert both[:2] == ["+ longevity factor", risk.sd] and risk.sd > 2 * deaths[1]
    assert deaths[4] + both[4] == pytest.approx(risk.value_at_risk(0.9) - risk.best_estimate)


def test_parameter_uncertainty_adds_the_variance_of_the_delta_method():
    fit = lc.fit(lc.sample_couples().select(slice(1500)), "frank")
    risk = lc.portfolio_risk(couples(2500), 0.05, fit.model, scenarios=400, covariance=fit)
    deaths, _ = risk.sources(0.9)[1:]
    from_fit = 2500 * lc.value_standard_error(65, 62, 0.05, fit.model, fit)
    assert risk.sd == pytest.approx(np.hypot(deaths[1], from_fit), abs=3 * risk.sd_error)
    assert from_fit > 2 * deaths[1]


def test_invalid_parameters_are_drawn_again_and_reported():
    model, wide = f"{LAWS}; gumbel(1)", covariance(alpha=0.04)
    risk = lc.portfolio_risk(couples(1), 0.05, model, scenarios=200, covariance=wide)
    share = int(risk.warnings[0].split("%")[0][-2:])
    assert 40 < share < 60 and "drawn again" in risk.warnings[0]


def test_models_share_their_random_numbers():
    models = [FRANK, f"{LAWS}; added_shock(mix(frank(3), 0.9), 0.001)", FRANK]
    options = {"scenarios": 100, "longevity": 0.02, "workers": 1}
    book, spread = [HEADER, MIXED[0], MIXED[6]], covariance(m_x=0.01)
    result = lc.compare_risk(book, 0.04, models, covariances=[spread] * 3, **options)
    first, second, third = result.risks.values()
    alone = lc.portfolio_risk(book, 0.04, models[1], covariance=spread, **options)
    assert np.array_equal(alone.losses, second.losses)
    assert np.array_equal(first.losses, third.losses)
    assert np.corrcoef(first.losses, second.losses)[0, 1] > 0.85
    _, measure, value, error, ratio, ratio_error = result.table(0.9, 0.9)[11]
    assert (measure, value, ratio) == ("mean", second.mean, second.mean / first.mean)
    assert ratio_error < error / value / 2
    assert np.array(result.histogram(7)[1:])[:, 2:].sum(axis=0) == pytest.approx([1, 1, 1])


def test_the_digits_do_not_depend_on_the_workers(monkeypatch):
    from distributed import LocalCluster

    def losses(**options):
        book, options = [HEADER, *MIXED], {"scenarios": 3100, "longevity": 0.1, **options}
        return lc.portfolio_risk(book, 0.04, MODELS[-1], **options).losses

    expected = losses(workers=1)
    monkeypatch.setattr(parallel, "WORTH_SHARING_SECONDS", 0)
    assert np.array_equal(losses(workers=2), expected)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster:
        assert np.array_equal(losses(cluster=cluster.scheduler_address), expected)
    assert not np.array_equal(losses(workers=1, seed=2), expected)
    assert len(np.unique(expected)) == 3100


def test_progress_counts_scenarios_and_can_cancel():
    seen = []
    lc.portfolio_risk(couples(1), 0.05, FRANK, scenarios=600, progress=lambda *at: seen.append(at))
    assert seen == sorted(seen) and seen[-2:] == [(500, 600), (600, 600)]

    def cancel(done, total):
        if done:
            raise lc.Cancelled("Stopped.")

    with pytest.raises(lc.Cancelled):
        lc.portfolio_risk(couples(1), 0.05, FRANK, scenarios=10**7, progress=cancel)


def test_many_contracts_and_many_rows_are_all_counted():
    rows = [[60 + n % 30, 60, f"life_annuity(term=1, deferral={n % 70}e-9)"] for n in range(9000)]
    risk = lc.portfolio_risk([["age_x", "age_y", "contract"], *rows], 0, FRANK, scenarios=3)
    assert [risk.best_estimate, *risk.losses] == pytest.approx([9000] * 4)
    assert np.array(risk.histogram(3)[1:])[:, 2].tolist() == [0, 1, 0]


def test_a_book_that_pays_nothing_has_no_coefficient_of_variation():
    risk = lc.portfolio_risk(couples(5), 0.05, FRANK, "simultaneous_death_insurance", 1000)
    assert risk.table()[5] == ["coefficient of variation", "", ""]
    assert "stop-loss premium" in risk.summary()


def test_lives_without_a_spouse_are_warned_of():
    book = [HEADER, [70, None, "x", 0, 0, "", 1, 3], [None, 70, "y", 5, 2, "", 1, 1]]
    reduced, unmatched = lc.portfolio_risk(book, 0.05, FRANK, "joint_annuity(0.5)", 2).warnings
    assert reduced.startswith("Single lives") and reduced.endswith("policies: 3 (row 2).")
    assert unmatched.startswith("Widows") and unmatched.endswith("policies: 1 (row 3).")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"i": [0.04, 0.05]}, "one interest rate"),
        ({"i": 5}, "for 5%, write 0.05"),
        ({"scenarios": 0}, "Scenarios must be a whole number"),
        ({"longevity": 10}, "for 10%, write 0.1"),
        ({"seed": -1}, "seed must be"),
        ({"covariance": covariance(rho=1)}, "Unknown parameter"),
        ({"covariance": covariance(alpha=1e30)}, "too wide"),
        ({"portfolio": couples(10**8)}, "limit is 20,000,000"),
        ({"portfolio": [HEADER, *MIXED, [70, 70, "both", 0, 0, "pension", 1, 1]]}, "Row 9: Unk"),
        (
            {"portfolio": [*couples(1), [70, 40, 1], [70, 70, 1]], "model": "gobbi2019"},
            "Row 3: The",
        ),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = {"portfolio": couples(1), "i": 0.05, "model": FRANK, "scenarios": 10}
    with pytest.raises(lc.LifecoreError, match=message):
        lc.portfolio_risk(**arguments | change)


@pytest.mark.parametrize("rows", [1, 3 * _MOST_ROWS])
def test_couples_die_independently_in_a_book_that_is_drawn_in_parts(rows):
    policies, scenarios = 3 * _MOST_ROWS, 300
    book = [["age_x", "age_y", "count"], *[[65, 62, policies // rows]] * rows]
    risk = lc.portfolio_risk(book, 0.05, FRANK, scenarios=scenarios, workers=1)
    sd = np.sqrt(policies * lc.value_variance(65, 62, 0.05, FRANK))
    mean = policies * lc.joint_annuity(65, 62, 0.05, FRANK)
    assert risk.mean == pytest.approx(mean, abs=3 * sd / np.sqrt(scenarios))
    assert risk.sd == pytest.approx(sd, rel=3 / np.sqrt(2 * scenarios))


def test_progress_true_shows_a_bar_of_the_scenarios(capsys):
    lc.portfolio_risk([["age_x", "age_y"], [70, 68]], 0.05, FRANK, scenarios=600, progress=True)
    assert "600/600" in capsys.readouterr().err
