"""Two rows of headers, a row for each life, R's row names, and codes of sex."""

import pandas as pd
import pytest

import lifecore as lc
from tests.data.tables import (
    ADMIN,
    CLEAN,
    PERIOD,
    TODAY,
    D,
    as_text,
    assert_both_refuse,
    assert_holds,
    assert_reads_as_admin,
    changed,
    refusal,
    renamed,
    with_cell,
    with_column,
    without,
)
from xl_addin.functions import call

HEADERS = {
    "lives above": [
        ["", "Member", "Spouse", "", "Member", "Spouse", ""],
        ["Policy", "DOB", "DOB", "Commencement", "DOD", "DOD", "Benefit"],
    ],
    "lives below merged cells": [
        ["Policy", "Date of birth", "", "Commencement", "Date of death", "", "Benefit"],
        ["", "Member", "Spouse", "", "Member", "Spouse", ""],
    ],
    "wrapped": [
        ["Policy", "Member", "Spouse", "Start", "Member date", "Spouse date", "Annual"],
        ["number", "DOB", "DOB", "date", "of death", "of death", "pension"],
    ],
}
LONG = [["Policy", "Role", "DOB", "Commencement", "DOD", "Benefit"]]
for policy, born_x, born_y, began, died_x, died_y, benefit in ADMIN[1:]:
    LONG += [[policy, "Member", born_x, began, died_x, benefit]]
    LONG += [[policy, "Spouse", born_y, began, died_y, None]]


@pytest.mark.parametrize("headers", HEADERS)
def test_two_rows_of_headers(door, headers):
    couples, _ = assert_reads_as_admin(door([*HEADERS[headers], *ADMIN[1:]]))
    assert couples.rows.tolist() == [3, 4, 5]


@pytest.mark.parametrize("header", [0, [0, 1]])
def test_two_rows_of_headers_through_pandas(save, header):
    path = save(as_text([*HEADERS["lives above"], *ADMIN[1:]]).encode())
    assert_reads_as_admin(pd.read_csv(path, header=header))


def test_a_merged_title_covers_all_of_a_lifes_columns(door):
    table = [
        ["Scheme A", *[None] * 6],
        ["Member", None, None, None, "Spouse", None, None],
        ["DOB", "DOD", "Commencement", "Pension", "DOB", "DOD", "Pension"],
        *([row[at] for at in (1, 4, 3, 6, 2, 5)] + [1] for row in ADMIN[1:]),
    ]
    couples, _ = assert_reads_as_admin(door(table))
    assert list(couples.others) == ["Spouse Pension"]


def test_a_monthly_amount_under_two_headers_is_no_yearly_benefit():
    table = with_cell([*HEADERS["wrapped"], *ADMIN[1:]], 1, "Annual", "Monthly")
    assert lc.read_couples(table, **PERIOD).benefit is None
    assert_reads_as_admin(table, columns="benefit=Monthly pension")


def test_a_row_for_each_life(door):
    couples, _ = assert_reads_as_admin(door(LONG))
    assert couples.rows.tolist() == [2, 4, 6]
    assert couples.column("Policy").tolist() == ["A1", "A2", "A3"]
    assert "joined into couples on column 'Policy'" in couples.reading.describe()
    assert_reads_as_admin(door([LONG[0], *LONG[2::2], *LONG[:0:-1][1::2]]))


@pytest.mark.parametrize(
    ("header", "words", "options"),
    [
        ("Life", (1, 2), {}),
        ("Relationship", ("Pensioner", "Husband"), {}),
        ("Relationship", ("Husband", "Wife"), {}),
        ("Sex", ("M", "F"), {}),
        ("Sex", (2, 1), {"sex_codes": "2=male; 1=female"}),
        ("Art", ("member", "spouse"), {"columns": "role=Art"}),
    ],
)
def test_other_ways_to_say_whose_row_it_is(door, header, words, options):
    table = changed(LONG, lambda role: words[role == "Spouse"], "Role")
    assert_reads_as_admin(door(renamed(table, Role=header)), **options)


def test_rows_of_lives_under_unknown_headers():
    table = renamed(LONG, Policy="Vertrag", DOB="Geburt")
    assert "needs the columns policy and role" in refusal(table, **PERIOD)
    assert_reads_as_admin(table, columns="policy=Vertrag; birth_date=Geburt")


def test_rows_of_lives_in_years():
    rows = [
        [n, life + 1, *row[life:6:2], row[6]] for n, row in enumerate(CLEAN[1:]) for life in (0, 1)
    ]
    couples = lc.read_couples([["Couple", "Life", "Age", "Time", "Died", "Window"], *rows])
    assert_holds(couples, without(CLEAN, "benefit"))


def test_a_life_with_no_partners_row_is_single():
    table = [*LONG, ["A4", "Member", D(1950, 1, 1), D(2015, 1, 1), None, 5]]
    assert lc.read_portfolio(table, **TODAY).state.tolist() == ["both", "y", "x"]
    assert lc.read_couples(table, drop_singles=True, **PERIOD).rows.tolist() == [2, 4, 6]


def test_a_spouses_own_dates():
    widows_pension = with_cell(LONG, 7, "Commencement", D(2020, 11, 1))
    ends = D(2019, 5, 15), D(2021, 8, 15), None, None, D(2020, 10, 15), None
    assert_reads_as_admin(with_column(widows_pension, "Exit date", *ends))
    later_marriage = with_cell(LONG, 5, "Commencement", D(2019, 12, 31))
    assert lc.read_couples(later_marriage, **PERIOD).window[1] == 4


def test_a_spouses_own_amount_is_not_lost_unseen():
    portfolio = lc.read_portfolio(with_cell(LONG, 5, "Benefit", 450), **TODAY)
    assert portfolio.benefit.tolist() == [900, 800]
    with pytest.raises(lc.LifecoreError, match="'Spouse Benefit' is not used"):
        lc.portfolio_value(portfolio, 0.05, "frees1995")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([*LONG, LONG[2]], "two rows of the same role for one policy in row 3 (A1) and row 8"),
        (with_cell(LONG, 3, "Role", "Child"), "is not member or spouse in row 3"),
        (with_cell(LONG, 3, "Policy", None), "'Policy' is blank in row 3"),
        (with_cell(LONG, 5, "DOB", "unknown"), "in row 5 (unknown)"),
        (with_column(LONG, "count", 1, 2, 1, 1, 1, 1), "differs between the two rows"),
    ],
)
def test_rows_that_cannot_be_joined_are_named(door, table, cause):
    assert_both_refuse(door(table), cause)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("quote", ['"', ""])
def test_rs_row_names_have_no_header(save, separator, quote):
    lines = [[f"{quote}{name}{quote}" for name in CLEAN[0]]]
    lines += [[f"{quote}{n}{quote}", *map(str, row)] for n, row in enumerate(CLEAN[1:], 1)]
    for line_end in ("\n", "  \n"):
        text = "".join(separator.join(cells) + line_end for cells in lines)
        assert_holds(lc.read_couples(save(text.encode())))


def test_a_last_column_with_no_header_does_not_make_row_names(save):
    text = '"Policy","age_x","age_y",""\n"1",65,62,"a"\n"2",70,68,"b"\n'
    assert lc.read_portfolio(save(text.encode())).age_x.tolist() == [65, 70]


def test_policy_numbers_before_a_decimal_comma_are_no_row_names(save):
    text = "Policy,age_x,age_y\n1,65,5,62\n2,70,5,68\n"
    assert "more cells than headers" in refusal(save(text.encode()), lc.read_portfolio)


@pytest.mark.parametrize(
    ("man", "woman", "codes"),
    [
        (1, 2, "1=male; 2=female"),
        (1, 0, {1: "M", 0: "F"}),
        (2, 1, [["male", 2.0], ["female", 1.0]]),
        ("H", "F", "H=M, F=F"),
        ("H", "M", "H=male; M=female"),
        ("H", "M", "male=H; female=M"),
    ],
)
def test_codes_of_sex_are_read_once_they_are_explained(door, man, woman, codes):
    table = [["age_x", "age_y", "sex_x", "sex_y"], [70, 65, man, woman], [60, 66, woman, man]]
    assert "--sex-codes" in refusal(door(table), lc.read_portfolio, man_first=True)
    assert lc.read_portfolio(door(table), man_first=True, sex_codes=codes).age_x.tolist() == [
        70,
        66,
    ]


def test_codes_of_sex_in_a_cell():
    table = [["age_x", "age_y", "Sex"], [60, 66, 2.0]]
    values = [table, None, None, None, None, True]
    assert call("READ_PORTFOLIO", [*values, "1=male; 2=female"])[1][:2] == [66, 60]
    assert "one sex" in call("READ_PORTFOLIO", [*values, "1=male; 1=female"]).reason
