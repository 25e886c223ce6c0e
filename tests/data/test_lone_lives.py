"""Tables with single lives, with those widowed before entry, and of one life alone."""

import numpy as np
import pytest

import lifecore as lc
from lifecore.data.lives.lone_lives import OWN_RECORDS, SINGLES, UNDATED_WIDOWS, WIDOWS
from tests.data.tables import EXTRACT, STUDY, D, found, refusal

N = None
YEARS = [
    ["age_x", "age_y", "time_x", "time_y", "died_x", "died_y", "years_widowed"],
    [70, 68, 5, 5, 0, 0, N],
    [71, 69, 2, 5, 1, 0, N],
    [72, N, 3, N, 1, N, N],
    [N, 80, N, 4, N, 1, 6.5],
    [85, 81, N, 5, N, 0, 2],
    [86, 82, 0, 5, 1, 0, 3],
    [N, 83, N, 5, N, 0, N],
    [73, N, 5, 0, 0, 0, 0],
]
SINGLE = [D(1940, 1, 1), N, D(2005, 1, 1), D(2012, 1, 1), N]


def assert_same(first, second):
    for name, values in first.to_frame().items():
        np.testing.assert_array_equal(second.to_frame()[name], values, err_msg=name)


def test_a_table_of_years(door):
    couples = lc.read_couples(door(YEARS))
    np.testing.assert_array_equal(couples.time_x, [5, 2, 3, *[np.nan] * 4, 5])
    np.testing.assert_array_equal(couples.years_widowed[2:7], [np.nan, 6.5, 2, 3, np.nan])
    assert couples.died_x.tolist() == [False, True, True, *[False] * 5]
    assert found(couples) == {SINGLES: [4, 9], WIDOWS: [5, 6, 7], UNDATED_WIDOWS: [8]}
    assert_same(couples, lc.read_couples(couples.table()))
    assert lc.read_couples(door(YEARS), drop_singles=True).rows.tolist() == [2, 3]
    assert lc.read_couples(couples, drop_singles=True).rows.tolist() == [2, 3]
    assert lc.read_couples(couples, keep_widows=False).rows.tolist() == [2, 3, 4, 8, 9]
    report = {row[0]: row[1] for row in lc.check_couples(door(YEARS))}
    assert [report[k] for k in ("couples", "single lives", "widowed at entry")] == [2, 3, 3]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([70, N, 5, 3, 0, 1, N], "'age_y' is blank in row 10"),
        ([70, 68, 5, N, 0, N, N], "'time_y' is blank in row 10"),
        ([N, 68, N, N, N, N, 3], "'time_y' is blank in row 10"),
        ([N, 68, N, 3, N, 0, -1], "'years_widowed' is negative"),
    ],
)
def test_a_missing_cell_is_not_taken_for_a_single_life(row, cause):
    assert cause in refusal([*YEARS, row])


def test_widows_in_a_table_of_dates():
    before = lc.read_couples(EXTRACT, **STUDY)
    assert before.is_couple.all()
    assert "keep_widows" in before.reading.describe()
    for couples in (
        lc.read_couples(EXTRACT, keep_widows=True, **STUDY),
        lc.read_couples([*EXTRACT, SINGLE], **STUDY),
    ):
        widow = couples.select(couples.is_widowed)
        assert widow.rows.tolist() == [5]
        assert (widow.years_widowed[0], widow.time_y[0]) == (1 / 365.25, 8)
        assert np.isnan(widow.time_x[0]) and not widow.died_x[0]
        assert_same(couples, lc.read_couples(couples.table()))
    assert not lc.read_couples([*EXTRACT, SINGLE], keep_widows=False, **STUDY).is_widowed.any()


@pytest.mark.parametrize(
    "record",
    [
        [D(1950, 1, 1), D(1954, 1, 1), D(2015, 1, 2), D(2015, 1, 1), N],
        [N, D(1954, 1, 1), D(2015, 2, 1), N, N],
        [D(1954, 1, 1), N, D(2015, 2, 1), N, N],
    ],
)
def test_a_survivor_with_a_record_of_her_own_is_counted_once(record):
    couples = lc.read_couples([*EXTRACT, SINGLE, record], **STUDY)
    assert found(couples)[OWN_RECORDS] == [9]
    assert 9 not in couples.rows


def test_calendar_time():
    late = [D(1950, 1, 1), D(1950, 1, 1), D(2012, 7, 2), N, N]
    assert lc.read_couples([EXTRACT[0], late], **STUDY).calendar_time.tolist() == [2012.5]
    for header, cell in (
        ("Entry year", 2013),
        ("Year of entry", "2013"),
        ("Entry date", D(2013, 1, 1)),
    ):
        couples = lc.read_couples([[*YEARS[0], header], [*YEARS[1], cell]])
        assert couples.calendar_time.tolist() == [2013]
        assert header in couples.others
        gappy = lc.read_couples([[*YEARS[0], header], [*YEARS[1], cell], [*YEARS[2], N]])
        assert gappy.calendar_time is None
        assert "gives no calendar time" in gappy.reading.describe()
    assert lc.read_couples(YEARS).calendar_time is None


@pytest.mark.parametrize("extra", [[], ["policy", "sex"]])
def test_a_table_of_one_life(door, extra):
    rows = [["age", "time", "died", "policy", "sex"], [70, 5, 0, 1, "M"], [80, 2, 1, 2, "F"]]
    source = door([row[: 3 + len(extra)] for row in rows])
    lives = lc.read_couples(source, one_life=True)
    assert (lives.age_x.tolist(), lives.died_x.tolist()) == ([70, 80], [False, True])
    assert lives.is_single.all()
    with pytest.raises(lc.LifecoreError):
        lc.read_couples(source)


def test_each_life_keeps_its_columns_when_the_man_is_put_first():
    table = [
        [*YEARS[0][:6], "Code", "Smoker", "Spouse smoker"],
        [*YEARS[1][:6], 1, 1, 0],
        [*YEARS[2][:6], 2, 1, 0],
    ]
    options = {"columns": "sex_x=Code", "sex_codes": "1=male; 2=female"}
    as_given = lc.read_couples(table, **options).row_values()
    assert as_given.is_man("x").tolist() == [True, False]
    swapped = lc.read_couples(table, man_first=True, **options).row_values()
    assert swapped.is_man("x").all() and not swapped.is_man("y").any()
    assert swapped.term("smoker", "x").tolist() == [1, 0]
    assert swapped.term("smoker", "y").tolist() == [0, 1]


def test_a_column_of_one_life_is_not_left_to_the_other():
    table = [[*YEARS[0][:6], "sex_x", "smoker_x"], [*YEARS[1][:6], "M", 0], [*YEARS[2][:6], "F", 1]]
    values = lc.read_couples(table, man_first=True).row_values()
    with pytest.raises(lc.LifecoreError, match=r"In row 3 .* is blank"):
        values.term("smoker", "x")


def test_a_spouses_zero_is_kept_from_a_table_with_a_row_for_each_life():
    table = [
        ["policy", "role", "age", "time", "died", "smoker"],
        [1, "member", 70, 5, 0, 1],
        [1, "spouse", 68, 5, 0, 0],
        [2, "member", 70, 3, 1, 1],
    ]
    couples = lc.read_couples(table)
    assert couples.is_single.tolist() == [False, True]
    assert couples.row_values().term("smoker", "y").tolist() == [0, 0]
