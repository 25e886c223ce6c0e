"""One small study, worked out by hand, in the forms that the tests vary."""

import csv
import datetime as dt
import io

import numpy as np
import pytest

import lifecore as lc

CLEAN = [
    ["age_x", "age_y", "time_x", "time_y", "died_x", "died_y", "window", "benefit"],
    [65.5, 62.25, 5.0, 5.0, 0, 0, 5.0, 12000.0],
    [70.125, 71.0, 2.5, 4.0, 1, 0, 4.0, 1234.5],
    [81.0, 77.75, 1.25, 1.5, 1, 1, 5.0, 900.0],
    [59.5, 60.5, 3.0, 0.125, 0, 1, 3.0, 1500000.0],
]

STUDY = {"study_start": "2010-01-01", "study_end": "2018-01-01"}
D = dt.date
EXTRACT = [
    [
        "Member DOB",
        "Spouse DOB",
        "Commencement date",
        "Member date of death",
        "Spouse date of death",
    ],
    [D(1942, 1, 1), D(1946, 1, 1), D(2005, 6, 17), None, None],
    [D(1950, 1, 1), D(1954, 1, 1), D(2014, 1, 1), D(2015, 1, 1), None],
    [D(1930, 1, 1), D(1934, 1, 1), D(1999, 3, 25), D(2010, 1, 11), D(2014, 1, 1)],
    [D(1931, 2, 3), D(1933, 4, 5), D(1998, 6, 7), D(2009, 12, 31), None],  # died before
    [D(1938, 1, 1), D(1938, 1, 1), D(2003, 2, 1), None, D(2018, 1, 2)],  # died after
    [D(1955, 1, 1), D(1956, 1, 1), D(2019, 1, 1), None, None],  # began after
]
# Four years are 1,461 days, which is 4 x 365.25.
EXTRACT_IN_YEARS = [
    CLEAN[0][:7],
    [68, 64, 8, 8, 0, 0, 8],
    [64, 60, 365 / 365.25, 4, 1, 0, 4],
    [80, 76, 10 / 365.25, 4, 1, 1, 8],
    [72, 72, 8, 8, 0, 0, 8],
]


def assert_holds(couples, table=CLEAN):
    for name, *values in zip(*table, strict=True):
        np.testing.assert_array_equal(getattr(couples, name), values, err_msg=name)


def changed(table, change, *names):
    """The table with `change` applied to the cells of the named columns, or of all."""
    header, *rows = table
    picked = [not names or name in names for name in header]
    return [
        header,
        *([change(c) if p else c for c, p in zip(r, picked, strict=True)] for r in rows),
    ]


def with_cell(table, row, name, value):
    """`row` is counted as in a sheet: the header is row 1."""
    copy = [list(cells) for cells in table]
    copy[row - 1][table[0].index(name)] = value
    return copy


def renamed(table, **names):
    return [[names.get(name, name) for name in table[0]], *table[1:]]


def with_column(table, *cells):
    return [[*row, cell] for row, cell in zip(table, cells, strict=True)]


def without(table, *names):
    return [
        [c for c, name in zip(row, table[0], strict=True) if name not in names] for row in table
    ]


def as_text(table, separator=",", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(table)
    return text.getvalue()


def refusal(source, read=lc.read_couples, **options):
    with pytest.raises(lc.LifecoreError) as caught:
        read(source, **options)
    message = str(caught.value)
    assert "\n" not in message
    return message


def found(records):
    return {finding.check: finding.rows.tolist() for finding in records.reading.findings}
