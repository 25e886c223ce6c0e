import numpy as np
import pytest
from scipy.stats import norm

import lifecore as lc
from lifecore.risk import measures


def test_the_quantile_is_the_least_loss_that_reaches_the_level():
    losses = np.arange(100.0, 0, -1)
    assert [measures.value_at_risk(losses, a).value for a in (0.07, 0.9, 0.905)] == [7, 90, 91]


def test_the_shortfall_is_the_mean_of_the_quantiles_above_even_with_ties():
    losses = np.repeat([0.0, 10, 20], [80, 15, 5])
    assert measures.expected_shortfall(losses, 0.9).value == pytest.approx(15)


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (measures.mean, 10),
        (measures.standard_deviation, 2),
        (measures.coefficient_of_variation, 0.2),
        (lambda losses: measures.value_at_risk(losses, 0.99), 10 + 2 * norm.ppf(0.99)),
        (lambda x: measures.expected_shortfall(x, 0.98), 10 + 100 * norm.pdf(norm.ppf(0.98))),
        (lambda losses: measures.stop_loss(losses, 10), 2 * norm.pdf(0)),
        (lambda losses: measures.mean(losses + 5) / measures.mean(losses), 1.5),
    ],
)
def test_each_error_is_the_spread_of_its_estimate_over_many_runs(measure, truth):
    runs = [measure(losses) for losses in np.random.default_rng(2).normal(10, 2, (400, 3000))]
    values, errors = np.array([(run.value, run.error) for run in runs]).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.12)
    assert values.mean() == pytest.approx(truth, abs=0.3 * values.std())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "Scenarios must be a whole number from 2"),
        ((10**8,), "to 10,000,000"),
        ((999,), "999 scenarios are too few for the level 99.5%: it needs at least 1,000"),
        ((1000, 0.9, 0.999), "level 99.9%: it needs at least 5,000"),
        ((1000, 1), "between 0 and 1, not 1"),
        ((1000, 0), "between 0 and 1, not 0"),
        ((1000, 99.5), "for 99.5%, write 0.995"),
    ],
)
def test_bad_levels_are_refused(arguments, message):
    with pytest.raises(lc.LifecoreError, match=message):
        lc.check_levels(*arguments)
