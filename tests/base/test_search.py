import numpy as np
import pytest

from lifecore.base.search import RisingRows


@pytest.mark.parametrize("count", [50, 5000])
def test_a_place_is_that_of_a_binary_search_in_its_own_row(count):
    """Some steps are flat, and many share a bin."""
    random = np.random.default_rng(1)
    steps = random.choice([0, 1e-9, 1e-4, 0.02, 3], (7, 60))
    totals = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    rows, numbers = random.integers(0, 7, count), 10 ** random.uniform(-10, 3, count)
    numbers[:2], numbers[2:9] = (0, np.inf), totals[rows[2:9], 30]
    within = [
        np.searchsorted(totals[r], n, "right") - 1 for r, n in zip(rows, numbers, strict=True)
    ]
    assert RisingRows(totals, 16).place(numbers, rows).tolist() == (rows * 61 + within).tolist()
