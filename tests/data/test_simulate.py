import numpy as np
import pytest

import lifecore as lc
from lifecore.data import sample

N = 40_000


def assert_share(hits, chance):
    assert abs(hits.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / N)


def test_deaths_follow_the_model_and_are_censored_at_the_window():
    model = "constant(0.1); constant(0.05); added_shock(independence, 0.02)"
    couples = lc.simulate_couples(np.full(N, 65), 62, model, 5, seed=1)
    assert_share(~couples.died_x, np.exp(-0.12 * 5))
    assert_share(~couples.died_y, np.exp(-0.07 * 5))
    together = couples.died_x & (couples.time_x == couples.time_y)
    assert_share(together, 0.02 / 0.17 * (1 - np.exp(-0.17 * 5)))
    assert (couples.died_x == (couples.time_x < 5)).all()
    assert couples.reading.synthetic


def test_complete_lifetimes_are_joined_by_the_copula():
    couples = lc.simulate_couples(np.zeros(N), 0, "constant(1); constant(1); clayton(2)", np.inf, 2)
    assert couples.died_x.all() and couples.died_y.all() and couples.window is None
    assert_share(np.maximum(couples.time_x, couples.time_y) < np.log(2), 7**-0.5)


def test_seed_fixes_each_couple():
    def times(count, seed):
        return lc.simulate_couples([70] * count, 68, "frees1995", 99, seed).time_y.tolist()

    assert times(3, 1) == times(5, 1)[:3] != times(3, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1, 60, "frees1995", 5, 1), "x must be"),
        ((60, np.inf, "frees1995", 5, 1), "y must be"),
        ((60, 60, "frees1995", np.nan, 1), "window must be"),
        (([60, 61], [60, 61, 62], "frees1995", 5, 1), "one length"),
        (([], 60, "frees1995", 5, 1), "0 couples"),
        ((60, 60, "frees1995", 5, None), "seed"),
    ],
)
def test_bad_argument_is_named(arguments, cause):
    with pytest.raises(lc.LifecoreError, match=cause):
        lc.simulate_couples(*arguments)


def test_shipped_sample_is_what_the_simulator_makes():
    shipped = sample.FILE.read_text(encoding="utf-8")
    assert shipped.splitlines() == sample.sample_text().splitlines(), "run sample.remake()"


def test_sample_is_clean_and_stays_labelled_synthetic():
    couples = lc.sample_couples()
    assert len(couples) == 6000
    assert not couples.reading.findings
    for records in (couples, lc.read_couples(couples, min_age=70), lc.read_portfolio(couples)):
        assert records.reading.synthetic
        assert "synthetic" in repr(records)


def test_sample_gives_back_its_model():
    fit = lc.fit(lc.sample_couples(), dependence="added_shock(frank)")
    truth = list(lc.parse_model(sample.MODEL).parameters.values())
    assert fit.status == "converged"
    assert (abs(fit.params - truth) < 3 * fit.se).all()
