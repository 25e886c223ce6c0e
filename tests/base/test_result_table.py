"""A result table is a plain list of rows that also prints and becomes a frame."""

import copy
import json
import pickle

import numpy as np

from lifecore.base.tables import ResultTable

ROWS = [["measure", "value", "count"], ["mean", 1234.56789012, 3], ["sd", "", 12], ["cv", 2.5, 0]]


def test_it_is_the_plain_list():
    table = ResultTable(ROWS)
    assert table == ROWS and json.loads(json.dumps(table)) == ROWS
    assert type(table[1:]) is list


def test_copies_keep_the_names_of_the_columns():
    table = ResultTable(ROWS[1:], columns=["a", "b", "c"])
    for other in (pickle.loads(pickle.dumps(table)), copy.deepcopy(table)):
        assert other == ROWS[1:] and list(other.to_frame()) == ["a", "b", "c"]


def test_the_frame_has_numbers_where_the_table_has():
    frame = ResultTable(ROWS).to_frame()
    assert list(frame) == ROWS[0] and list(frame["measure"]) == ["mean", "sd", "cv"]
    np.testing.assert_array_equal(frame["value"].to_numpy(), [1234.56789012, np.nan, 2.5])
    assert frame["count"].dtype.kind == "i"


def test_the_frame_keeps_text_that_looks_like_a_number_and_repeated_headers():
    frame = ResultTable([["id", "id"], ["007", 1.5]]).to_frame()
    assert list(frame) == ["id", "id"] and frame.iloc[0].tolist() == ["007", 1.5]


def test_it_prints_as_a_table():
    assert str(ResultTable(ROWS)).splitlines() == [
        "measure    value  count",
        "mean     1234.57      3",
        "sd                   12",
        "cv          2.50      0",
    ]


def test_a_long_text_does_not_widen_its_column():
    table = ResultTable([["model", "x" * 80, ""], ["m", 85.5, 0.3]], ["item", "value", "error"])
    assert repr(table).splitlines()[2] == "m      85.5     0.3"


def test_a_small_number_is_not_printed_as_zero():
    assert str(ResultTable([["p"], [0.5], [3e-12]])).split() == ["p", "0.5", "3e-12"]


def test_a_long_table_prints_its_ends_and_its_length():
    lines = repr(ResultTable([["n"], *([n] for n in range(5000))])).split()
    assert lines[10:13] == ["9", "...", "4990"] and lines[-2:] == ["[5,000", "rows]"]


def test_tables_without_rows():
    assert repr(ResultTable()) == "[]" and ResultTable().to_frame().empty
    assert repr(ResultTable([["a", "b"]])) == "a  b"
    assert list(ResultTable([["a", "b"]]).to_frame()) == ["a", "b"]


def test_a_notebook_shows_text_as_it_is():
    html = ResultTable([["<b>"], ["<script>&"]])._repr_html_()
    assert "&lt;b&gt;" in html and "&lt;script&gt;&amp;" in html and "<script" not in html
