"""Text that a user saved must keep its meaning in every later release. Never edit these texts."""

from math import exp

import pytest
from scipy.integrate import quad

import lifecore as lc

BY_SEX = "by_sex(constant(0.03), constant(0.02))"
FACTORS = 'factors(constant(0.03), "smoker", 0.5, "log(benefit)", -0.1)'


@pytest.mark.parametrize(
    ("law", "age", "years", "survival"),
    [
        ("udd(qx(60, 0.1, 0.2, 1))", 60, 1.5, 0.9 * (1 - 0.2 / 2)),
        ("spliced(constant(0.01), 70, constant(0.05))", 66, 10, exp(-4 * 0.01 - 6 * 0.05)),
    ],
)
def test_a_law(law, age, years, survival):
    assert lc.life_survival(age=age, t=years, law=law) == pytest.approx(survival, rel=1e-12)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # within pymort
def test_a_select_table():
    from pymort import MortXML

    second_year = MortXML.from_id(3252).Tables[0].Values["vals"][60, 2]
    survival = lc.life_survival(age=61, t=1, law="select(3252, 60)")
    assert survival == pytest.approx(1 - second_year, rel=1e-12)


@pytest.mark.parametrize(
    ("law", "row", "force"),
    [
        (BY_SEX, "sex_x=M", 0.03),
        (BY_SEX, "sex_x=F", 0.02),
        (FACTORS, "smoker_x=1; benefit=1000", 0.03 * exp(0.5) * 1000**-0.1),
    ],
)
def test_a_law_that_reads_a_row(law, row, force):
    model = lc.model_at(f"{law}; constant(0.01); independence", row)
    expected = 1 / (1 - exp(-force - 0.01) / 1.05)
    assert lc.joint_annuity(65, 62, 0.05, model, survivor=0) == pytest.approx(expected, rel=1e-8)


def recovering(years):
    return 0.02 * (
        years + (4 - 1) * 2.5 * (1 - exp(-years / 2.5)) + 50 * 0.1 * (1 - exp(-years / 0.1))
    )


@pytest.mark.parametrize(
    ("dependence", "hazard_of_y_since_the_loss"),
    [
        ("recovering_bereavement(2, 20, 4, 50, 0.1, 2.5)", recovering),
        ("widowed_laws(constant(0.09), constant(0.06))", lambda years: 0.06 * years),
    ],
)
def test_a_bereavement(dependence, hazard_of_y_since_the_loss):
    def lost_at(time):
        return 0.03 * exp(-0.05 * time - hazard_of_y_since_the_loss(10 - time))

    model = f"constant(0.03); constant(0.02); {dependence}"
    expected = exp(-0.05 * 10) + quad(lost_at, 0, 10)[0]
    survival = lc.life_survival(62, 10, model, spouse_age=65, life="y")
    assert survival == pytest.approx(expected, rel=1e-7)


def test_segment_rates():
    rates = [0.02] * 5 + [0.04] * 15 + [0.05] * 5
    expected = sum(exp(-0.01 * t) / (1 + rate) ** t for t, rate in enumerate(rates))
    value = lc.life_annuity(65, "segments(0.02, 0.04, 0.05)", "constant(0.01)", term=25)
    assert value == pytest.approx(expected, rel=1e-12)
