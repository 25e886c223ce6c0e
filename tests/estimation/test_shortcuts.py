"""What makes a fit quick must not change its numbers."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lifecore as lc
from lifecore.base.cuts import Cuts
from lifecore.base.traced import row_gradients
from lifecore.copulas.gumbel import norm_shortfall
from lifecore.estimation.likelihood import Likelihood
from lifecore.estimation.observations import Recording, of_couples
from lifecore.joint.text import parse_request

LAW = "gompertz(86, 10)"


@pytest.mark.filterwarnings("error")
@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(allow_nan=False) | st.floats(60, 61)), st.lists(st.floats()))
def test_cuts_count_as_a_binary_search_does(points, others):
    points = np.sort(np.array(points, float))
    with np.errstate(over="ignore"):
        values = np.r_[points, np.nextafter(points, -np.inf), np.nextafter(points, np.inf), others]
    assert_array_equal(Cuts(points).up_to(values), np.searchsorted(points, values, "right"))


@pytest.mark.parametrize("alpha", [1, 1.0001, 1.5, 60, 300])
def test_the_written_slopes_of_gumbels_norm_keep_their_digits(alpha):
    def exact(a, b, power):
        return a + b - (a**power + b**power) ** (1 / power)

    for a, b in itertools.product([1e-12, 1e-4, 0.7, 0.71, 30.0], repeat=2):
        slopes = row_gradients(lambda traced: norm_shortfall(*traced), (a, b, alpha))[1][:, 0]
        with mp.workdps(80):
            expected = [
                mp.diff(exact, (a, b, alpha), order) for order in np.eye(3, dtype=int).tolist()
            ]
        # Each slope is judged by what a relative change in its argument does to the value.
        scale = np.array([a, b, alpha]) / min(a, b)
        assert_allclose(slopes * scale, np.array(expected, float) * scale, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("origin", ["entry", "birth"])
@pytest.mark.parametrize("dependence", ["gumbel", "added_shock(frank)", "clayton(age_gap)"])
def test_held_laws_score_as_free_ones_do_at_every_step(dependence, origin):
    ages = np.random.default_rng(1).uniform(65, 90, (2, 400))
    couples = lc.simulate_couples(*ages, f"{LAW}; {LAW}; added_shock(frank(3), 0.01)", 8, 1)
    observed = of_couples(couples, Recording(within=5))
    held, free = (
        Likelihood(observed, parse_request(dependence, law, origin)) for law in (LAW, "gompertz")
    )
    for share in (0.9, 1.0, 1.1):
        values = [share * (slot.declared.starts[0] or 0.001) for slot in held.free]
        z, whole = held.space.coordinates(values), free.space.coordinates([86, 10] * 2 + values)
        assert_allclose(held.rows(z), free.rows(whole), rtol=1e-11)
        assert_allclose(held.row_scores(z), free.row_scores(whole)[4:], rtol=1e-9, atol=1e-12)
        held = pickle.loads(pickle.dumps(held))  # as on its way to a worker
