"""Figures from the papers and from textbooks, each to one unit of its last digit."""

import math

import pytest

import lifecore as lc

SULT = "sult; sult; independence"
BOWERS_LAW = "makeham(0.0007, 5e-5, 1.0964781961)"
BOWERS = f"{BOWERS_LAW}; {BOWERS_LAW}; independence"


def near(figure, digits):
    return pytest.approx(figure, rel=0, abs=10.0**-digits)


@pytest.mark.parametrize(
    ("x", "y", "figures"),
    [
        (50, 50, (17.445976, 15.204138, 16.325057, 1.644508, 16.983605, 16.941910)),
        (65, 62, (14.824049, 11.367670, 13.095860, 2.876392, 14.361679, 14.319984)),
        (80, 80, (9.627543, 6.228084, 7.927813, 2.283440, 9.165172, 9.123477)),
    ],
)
def test_annuities_under_frees(x, y, figures):
    basis = (x, y, 0.05, "frees1995")
    assert (
        lc.joint_annuity(*basis),
        lc.joint_annuity(*basis, survivor=0),
        lc.joint_annuity(*basis, survivor=0.5),
        lc.reversionary_annuity(*basis),
        lc.joint_annuity(*basis, frequency=12),
        lc.joint_annuity(*basis, timing="continuous"),
    ) == near(figures, 6)


def test_one_life_under_her_law_and_given_that_both_are_alive():
    assert lc.life_annuity(80, 0.05, "gompertz(89.4, 8.12)") == near(7.771, 3)
    assert lc.life_annuity(80, 0.05, "frees1995", spouse_age=80, life="y") == near(8.512, 3)


def test_a_ratio_depends_on_its_baseline():
    refit = "gompertz(86.3693, 9.8307); gompertz(92.1628, 8.1120); independence"
    swapped = "gompertz(85.82, 9.98); gompertz(89.4, 8.12); independence"
    assert lc.value_ratio(80, 80, 0.05, "frees1995", refit) == near(0.950, 3)
    assert lc.value_ratio(80, 80, 0.05, "frees1995", swapped) == near(1.019, 3)


def test_dufresne_curtate_last_survivor_expectation():
    values = lc.joint_expectancy([65, 55], [55, 65], "dufresne2018", "last", curtate=True)
    assert values == near([32.6235, 28.8236], 4)


def test_werneman_prices():
    laws = str(lc.parse_model("werneman2005")).rsplit(";", 1)[0]
    basis = (61, 61, "force(0.03)", f"{laws}; clayton(0.2019)")
    for contract, value, percent_below in [
        ("joint_annuity(timing=continuous)", 14.2604, 1.7552),
        ("reversionary_annuity(y, timing=continuous)", 2.9809, 7.8739),
        ("reversionary_annuity(x, timing=continuous)", 2.2012, 10.3735),
    ]:
        assert lc.contract_value(*basis, contract) == near(value, 4)
        ratio = lc.value_ratio(*basis, f"{laws}; independence", contract)
        assert 100 * (1 - ratio) == near(percent_below, 4)


def test_gobbi_prices():
    basis, timing = (60, 60, "force(0.01)", "gobbi2019"), {"timing": "continuous"}
    assert lc.joint_annuity(*basis, survivor=0, term=5, **timing) == near(4.762019, 6)
    assert lc.first_death_insurance(*basis, **timing) == near(0.815212, 6)
    assert lc.second_death_insurance(*basis, **timing) == near(0.743761, 6)
    assert lc.simultaneous_death_insurance(*basis, **timing) == near(0.020253, 6)
    assert lc.chance_of_dying_together(60, 60, "gobbi2019") == near(0.022830, 6)
    two_sums = 12 * 0.020253 + 10 * (0.815212 - 0.020253)
    assert lc.two_sum_insurance(*basis, 10, 12, **timing) == near(two_sums, 5)


def test_dregger_equivalent_age():
    assert lc.equivalent_age(60, 70, f"makeham(0, 5e-5, {10**0.04})") == near(73.6385, 4)
    sigma = 1 / math.log(10**0.04)
    assert lc.equivalent_age(60, 70, f"gompertz(80, {sigma})") == near(73.6385, 4)


def test_standard_ultimate_life_table():
    assert lc.life_annuity(65, 0.05, "sult") == near(13.54979, 5)
    assert lc.joint_annuity([65, 60], [65, 70], 0.05, SULT, 0) == near([11.68309, 11.22196], 5)
    assert lc.first_death_insurance([65, 60], [65, 70], 0.05, SULT) == near([0.44366, 0.46562], 5)
    assert lc.joint_annuity(65, 62, 0.05, SULT) == near(15.80753, 5)


def test_bowers_illustrative_table():
    assert lc.joint_annuity([40, 60], [50, 70], 0.06, BOWERS, 0) == near([12.4784, 7.5563], 4)
    assert lc.joint_annuity(50, 60, 0.06, BOWERS) == near(14.2178, 4)
