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


# Two policies as an administration system writes them, and the days on which they are read.
ADMIN = [
    ["Policy", "Member DOB", "Spouse DOB", "Commencement", "Member DOD", "Spouse DOD", "Benefit"],
    ["A1", D(1941, 2, 15), D(1945, 4, 15), D(2006, 7, 15), D(2019, 5, 15), D(2021, 8, 15), 700],
    ["A2", D(1951, 6, 15), D(1955, 11, 15), D(2017, 1, 15), None, None, 900],
    ["A3", D(1938, 9, 15), D(1940, 12, 15), D(2003, 10, 15), D(2020, 10, 15), None, 800],
]
DATES = ADMIN[0][1:6]
PERIOD = {"study_start": "2015-12-31", "study_end": "2023-12-31"}
TODAY = {"valuation_date": "2023-12-31"}
# The days since each last birthday, and between the dates, were counted on a calendar.
ADMIN_COUPLES = {
    "age_x": [74 + 319 / 365, 65 + 214 / 365, 77 + 107 / 366],
    "age_y": [70 + 260 / 366, 61 + 61 / 365, 75 + 16 / 366],
    "time_x": [1231 / 365.25, 2541 / 365.25, 1750 / 365.25],
    "time_y": [2054 / 365.25, 2541 / 365.25, 8],
    "died_x": [1, 0, 1],
    "died_y": [1, 0, 0],
    "benefit": [700, 900, 800],
}
ADMIN_POLICIES = {
    "age_x": [72 + 199 / 366, 85 + 107 / 366],
    "age_y": [68 + 46 / 366, 83 + 16 / 366],
    "duration": [6 + 350 / 365, 20 + 77 / 366],
    "years_widowed": [0, 1172 / 365.25],
    "benefit": [900, 800],
}


def assert_reads_as_admin(source, **options):
    """As couples and as a portfolio. Returns both."""
    couples = lc.read_couples(source, **PERIOD, **options)
    portfolio = lc.read_portfolio(source, **TODAY, **options)
    for records, expected in ((couples, ADMIN_COUPLES), (portfolio, ADMIN_POLICIES)):
        for name, values in expected.items():
            np.testing.assert_allclose(getattr(records, name), values, atol=1e-12, err_msg=name)
    assert portfolio.state.tolist() == ["both", "y"]
    return couples, portfolio


def assert_both_refuse(source, *words, **options):
    for read, when in ((lc.read_couples, PERIOD), (lc.read_portfolio, TODAY)):
        message = refusal(source, read, **when, **options)
        assert all(word in message for word in words), message


def simulated_extract(count, dependence="frank(3)", seed=1):
    """Couples like `ADMIN`'s, all in force when `PERIOD` starts."""
    start, random = D(2015, 12, 31), np.random.default_rng(seed)
    x = random.uniform(65, 88, count)
    model = f"gompertz(86, 10); gompertz(90, 9); {dependence}"
    drawn = lc.simulate_couples(x, x - random.uniform(0, 5, count), model, 8, seed)

    def day(years):
        return start + dt.timedelta(round(years * 365.25))

    rows = (
        [f"P{n}", day(-x), day(-y), start, day(s) if d else None, day(t) if e else None, 100]
        for n, (x, y, s, t, d, e, _) in enumerate(drawn.table()[1:])
    )
    return [ADMIN[0], *rows]
