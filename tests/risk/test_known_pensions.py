"""Pensions on Pri-2012, against values from an independent implementation."""

import pytest

import lifecore as lc

BY_SEX = "by_sex(table(3534), table(3533))"
BASIS = 0.04, f"{BY_SEX}; {BY_SEX}; independence", "pension_annuity(frequency=12)"
ROWS = [
    ["Age", "Spouse age", "Sex", "Spouse sex", "NRA", "Revaluation"],
    [67.25, 64.5, "M", "F", None, None],
    [67.25, 69.5, "F", "M", None, None],
    [67.25, 64.5, "F", "F", None, None],
    [67.25, None, "M", None, None, None],
    [67.25, None, "F", None, None, None],
    [55.5, 52.5, "M", "F", 65, "2.5%"],
]
VALUES = [13.765078, 13.729501, 14.346121, 13.531209, 13.560012, 12.145832]


@pytest.mark.parametrize("man_first", [False, True])
def test_members_of_either_sex_assumed_spouses_and_a_deferred_member(man_first):
    scheme = lc.read_portfolio(ROWS, man_first=man_first, married=0.85, age_gap=3)
    for portfolio in (scheme, scheme.table()):
        assert lc.policy_values(portfolio, *BASIS) == pytest.approx(VALUES, abs=1e-6)


def test_the_stress_of_solvency_ii():
    valuation = lc.portfolio_valuation(ROWS[:2], *BASIS)
    assert valuation.solvency_stressed == pytest.approx(14.518727, abs=1e-6)
    assert valuation.value < valuation.stressed < valuation.solvency_stressed


def test_rows_with_laws_and_terms_of_their_own():
    men, women = "table(3534)", "table(3533)"
    moves = f"{men}; {women}; widowed_laws({men}, table(3535))"
    recovers = f"{men}; {women}; recovering_bereavement(1, 0, 3.3, 0, 1, 2.5)"
    rows = [
        ["age_x", "age_y", "model", "contract", "frequency", "retirement_age"],
        [45, None, f"spliced(table(3532), 65, {men})", None, 1, 65],
        [65, None, f"udd({men})", None, None, None],
        [85, None, f"udd({men})", None, None, None],
        [65, 62, f"{men}; {women}; independence", "reversionary_annuity", None, None],
        [65, 62, moves, "reversionary_annuity", None, None],
        [65.25, 62.5, recovers, "reversionary_annuity", 12, None],
    ]
    expected = [5.790105, 12.888684, 5.266369, 3.397748, 3.292989, 2.936792]
    assert lc.policy_values(rows, *BASIS) == pytest.approx(expected, abs=1e-6)


def test_segment_rates_and_a_select_table():
    rows = [["age_x", "age_y", "model", "frequency"], [65, None, "table(3159)", 12]]
    segments = "segments(0.0176, 0.0415, 0.0513)"
    assert lc.portfolio_value(rows, segments, *BASIS[1:]) == pytest.approx(13.101334, abs=1e-6)
    rows[1] = [60, None, "select(3252, 60)", 1]
    assert lc.portfolio_value(rows, *BASIS) == pytest.approx(16.4940, abs=1e-4)
