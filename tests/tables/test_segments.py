"""The US segment rates, whose discount factor jumps at 5 and at 20 years."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import lifecore as lc
from tests.valuation.cases import CONTRACTS, MODELS, draw_deaths, payoff
from xl_addin.functions import call

SEGMENTS = "segments(0.01, 0.06, 0.03)"  # one jump down and one up
MU = 0.04


def discount(t):
    return (1.01 if t < 5 else 1.06 if t < 20 else 1.03) ** -t


def integral(function, start, stop):
    edges = sorted({start, stop, *(t for t in np.arange(0, 100, 0.5) if start < t < stop)})
    return sum(quad(function, a, b)[0] for a, b in pairwise(edges))


@pytest.mark.parametrize(("deferral", "term"), [(0, 30), (0, 5), (5, 15), (2.5, 40), (20, 3)])
def test_continuous_values_and_variances_are_their_integrals(deferral, term):
    def worth(t):
        return discount(t) * 1.02 ** math.floor(t - deferral)

    def expected(function):
        return integral(lambda t: function(t) * math.exp(-MU * t), deferral, deferral + term)

    basis = (60, SEGMENTS, f"constant({MU})")
    options = {"timing": "continuous", "deferral": deferral, "term": term, "escalation": 0.02}
    mean, square = MU * expected(worth), MU * expected(lambda t: worth(t) ** 2)
    assert lc.life_annuity(*basis, **options) == pytest.approx(mean / MU, abs=1e-8)
    assert lc.life_insurance(*basis, **options) == pytest.approx(mean, abs=1e-9)
    cover = lc.contract_text("life_insurance", **options)
    assert lc.life_value_variance(*basis, cover) == pytest.approx(square - mean**2, abs=1e-9)


@pytest.mark.parametrize("deferral", [0, 1 / 12, 7 / 12, 4.9166666666666])
def test_a_payment_at_exactly_5_or_20_years_is_in_the_later_segment(deferral):
    months = round(12 * deferral) + np.arange(300)
    expected = sum(discount(m / 12) * math.exp(-MU * m / 12) for m in months) / 12
    found = lc.life_annuity(
        60, SEGMENTS, f"constant({MU})", frequency=12, deferral=deferral, term=25
    )
    assert found == pytest.approx(expected, abs=1e-11)


def test_a_continuous_guarantee_spans_the_jumps():
    found = lc.life_annuity(60, SEGMENTS, "sult", timing="continuous", guarantee=25, term=25)
    assert found == pytest.approx(integral(discount, 0, 25), abs=1e-8)


def test_the_payoff_of_a_claim_is_its_discount_factor():
    times = np.array([0.5, 4.999, 5, 5.001, 19.999, 20, 33, 200])
    paid = payoff("first_death_insurance(timing=continuous)", SEGMENTS)(times, times + 1)
    assert paid == pytest.approx([discount(t) for t in times], abs=1e-12)


MORE_CONTRACTS = [
    "second_death_insurance(timing=continuous)",
    "second_death_insurance(timing=continuous, term=20, endowment=2)",
    "simultaneous_death_insurance(timing=continuous, escalation=0.03)",
]


@pytest.mark.parametrize("contract", CONTRACTS + MORE_CONTRACTS)
def test_every_contract_has_the_moments_of_its_simulated_payoff(contract):
    model = MODELS["added shock"]
    paid = payoff(contract, SEGMENTS)(*draw_deaths(model, 75, 72, count=100_000))
    for sample, exact in (
        (paid, lc.contract_value(75, 72, SEGMENTS, model, contract)),
        ((paid - paid.mean()) ** 2, lc.value_variance(75, 72, SEGMENTS, model, contract)),
    ):
        assert sample.mean() == pytest.approx(exact, abs=4 * sample.std() / paid.size**0.5)


@pytest.mark.parametrize("contract", CONTRACTS + MORE_CONTRACTS)
def test_three_equal_rates_are_one_rate(contract):
    basis = (MODELS["added shock"], contract, 6.5, "y", 2)
    found = lc.reserve(75, 72, "segments(4%, 4%, 4%)", *basis)
    assert found == pytest.approx(lc.reserve(75, 72, 0.04, *basis), abs=1e-9)


def test_the_variance_of_cover_on_the_second_death_is_exact():
    """The second of two independent exponential deaths has a density in closed form."""

    def moment(power):
        def density(t):
            return 2 * MU * (math.exp(-MU * t) - math.exp(-2 * MU * t))

        claims = integral(lambda t: discount(t) ** power * density(t), 0, 20)
        return claims + (2 * discount(20)) ** power * (1 - math.expm1(-20 * MU) ** 2)

    basis = (60, 60, SEGMENTS, f"constant({MU}); constant({MU}); independence", MORE_CONTRACTS[1])
    assert lc.contract_value(*basis) == pytest.approx(moment(1), abs=1e-9)
    assert lc.value_variance(*basis) == pytest.approx(moment(2) - moment(1) ** 2, abs=1e-8)


def test_a_reserve_counts_the_segments_from_now():
    model, policy = (
        f"constant({MU}); sult; independence",
        "life_insurance(timing=continuous, term=30)",
    )
    claims = integral(lambda t: discount(t) * MU * math.exp(-MU * t), 0, 22.7)
    premiums = sum(discount(t) * math.exp(-MU * t) for t in np.arange(0.7, 22.6))
    found = lc.reserve(70, 70, SEGMENTS, model, policy, 7.3, premium=0.03, premium_status="x")
    assert found == pytest.approx(claims - 0.03 * premiums, abs=1e-9)


def test_a_portfolio_is_valued_and_simulated_on_them():
    rows = [["age_x", "age_y", "benefit"], *([70 + k, 68, 1] for k in range(20))]
    basis = (SEGMENTS, MODELS["independent"], MORE_CONTRACTS[0])
    exact = sum(lc.contract_value(70 + k, 68, *basis) for k in range(20))
    assert lc.portfolio_value(rows, *basis) == pytest.approx(exact, abs=1e-7)


def test_the_text_of_segments():
    assert call("SEGMENTS_TEXT", [0.01, 0.06, 0.03]) == SEGMENTS
    for text, message in (
        ("segments(0.01, 0.02)", r"segments\(first rate, second rate, third rate\)"),
        ("segments(1.76, 4.15, 5.13)", "for 5.13%, write 0.0513"),
    ):
        with pytest.raises(lc.LifecoreError, match=message):
            lc.parse_interest(text)
