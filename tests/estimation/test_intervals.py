"""Confidence intervals of the parameters."""

import math

import numpy as np
import pytest
from pytest import approx

import lifecore as lc

Z = {0.95: 1.959964, 0.8: 1.281552}
LAWS = "gompertz(86, 10); gompertz(92, 8)"


def study(dependence, count, seed=1):
    x = np.random.default_rng(seed).uniform(70, 88, count)
    return lc.simulate_couples(x, x - 2, f"{LAWS}; {dependence}", 10, seed)


@pytest.fixture(scope="module")
def three_deaths():
    """A constant force is estimated by deaths / exposure, and its log has variance 1 / deaths."""
    rows = [[70, 70, 10, 10, int(k < 3), 0] for k in range(30)]
    header = ["age_x", "age_y", "time_x", "time_y", "died_x", "died_y"]
    return lc.fit_life([header, *rows], "x", "constant")


@pytest.mark.parametrize("level", Z)
def test_a_positive_parameter_has_the_textbook_limits_on_the_log_scale(three_deaths, level):
    limits = 0.01 * np.exp(np.array([-1, 1]) * Z[level] / math.sqrt(3))
    assert three_deaths.conf_int(level).to_numpy()[0] == approx(limits, rel=1e-3)


def test_the_summary_and_the_notebook_show_the_95_percent_limits(three_deaths):
    lower, upper = three_deaths.summary().splitlines()[4].split()[-3::2]
    assert [float(lower), float(upper)] == approx([0.0032252, 0.031006], rel=1e-3)
    assert "0.00322" in three_deaths._repr_html_() and "0.0310" in three_deaths._repr_html_()


@pytest.mark.parametrize("method", ["mle", "ifm", "omnibus"])
def test_a_parameter_of_either_sign_has_symmetric_limits(method):
    fit = lc.fit(study("frank(3)", 1000), "frank", method=method)
    limits, alpha, error = fit.conf_int(), fit.params["alpha"], fit.se["alpha"]
    assert list(limits.index) == list(fit.params.index) and list(limits) == ["lower", "upper"]
    assert limits.loc["alpha"].tolist() == approx([alpha + s * Z[0.95] * error for s in (-1, 1)])


@pytest.mark.parametrize(
    ("dependence", "low", "high"), [("gumbel", 1, 99), ("mix(frank(2))", 0, 1)]
)
def test_no_limit_leaves_the_range(dependence, low, high):
    fit = lc.fit(study("frank(1)", 300), dependence, LAWS)
    assert fit.params.iloc[0] - 4.9 * fit.se.iloc[0] < low
    lower, upper = fit.conf_int(0.999999).iloc[0]
    assert low <= lower < fit.params.iloc[0] < upper <= high


def test_a_recovery_may_never_come():
    couples = study("recovering_bereavement(1.5, 0, 1.5, 0, 0.1, 5)", 600)
    fit = lc.fit(couples, "recovering_bereavement(1.5, 0, 1.5, 0, 0.1)", LAWS)
    lower, upper = fit.conf_int().loc["recovery"]
    assert 0 < lower < fit.params["recovery"] < 1000 and upper == math.inf
    assert "to never" in fit.summary()


def test_there_is_no_interval_on_a_boundary_or_without_convergence(monkeypatch):
    couples = study("frank(-3)", 500)
    limits = lc.fit(couples, "gumbel").conf_int()
    assert limits.loc["alpha"].isna().all() and limits.iloc[:4].notna().all(axis=None)
    monkeypatch.setattr("lifecore.estimation.optimiser._MOST_STEPS", 2)
    assert lc.fit(couples, "frank").conf_int().isna().all(axis=None)


def test_a_level_in_percent_is_refused(three_deaths):
    with pytest.raises(lc.LifecoreError, match="between 0 and 1"):
        three_deaths.conf_int(95)
