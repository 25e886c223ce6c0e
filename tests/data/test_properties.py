"""Whatever the table, the outcome is sound data or our own refusal."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lifecore as lc
from lifecore.data.headers import ROLES
from tests.data.tables import CLEAN, EXTRACT, STUDY, as_text, assert_holds, changed

pytestmark = pytest.mark.filterwarnings("error")
examples = settings(
    max_examples=80, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)

cells = st.one_of(
    st.sampled_from(
        [None, "", "Total", "dead", "Y", "M", "F", "x", "1,234", "01/02/2003", pd.NA, pd.NaT]
    ),
    st.sampled_from(ROLES),
    st.floats(),
    st.integers(-1, 100),
    st.sampled_from([10**400, np.float32(1), np.datetime64("2000-01-01"), b"a", [1], 1j]),
    st.booleans(),
    st.text(max_size=8),
    st.text('0123456789.,/-e "', max_size=10),
    st.dates(),
    st.datetimes(),
    st.times(),
)
options = st.sampled_from([{}, STUDY, {"distinct": True, "min_age": 60}, {"man_first": True}])


@st.composite
def damaged_tables(draw):
    table = [[*row, None, None] for row in draw(st.sampled_from([CLEAN, EXTRACT]))]
    for _ in range(draw(st.integers(1, 5))):
        row = draw(st.sampled_from(table))
        row[draw(st.integers(0, len(row) - 1))] = draw(cells)
    return table


def assert_sound_or_refused(source, chosen):
    with contextlib.suppress(lc.LifecoreError):
        couples = lc.read_couples(source, **chosen)
        years = np.array([couples.age_x, couples.age_y, couples.time_x, couples.time_y])
        assert years.size and np.isfinite(years).all() and (years >= 0).all()
        assert couples.window is None or (years[2:] <= couples.window + 1e-9).all()
        assert len(couples.table()) == len(couples) + 1
    with contextlib.suppress(lc.LifecoreError):
        portfolio = lc.read_portfolio(source, valuation_date=chosen.get("study_end"))
        assert (portfolio.age_x[portfolio.state != "y"] >= 0).all()
        assert (portfolio.age_y[portfolio.state != "x"] >= 0).all()


@examples
@given(damaged_tables() | st.lists(st.lists(cells, max_size=7), max_size=5), options)
def test_any_table(tmp_path, table, chosen):
    assert_sound_or_refused(table, chosen)
    assert_sound_or_refused(
        pd.DataFrame([dict(enumerate(row)) for row in table], dtype=object), chosen
    )
    path = tmp_path / "table.csv"
    path.write_bytes(as_text(table).encode(errors="replace"))
    assert_sound_or_refused(path, chosen)


@examples
@given(
    st.integers(0, 200),
    st.integers(0, 200),
    st.binary(max_size=6) | st.text(',;"\n\r ', max_size=6).map(str.encode),
)
def test_any_bytes(tmp_path, start, length, noise):
    content = as_text(CLEAN).encode()
    path = tmp_path / "bytes.csv"
    path.write_bytes(content[:start] + noise + content[start + length :])
    assert_sound_or_refused(path, {})


@examples
@given(st.floats(0, 125), st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_survive_any_convention_to_the_last_bit(tmp_path, age, cents, marks):
    table = [*CLEAN, [age, *CLEAN[1][1:-1], cents / 100]]
    spelt = changed(table, lambda n: f"{n:,}".translate(str.maketrans(",.", marks)))
    path = tmp_path / "numbers.csv"
    path.write_bytes(as_text(spelt, ";").encode())
    assert_holds(lc.read_couples(spelt), table)
    assert_holds(lc.read_couples(path), table)
