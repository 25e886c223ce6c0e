import math

import numpy as np
import pytest
from scipy.integrate import quad

import lifecore as lc

X, Y = "gompertz(86, 10)", "gompertz(92, 8)"
HEADER = ["age_x", "age_y", "state", "duration", "years_widowed"]
YEARS = np.arange(80)


def stressed_value(model, *row, contract="joint_annuity"):
    return lc.portfolio_value([HEADER, row], 0.04, model, contract, mortality=0.8)


def annuity(survival):
    return np.sum(survival / 1.04**YEARS)


def cumulative(m, sigma, start, end):
    return np.exp((end - m) / sigma) - np.exp((start - m) / sigma)


def frank(p, q):
    return -np.log1p(np.expm1(-3 * p) * np.expm1(-3 * q) / math.expm1(-3)) / 3


@pytest.mark.parametrize(
    ("dependence", "lighter"),
    [
        ("gumbel(1.5)", "gumbel(1.5)"),
        ("shock(frank(3), 0.002)", "shock(frank(3), 0.0016)"),
        ("added_shock(frank(3), 0.01)", "added_shock(frank(3), 0.008)"),
        (
            "added_shock(bereavement(1.5, 9, 2, 5, 0.5), 0.01)",
            "added_shock(bereavement(1.5, 9, 2, 5, 0.5), 0.008)",
        ),
    ],
)
def test_at_entry_the_stress_scales_the_laws_and_any_shock(dependence, lighter):
    expected = lc.joint_annuity(68, 62, 0.04, f"scaled({X}, 0.8); scaled({Y}, 0.8); {lighter}")
    value = stressed_value(f"{X}; {Y}; {dependence}", 68, 62, "both", 0, 0)
    assert value == pytest.approx(expected, abs=1e-10)


def test_the_stress_leaves_the_years_since_birth_alone():
    p = np.exp(-cumulative(86, 10, 0, 80) - 0.8 * cumulative(86, 10, 80, 80 + YEARS))
    q = np.exp(-cumulative(92, 8, 0, 77) - 0.8 * cumulative(92, 8, 77, 77 + YEARS))
    expected = annuity((frank(p, q[0]) + frank(p[0], q) - frank(p, q)) / frank(p[0], q[0]))
    value = stressed_value(f"{X}; {Y}; frank(3); origin=birth", 80, 77, "both", 0, 0)
    assert value == pytest.approx(expected, abs=1e-10)


def test_a_widow_under_a_shock_keeps_her_history():
    """Ten years after entry and four after the loss, with the shock taken out of the laws."""
    rate = 0.002
    p = math.exp(-cumulative(86, 10, 70, 76) + 6 * rate)
    future = 0.8 * (cumulative(92, 8, 77, 77 + YEARS) - rate * YEARS)
    q = np.exp(-cumulative(92, 8, 67, 77) + 10 * rate - future)
    given_his_death = np.expm1(-3 * q) / (math.expm1(-3) + math.expm1(-3 * p) * np.expm1(-3 * q))
    expected = annuity(given_his_death / given_his_death[0] * np.exp(-0.8 * rate * YEARS))
    value = stressed_value(f"{X}; {Y}; shock(frank(3), {rate})", 80, 77, "y", 10, 4)
    assert value == pytest.approx(expected, abs=1e-10)


def test_a_bereaved_widower_has_his_raised_force_lowered():
    def force(t):
        return 0.8 * math.exp((80 + t - 86) / 10) / 10 * (1.5 + 9 * math.exp(-(0.25 + t) / 0.5))

    expected = annuity(np.exp([-quad(force, 0, t)[0] for t in YEARS]))
    value = stressed_value(f"{X}; {Y}; bereavement(1.5, 9, 2, 5, 0.5)", 80, 77, "x", 3, 0.25)
    assert value == pytest.approx(expected, abs=1e-9)


def test_a_single_life_on_an_improved_table_is_stressed_in_its_generation():
    law = "improved(table(825), 0.02, 2012, 2025)"
    expected = annuity(lc.life_survival(70.5, YEARS, law) ** 0.8)
    value = stressed_value(f"{X}; {law}; frank(3)", None, 70.5, "y", 0, 0)
    assert value == pytest.approx(expected, abs=1e-10)
