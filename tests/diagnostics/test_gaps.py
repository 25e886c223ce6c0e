from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from lifecore.data.follow_up import FollowUp

LAWS = "gompertz(86, 10); gompertz(92, 8)"


def column(rows, name):
    return np.array([row[rows[0].index(name)] for row in rows[1:]])


def test_the_canadian_pairs_of_close_deaths(canadian, canadian_distinct):
    rows = lc.death_gaps(canadian, last_days=(1, 5, 10, 20, 30))
    assert column(rows, "observed").cumsum().tolist() == [29, 62, 68, 84, 85, 229]
    rows = lc.death_gaps(canadian_distinct, lc.fit(canadian_distinct).model, last_days=[30])
    assert rows[1] == ["0 to 30", 73, approx(6.2, abs=0.1)]


def test_expected_gaps_of_constant_forces_have_a_closed_form():
    a, b, w = 0.1, 0.3, 5.0

    def beyond(g):
        def first(a, b):
            both = a / (a + b) * np.exp(-b * g) * -np.expm1(-(a + b) * (w - g))
            return both - np.exp(-b * w) * -np.expm1(-a * (w - g))

        return first(a, b) + first(b, a)

    couple = lc.simulate_couples([70], [70], f"{LAWS}; independence", w, 1)
    rows = lc.death_gaps(couple, f"constant({a}); constant({b}); independence")
    edges = np.array([0, 5.5, 30.5, 90.5, 365.5, 730.5, w * 365.25]) / 365.25
    assert column(rows, "expected") == approx(-np.diff(beyond(edges)), rel=1e-8)


@pytest.mark.parametrize(
    "dependence",
    [
        "clayton(3)",
        "gumbel(age_gap(1, 0.05, 0.1)); origin=birth",
        "added_shock(frank(3), 0.01)",
        "bereavement(1.5, 100, 3, 200, 0.02)",
    ],
)
def test_expected_gaps_agree_with_simulation(dependence):
    model, copies = f"{LAWS}; {dependence}", 50_000
    ages, windows = np.tile([80.0, 90.0], copies), np.tile([6.0, 1.5], copies)
    couples = lc.simulate_couples(ages, ages + 2, model, windows, 1)
    couples = replace(couples, untrusted_until=np.tile([1.0, 0.0], copies))
    expected = copies * column(lc.death_gaps(couples.select([0, 1]), model), "expected")
    observed = column(lc.death_gaps(couples), "observed")
    assert np.all(np.abs(observed - expected) < 3.5 * np.sqrt(expected))


def test_a_missing_window_is_read_from_a_survivor_or_drawn_from_the_longer_ones():
    times = np.array([[2, 2], [1, 4], [3, 1], [5, 6]], dtype=float)
    died = np.array([[0, 0], [1, 0], [1, 1], [1, 1]], dtype=bool)
    study = FollowUp.of(lc.Couples(np.full(4, 70.0), np.full(4, 70.0), *times.T, *died.T))
    assert study.end_x.tolist() == study.end_y.tolist() == [2, 4, 4, np.inf]


def test_what_has_no_expected_gaps_is_refused(simulated):
    with pytest.raises(lc.LifecoreError, match="need a density"):
        lc.death_gaps(simulated("frank(3)"), f"{LAWS}; comonotone")
    with pytest.raises(lc.LifecoreError, match="whole numbers that rise"):
        lc.death_gaps(simulated("frank(3)"), last_days=(30, 5))


def test_a_density_with_a_step_keeps_the_narrow_bands_right():
    couple = lc.simulate_couples([60], [60], f"{LAWS}; independence", 100, 1)
    rows = lc.death_gaps(couple, "de_moivre(100); de_moivre(100); independence")
    beyond = (1 - np.array([0, 5.5, 30.5, 90.5, 365.5, 730.5, 14610]) / 14610) ** 2  # of 40 years
    assert column(rows, "expected") == approx(-np.diff(beyond), rel=0.03)
