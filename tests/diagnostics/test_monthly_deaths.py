"""Dates of death that are given only to the month."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lifecore as lc

LAWS = "gompertz(86, 10); gompertz(92, 8)"
BANDS = ["0 to 45", "46 to 106", "107 to 380", "381 to 745", "over 745"]


def rounded(couples, years=1 / 12, precision=31.0):
    """Each death at the middle of its period, on a calendar that the spouses share."""
    phase = np.random.default_rng(1).random(len(couples))

    def recorded(time, died):
        middle = (np.floor(time / years + phase) + 0.5 - phase) * years
        return np.where(died, np.clip(middle, 0, couples.window), time)

    return replace(
        couples,
        time_x=recorded(couples.time_x, couples.died_x),
        time_y=recorded(couples.time_y, couples.died_y),
        death_precision=np.full(len(couples), precision),
    )


@pytest.mark.parametrize("dependence", ["independence", "added_shock(frank(3), 0.002)"])
def test_the_true_model_expects_the_gaps_that_are_recorded(simulated, dependence):
    gaps = lc.death_gaps(rounded(simulated(dependence, 20_000)), f"{LAWS}; {dependence}").to_frame()
    assert gaps["days apart"].tolist() == BANDS
    assert np.all(np.abs(gaps["observed"] - gaps["expected"]) < 3 * np.sqrt(gaps["expected"]))


def test_the_gap_test_does_not_reject_the_true_model(simulated):
    fit = lc.fit(rounded(simulated("independence", 8000)), "independence")
    test = lc.goodness_of_fit(fit, replicates=19, workers=1)
    assert list(test.gaps.index) == BANDS and test.p_value > 0.05


def test_bands_that_months_cannot_tell_apart_are_refused(simulated):
    couples = rounded(simulated("independence"))
    with pytest.raises(lc.LifecoreError, match=r"death_precision.*last_days=\[45, 197\]"):
        lc.death_gaps(couples, last_days=[1, 10, 180])
    assert len(lc.death_gaps(couples, last_days=[45, 197])) == 4


def test_the_rank_tests_bear_months_and_refuse_years(simulated):
    exact = simulated("independence", 8000)
    estimates = [lc.independence_test(c).to_frame()["estimate"] for c in (exact, rounded(exact))]
    assert estimates[1].tolist() == approx(estimates[0].tolist(), abs=0.003)
    with pytest.raises(lc.LifecoreError, match="known only to 365 days"):
        lc.independence_test(rounded(exact, 1, 365.0))
