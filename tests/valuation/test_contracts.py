"""What each contract pays, against closed forms and against payments listed one by one."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import lifecore as lc
from tests.valuation.cases import CURVE, MAN, MODELS, WOMAN, payoff

FREES = (65, 62, 0.05, "frees1995")
DEATHS = [(0.4, 31.7), (2.6, 1.1), (8.3, 4.9), (4.2, 17.6), (33.3, 40.1), (6.1, 6.1), (170.2, 3.3)]


def discount(t):
    """CURVE, written out."""
    terms, logs = [0, 1, 4.5, 20], [0, math.log(1.01), 4.5 * math.log(1.025), 20 * math.log(1.04)]
    return 1.04**-t if t > 20 else math.exp(-np.interp(t, terms, logs))


@pytest.mark.parametrize(("time_x", "time_y"), DEATHS)
@pytest.mark.parametrize("timing", ["due", "immediate", "continuous"])
@pytest.mark.parametrize(
    ("form", "only_x", "only_y"),
    [
        ("joint_annuity(0", 0, 0),
        ("joint_annuity(2/3", 2 / 3, 2 / 3),
        ("pension_annuity(0.6", 1, 0.6),
        ("popup_annuity(1.2, 0.5", 1.2, 0.5),
    ],
)
def test_an_annuity_pays_what_its_terms_say(form, only_x, only_y, timing, time_x, time_y):
    deferral, guarantee, term = 2.25, 5, 30

    def in_state(t):
        return [[0, only_y], [only_x, 1]][time_x > t][time_y > t]

    def paid(t, since):
        guaranteed = since < guarantee and in_state(deferral) > 0
        return max(in_state(t), guaranteed) * 1.03 ** math.floor(since) * discount(t)

    if timing == "continuous":
        steps = [*(deferral + np.arange(term)), time_x, time_y, 4.5, 20]
        span = (deferral, deferral + term)
        expected = quad(lambda t: paid(t, t - deferral), *span, points=steps, limit=200)[0]
    else:
        late = timing == "immediate"
        expected = sum(paid(deferral + (k + late) / 4, k / 4) / 4 for k in range(4 * term))
    contract = f"{form}, 4, {timing}, {guarantee}, 0.03, {term}, {deferral})"
    assert payoff(contract, CURVE)(time_x, time_y) == approx(expected, abs=1e-11)


@pytest.mark.parametrize(("time_x", "time_y"), DEATHS)
@pytest.mark.parametrize("timing", ["end", "continuous"])
@pytest.mark.parametrize(("name", "which"), [("first", min), ("second", max)])
def test_an_insurance_pays_what_its_terms_say(name, which, timing, time_x, time_y):
    deferral, term, death = 1.5, 6.9, which(time_x, time_y)
    since = death - deferral
    settled = deferral + min(math.ceil(2 * since) / 2, term) if timing == "end" else death
    if since > term:
        expected = 0.4 * discount(deferral + term)
    else:
        expected = (since > 0) * 1.03 ** math.floor(since) * discount(settled)
    contract = f"{name}_death_insurance(2, {timing}, 0.4, 0.03, {term}, {deferral})"
    assert payoff(contract, CURVE)(time_x, time_y) == approx(expected, abs=1e-13)


def test_a_payoff_reaches_as_far_as_the_longest_life():
    times = np.array([0.5, 127.5, 900.5, 5000.5])
    assert payoff("joint_annuity", 0)(times, -1.0) == approx(np.ceil(times))
    assert payoff("joint_annuity(timing=continuous)", 0)(times, 200.0) == approx(times.clip(200))
    assert payoff("joint_annuity(term=300)", 0)(np.array([np.inf, 2.5]), 1.0) == approx([300, 3])
    assert payoff("second_death_insurance(term=20)", 0.05)(times, 1.0)[1:].tolist() == [0, 0, 0]


@pytest.mark.parametrize("force", [0.05, 0.0, -0.015])
def test_constant_mortality_has_closed_forms(force):
    mu, i = 0.02, f"force({force})"
    law, rate = f"constant({mu})", mu + force
    assert lc.life_annuity(40, i, law, timing="continuous") == approx(1 / rate, abs=1e-8)
    assert lc.life_annuity(40, i, law, 12) == approx(1 / (12 * -math.expm1(-rate / 12)), abs=1e-9)
    assert lc.life_insurance(40, i, law, timing="continuous") == approx(mu / rate, abs=1e-9)
    deferred = math.exp(-150 * rate) / rate
    assert lc.life_annuity(40, i, law, timing="continuous", deferral=150) == approx(deferred)


def test_moments_of_a_lifetime_have_closed_forms():
    assert lc.life_expectancy(30, "constant(0.001)") == approx(1000, abs=1e-8)
    assert lc.lifetime_cv(30, "constant(0.001)") == approx(1, abs=1e-10)
    p = math.exp(-0.05)
    assert lc.life_expectancy(30, "constant(0.05)", curtate=True) == approx(p / (1 - p), abs=1e-10)
    assert lc.lifetime_variance(30, "constant(0.05)", True) == approx(p / (1 - p) ** 2, abs=1e-8)
    assert lc.life_expectancy(60.3, "de_moivre(100)") == approx(39.7 / 2, abs=1e-10)
    assert lc.lifetime_variance(60.3, "de_moivre(100)") == approx(39.7**2 / 12, abs=1e-8)
    assert lc.life_survival(60, 10, "de_moivre(100)") == approx(0.75)
    assert lc.life_force(60, "de_moivre(100)", t=10) == approx(1 / 30)
    assert lc.life_expectancy(0, "lognormal(84, 60)") == approx(
        quad(lambda t: lc.life_survival(0, t, "lognormal(84, 60)"), 0, np.inf)[0], abs=1e-8
    )


def test_kinks_that_the_model_does_not_announce():
    """With uniform lives under the lower bound, p_xy = 1 - t / 40 - t / 27 until that is 0."""
    model = "de_moivre(100); de_moivre(100); countermonotone"
    ages = np.linspace(60, 99, 40)
    end = 1 / (1 / (100 - ages) + 1 / 27)
    assert lc.joint_expectancy(ages, 73, model) == approx(end / 2, abs=1e-9)
    assert lc.joint_lifetime_variance(ages[::9], 73, model) == approx(end[::9] ** 2 / 12, abs=1e-8)


def test_the_marshall_olkin_model_has_closed_forms():
    model = "constant(0.03); constant(0.02); added_shock(independence, 0.01)"
    basis = (50, 50, "force(0.04)", model)
    assert lc.chance_of_dying_together(50, 50, model) == approx(1 / 6, abs=1e-10)
    assert lc.chance_of_dying_together(50, 50, model, 10) == approx(-math.expm1(-0.6) / 6)
    assert lc.simultaneous_death_insurance(*basis, timing="continuous") == approx(0.1, abs=1e-10)
    assert lc.simultaneous_death_insurance(*basis) == approx(lc.first_death_insurance(*basis) / 6)
    forces = [lc.joint_force(50, 50, model, status) for status in ("joint", "last", "x", "y")]
    assert forces == approx([0.06, 0.01, 0.04, 0.03])
    square = (5 / 6 * 2**2 + 1 / 6 * 7**2) * 0.06 / 0.14
    mean = (5 / 6 * 2 + 1 / 6 * 7) * 0.06 / 0.1
    two_sums = "two_sum_insurance(2, 7, timing=continuous)"
    assert lc.value_variance(*basis, two_sums) == approx(square - mean**2, abs=1e-9)


def test_under_a_frechet_bound_one_death_fixes_the_other():
    """x died after 2 of his possible 40 years, so y dies after 1/20 or 19/20 of her 100."""
    for bound, years_left in [("comonotone", 2.0), ("countermonotone", 92.0)]:
        model = f"de_moivre(100); de_moivre(130); {bound}"
        widow = (63, 33, "force(0.03)", model, "joint_annuity(timing=continuous)", 3, "y", 1)
        certain = -math.expm1(-0.03 * years_left) / 0.03
        assert lc.contract_value(*widow) == approx(certain, abs=1e-8)


@pytest.mark.parametrize("law", [MAN, "lognormal(84, 14)"])
def test_the_joint_force_at_entry_allows_for_tail_dependence(law):
    """Clayton's C(u, u) is u / 2^(1 / alpha) near 0."""
    force = lc.joint_force(70, 70, f"{law}; {law}; clayton(2)")
    assert force == approx(lc.life_force(70, law) * (2 - 2**-0.5))


def test_who_dies_together():
    assert lc.chance_of_dying_together(65, 62, "frees1995") == 0
    assert lc.chance_of_dying_together(65, 65, f"{MAN}; {MAN}; comonotone") == approx(1)


@pytest.mark.parametrize("timing", ["due", "continuous"])
def test_the_variance_of_a_reversion_has_a_closed_form(timing):
    """Once x has died, y's lifetime starts afresh, so both moments are products."""
    mu_x, mu_y, force = 0.05, 0.03, 0.04
    if timing == "continuous":
        starts = [mu_x / (mu_x + mu_y + k * force) for k in (1, 2)]
        annuity = [1 / (mu_y + force), 2 / ((mu_y + force) * (mu_y + 2 * force))]
    else:
        p_x, p_y, v = np.exp([-mu_x, -mu_y, -force])
        starts = [(1 - p_x) * p_y * v**k / (1 - p_x * p_y * v**k) for k in (1, 2)]
        annuity = [1 / (1 - p_y * v), (1 + p_y * v) / ((1 - p_y * v) * (1 - p_y * v**2))]
    model = f"constant({mu_x}); constant({mu_y}); independence"
    contract = f"reversionary_annuity(timing={timing})"
    expected = starts[1] * annuity[1] - (starts[0] * annuity[0]) ** 2
    assert lc.value_variance(50, 50, "force(0.04)", model, contract) == approx(expected, abs=1e-8)


def test_variances_follow_from_twice_the_force_of_interest():
    once, twice = (lc.life_insurance(65, i, "sult") for i in (0.05, 1.05**2 - 1))
    of_cover = twice - once**2
    of_annuity = of_cover / (0.05 / 1.05) ** 2
    assert lc.life_value_variance(65, 0.05, "sult", "life_insurance") == approx(of_cover, abs=1e-11)
    assert lc.life_value_variance(65, 0.05, "sult") == approx(of_annuity, abs=1e-9)
    assert lc.life_value_cv(65, 0.05, "sult", "life_insurance") == approx(of_cover**0.5 / once)
    once, twice = (
        lc.second_death_insurance(65, 62, f"force({force})", "frees1995", timing="continuous")
        for force in (0.03, 0.06)
    )
    assert lc.value_cv(65, 62, "force(0.03)", "frees1995", "joint_annuity(1, 1, continuous)") == (
        approx((twice - once**2) ** 0.5 / (1 - once), abs=1e-9)
    )


def test_a_guarantee_is_an_annuity_certain_once_payment_has_started():
    certain = (1 - 1.05**-10) / (1 - 1 / 1.05)
    later = lc.joint_annuity(*FREES, survivor=0.5, deferral=15)
    started = 1.05**-5 * lc.joint_survival(65, 62, 5, "frees1995", "last")
    value = lc.joint_annuity(*FREES, survivor=0.5, guarantee=10, deferral=5)
    assert value == approx(started * certain + later, abs=1e-12)


def test_terms_hold_whole_numbers_of_payments_despite_rounding():
    for months in range(1, 40):
        for timing in ("due", "immediate"):
            value = lc.life_annuity(50, 0, "constant(1e-14)", 12, timing, term=months * (1 / 12))
            assert value == approx(months / 12)
    assert lc.joint_annuity(*FREES, term=0) == lc.first_death_insurance(*FREES, term=0) == 0


def test_a_high_frequency_comes_close_to_continuous_payment():
    continuous = lc.joint_annuity(*FREES, timing="continuous")
    assert lc.joint_annuity(*FREES, frequency=2000) == approx(continuous + 1 / 4000, abs=1e-8)


def test_a_sum_runs_until_the_last_life_is_gone():
    model = f"{MAN}; gompertz(140, 25); independence"
    expected = lc.joint_survival(95, 50, np.arange(400), model, "last").sum()
    assert lc.joint_annuity(95, 50, 0, model) == approx(expected, abs=1e-11)


@pytest.mark.parametrize("terms", [{}, {"frequency": 12, "guarantee": 10, "escalation": 0.02}])
def test_conversion_factors_keep_the_value(terms):
    single = lc.life_annuity(65, 0.05, "frees1995", spouse_age=62, **terms)
    pension, popup, joint = (
        lc.conversion_factor(*FREES, 0.6, form, **terms) for form in ("pension", "popup", "joint")
    )
    assert pension * lc.pension_annuity(*FREES, 0.6, **terms) == approx(single)
    assert popup * lc.popup_annuity(*FREES, 1 / popup, 0.6, **terms) == approx(single)
    assert joint * lc.joint_annuity(*FREES, 0.6, **terms) == approx(single)
    assert popup < pension < joint


def test_the_equivalent_age_has_the_joint_life_annuity():
    model = f"{MAN}; gompertz(91, 10); independence"
    age = lc.equivalent_age(60, 70, model)
    assert lc.life_annuity(age, 0.06, MAN) == approx(lc.joint_annuity(60, 70, 0.06, model, 0))
    for other in (f"{MAN}; {WOMAN}; independence", f"{MAN}; {MAN}; frank(2)", "sult"):
        with pytest.raises(lc.LifecoreError, match="equivalent age exists only"):
            lc.equivalent_age(60, 70, other)


def test_a_curve_discounts_each_payment_at_its_own_rate():
    t = np.arange(80)
    chances = lc.joint_survival(65, 62, t, "frees1995", "last")
    expected = sum(chances * [discount(k) for k in t])
    assert lc.joint_annuity(65, 62, CURVE, "frees1995") == approx(expected, abs=1e-12)
    flat = lc.curve_text([1, 10], [0.05, 0.05])
    assert lc.joint_annuity(65, 62, flat, "frees1995") == approx(lc.joint_annuity(*FREES))


@pytest.mark.parametrize(
    "contract",
    [
        "joint_annuity(0.5, guarantee=45, escalation=0.02)",
        "pension_annuity(timing=immediate, guarantee=5, deferral=3)",
        "second_death_insurance(term=20, endowment=1)",
        "two_sum_insurance(1, 2)",
    ],
)
def test_yearly_cash_flows_discount_to_the_value(contract):
    model = MODELS["added shock"]
    header, *rows = lc.expected_cash_flows(85, 82, model, contract)
    assert header == ["year", "cash_flow"]
    value = sum(flow * discount(year) for year, flow in rows)
    assert value == approx(lc.contract_value(85, 82, CURVE, model, contract), abs=1e-9)


def test_cash_flows_of_a_survivor_add_up_to_her_expectation():
    state = ("frees1995", "joint_annuity(timing=continuous)", 4, "y", 1.5)
    rows = lc.expected_cash_flows(85, 82, *state)[1:]
    assert sum(flow for _, flow in rows) == approx(lc.contract_value(85, 82, 0, *state), abs=1e-7)
    assert lc.expected_cash_flows(85, 82, *state, years=3)[1:] == rows[:3]
