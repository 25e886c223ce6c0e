"""The table of couples, and the checks."""

import numpy as np
import pandas as pd
import pytest

import lifecore as lc
from tests.data.tables import CLEAN, assert_holds, found, with_column

DOUBTFUL = [
    *CLEAN,
    [*CLEAN[2][:-1], 100.0],
    [0.5, 30, 5, 5, 0, 0, 5, 1],
    [70, 70, 0, 0, 0, 0, 0, 1],
    [109, 60, 12, 12, 0, 0, 12, 1],
]


def test_checks_name_rows_and_change_nothing():
    couples = lc.read_couples(DOUBTFUL)
    assert_holds(couples, DOUBTFUL)
    assert found(couples) == {
        "Rows that repeat an earlier couple": [6],
        "Implausible ages (under 18 or over 110)": [7],
        "Zero exposure": [8],
        "Age gaps over 40 years": [9],
        "Lives observed past age 120": [9],
    }


def test_distinct_and_min_age_say_what_they_left_out():
    couples = lc.read_couples(DOUBTFUL, distinct=True, min_age=60)
    assert couples.rows.tolist() == [2, 3, 4, 8, 9]
    assert couples.benefit[1] == 1234.5 + 100
    assert [str(finding) for finding in couples.reading.findings if not finding.kept] == [
        "Rows that repeat an earlier couple: 1, left out (row 6).",
        "Couples with a life under 60: 2, left out (rows 5 and 7).",
    ]


def test_distinct_agrees_with_pandas():
    numbers = np.random.default_rng(1).integers(0, 2, (200, 6))
    frame = pd.DataFrame(numbers, columns=CLEAN[0][:6])
    kept = lc.read_couples(frame).distinct().rows - 2
    assert kept.tolist() == frame.drop_duplicates().index.tolist()


def test_couples_pass_through_and_round_trip():
    couples = lc.read_couples(with_column(CLEAN, "Region", "=1+1", None, 7, "b"))
    assert lc.read_couples(couples) is couples
    for again in (lc.read_couples(couples.to_frame()), lc.read_couples(couples.table())):
        assert_holds(again)
        assert again.column("region").tolist() == ["=1+1", "", "7", "b"]


def test_reading_does_not_share_memory_with_the_frame():
    frame = pd.DataFrame(CLEAN[1:], columns=CLEAN[0])
    couples = lc.read_couples(frame)
    frame.loc[0, "age_x"] = 1.0
    assert_holds(couples)


def test_select_column_and_weights():
    table = with_column(with_column(CLEAN, "count", 1, 2, 3, 4), "plan", *"abcd")
    couples = lc.read_couples(with_column(table, "untrusted_until", None, 1, 0, 9))
    for picked in (couples.select([1, 3]), couples.select(couples.column("age_gap") < 0)):
        assert picked.weights.tolist() == [2, 4]
        assert picked.untrusted_until.tolist() == [1, 9]
        assert picked.column("plan").tolist() == ["b", "d"]
        assert picked.column("min_age").tolist() == [70.125, 59.5]
        assert picked.rows.tolist() == [3, 5]
    assert len(couples.select([])) == 0
    assert lc.read_couples(CLEAN).weights.tolist() == [1] * 4
    with pytest.raises(lc.LifecoreError, match="did you mean 'plan'"):
        couples.column("plans")
