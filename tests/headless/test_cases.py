"""Workbooks whose saved values are right: small cases, and public files that Excel saved."""

import pytest

from tests.headless.saved_by_excel import CASES, Tally, compare
from xl_addin.hosts.headless import recalculate

SMALL = """
    countifs_whole_row mmult_cache_lost sheet1_lower_case strict subtotal_hidden sumif_error xlookup
"""


@pytest.fixture(scope="module")
def cases(canadian_csv):
    """They come with the Canadian couples, and are missing where those are."""
    return CASES


@pytest.mark.parametrize("name", SMALL.split())
def test_a_small_case_is_worked_out_to_its_saved_values(cases, name):
    content = (cases / "workbooks" / f"{name}.xlsx").read_bytes()
    tally = compare(content, recalculate(content))
    assert tally.worked_out == tally.formulas > 0


def test_workbooks_that_excel_saved(cases):
    total = Tally()
    for path in sorted((cases / "saved-by-excel").glob("*.xlsx")):
        content = path.read_bytes()
        tally = compare(content, recalculate(content))
        assert tally.unlisted == [], path.name
        if path.name.startswith("lifelib"):  # actuaries' own models
            assert tally.worked_out == tally.formulas, path.name
        total.add(tally)
    assert total.formulas == 108_498
    assert total.worked_out >= 0.997 * total.formulas  # so without those that keep their value
