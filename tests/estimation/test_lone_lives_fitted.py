"""Single lives and widows at entry in the likelihood, and calendar time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose
from scipy.integrate import quad

import lifecore as lc
from tests.estimation.experience import MAN, WOMAN, assert_recovers, experience

LAWS = f'factors({MAN}, "single", 0.4); factors({WOMAN}, "single", 0.2)'
ASKED = 'factors(gompertz, "single")'
RECOVERY = "recovering_bereavement(2, 0, 2.2, 0, 1, 4)"
HEADER = ["age_x", "age_y", "time_x", "time_y", "died_x", "died_y", "years_widowed"]
N = None


def force(age, m=91, sigma=8):
    return np.exp((age - m) / sigma) / sigma


def loglik(row, dependence):
    return lc.log_likelihood([HEADER, row], f"{LAWS}; {dependence}")


def from_force(mu, time):
    return np.log(mu(time)) - quad(mu, 0, time)[0]


@pytest.mark.parametrize("dependence", ["frank(3)", "frank(3); origin=birth", RECOVERY])
def test_a_single_life_follows_its_own_law(dependence):
    wanted = from_force(lambda t: np.exp(0.2) * force(80 + t), 3)
    assert loglik([N, 80, N, 3, N, 1, N], dependence) == pytest.approx(wanted)


@pytest.mark.parametrize("spouse", [N, 84])
def test_a_widow_goes_on_from_the_time_since_her_loss(spouse):
    def mu(t):
        return force(80 + t) * (1 + 1.2 * np.exp(-(6 + t) / 4) + 3 * np.exp(-(6 + t) / 2)) + 0.01

    dependence = "added_shock(recovering_bereavement(2, 0, 2.2, 3, 2, 4), 0.01)"
    assert loglik([spouse, 80, N, 3, N, 1, 6], dependence) == pytest.approx(from_force(mu, 3))
    wanted = from_force(lambda t: force(80 + t, 80, 9), 3)
    other_law = "widowed_laws(sult, gompertz(80, 9))"
    assert loglik([spouse, 80, N, 3, N, 1, 6], other_law) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "law", ["table(3533)", "udd(table(3533))", "spliced(table(3533), 52, sult)"]
)
def test_a_loss_before_the_first_age_of_a_table(law):
    own = lc.parse_law(law)

    def mu(t):
        return own.hazard(51.2 + t) * (1 + 1.2 * np.exp(-(6 + t) / 4))

    found = lc.log_likelihood([HEADER, [N, 51.2, N, 0.7, N, 1, 6]], f"sult; {law}; {RECOVERY}")
    assert found == pytest.approx(from_force(mu, 0.7))


def test_a_widow_under_a_copula():
    def dead(age, m, sigma):
        return 1 - np.exp(np.exp(-m / sigma) - np.exp((age - m) / sigma))

    def outlives(age):  # 1 - dC/du of Clayton's copula, at her husband's death at 78
        u, v = dead(78, 86, 10), dead(age, 91, 8)
        return 1 - u**-3 * (u**-2 + v**-2 - 1) ** -1.5

    row = [84, 80, N, 3, N, 0, 6]
    wanted = np.log(outlives(83) / outlives(80))
    assert loglik(row, "clayton(2); origin=birth") == pytest.approx(wanted)
    as_single = loglik([N, 80, N, 3, N, 0, N], "independence")
    assert loglik(row, "clayton(2)") == pytest.approx(as_single)
    assert loglik([N, *row[1:]], "clayton(2); origin=birth") == pytest.approx(as_single)


@pytest.mark.parametrize(
    ("truth", "asked", "options"),
    [
        (RECOVERY, "recovering_bereavement(jump_x=0, jump_y=0)", {}),
        ("frank(3); origin=birth", "frank; origin=birth", {}),
        ("frank(3)", "frank", {"method": "ifm"}),
        ("frank(3)", "frank", {"observed": "second_death"}),
    ],
)
def test_fits(truth, asked, options):
    couples = experience(f"{LAWS}; {truth}", 8000, lone=True)
    fit = lc.fit(couples.to_frame(), asked, ASKED, **options)
    assert_recovers(fit, f"{LAWS}; {truth}")
    assert fit.n == couples.is_couple.sum()
    assert fit.widowed == (0 if asked == "frank" else couples.is_widowed.sum())
    assert fit.n + fit.widowed + fit.singles == 8000
    assert any("count as single" in warning for warning in fit.warnings) == (asked == "frank")


@pytest.fixture(scope="module")
def mixed():
    return experience(f"{LAWS}; {RECOVERY}", lone=True)


def test_what_is_assumed_is_said(mixed):
    assert any("mortality of the married" in warning for warning in lc.fit(mixed).warnings)
    with pytest.raises(lc.LifecoreError, match="widowed before entry"):
        lc.fit_model(mixed, "frank")
    with pytest.raises(lc.LifecoreError, match="Method omnibus can't take single lives"):
        lc.fit(mixed, "frank", method="omnibus")
    with pytest.raises(lc.LifecoreError, match="use fit_life"):
        lc.fit(mixed.select(mixed.is_single))


def test_spouses_who_were_erased_on_their_death(mixed):
    erased = mixed.died_y & (mixed.time_y < mixed.time_x)
    time_y = np.where(erased, np.nan, mixed.time_y)
    for couples, warns in (
        (mixed, False),
        (replace(mixed, time_y=time_y, died_y=mixed.died_y & ~erased), True),
    ):
        assert any("did y die first" in text for text in lc.fit(couples).warnings) == warns


def test_one_life(mixed):
    seen = mixed.observed("y")
    age, time, died = mixed.age_y[seen], mixed.time_y[seen], mixed.died_y[seen]
    table = [["Age", "Time", "Died"], *zip(age, time, died.astype(int), strict=True)]
    fit = lc.fit_life(table)
    assert (fit.n, fit.loglik) == (seen.sum(), pytest.approx(lc.fit_life(mixed, "y").loglik))
    peer = KaplanMeierFitter().fit(age + time, died, entry=age)
    for curve in (lc.kaplan_meier(table), lc.kaplan_meier(mixed, "y")):
        assert_allclose(curve["survival"], peer.predict(curve["age"] + 1e-8), atol=1e-9)


TABLE = "improved(table(3534), {}base_year=2012, valuation_year={})"


@pytest.fixture(scope="module")
def entrants():
    """Each year's entrants are drawn without dates, from the table of that valuation year."""
    parts = []
    for year in range(2012, 2024):
        law = TABLE.format("scale=0.02, ", year)
        frame = experience(f"{law}; {law}; frank(3)", 700, year).to_frame()
        parts.append(frame.assign(entry_year=year))
    return lc.read_couples(pd.concat(parts))


@pytest.mark.parametrize("valuation_year", [2012, 2025, 2200])
def test_each_life_is_followed_through_its_own_years(entrants, valuation_year):
    law = TABLE.format("scale=0.02, ", valuation_year)
    fit = lc.fit(entrants, "frank", f"scaled({law})")
    assert_recovers(fit, f"scaled({law}, 1); scaled({law}, 1); frank(3)")
    assert not fit.warnings


def test_the_likelihood_is_that_of_each_year_apart(entrants):
    def model(year):
        law = TABLE.format("scale=0.02, ", year)
        return f"udd({law}); shifted({law}, -1.5); widowed_laws({law}, {law})"

    some = entrants.select(slice(None, None, 20))
    apart = sum(
        lc.log_likelihood(
            replace(some.select(some.calendar_time == year), calendar_time=None), model(year)
        )
        for year in range(2012, 2024)
    )
    assert lc.log_likelihood(some, model(2025)) == pytest.approx(apart, abs=1e-8)


def test_the_rate_is_estimated(entrants):
    law = TABLE.format("scale=0.02, ", 2025)
    fit = lc.fit(entrants, "frank", f"scaled({TABLE.format('', 2025)})")
    assert_recovers(fit, f"scaled({law}, 1); scaled({law}, 1); frank(3)")
    assert fit.se["improvement_x"] < 0.005
    assert lc.parse_model(str(fit.model)) == fit.model
    # The error is that of the likelihood's curvature: one error away, it has fallen by a half.
    moved = TABLE.format(f"scale={fit.params['improvement_x'] + fit.se['improvement_x']}, ", 2025)
    held = lc.fit(entrants, "frank", f"scaled({moved}); scaled({TABLE.format('', 2025)})")
    assert fit.loglik - held.loglik == pytest.approx(0.5, abs=0.02)
    assert lc.likelihood_ratio_test(held, fit).test == "nested"


def test_everything_at_once():
    form = 'factors(improved(by_sex({}, {}), {}base_year=2012, valuation_year=2025), "single"{})'
    law = form.format(MAN, WOMAN, "scale=0.02, ", ", 0.3")
    model = f"{law}; {law}; bereavement(1.5, 0, 1.5, 0, 1)"
    couples = experience(model, lone=True, dated=True)
    asked = form.format("gompertz", WOMAN, "", "")
    assert_recovers(lc.fit(couples, "bereavement(jump_x=0, jump_y=0)", f"{asked}; {law}"), model)


def test_data_without_dates(entrants):
    undated = replace(entrants, calendar_time=None)
    fit = lc.fit_life(undated, "x", f"scaled({TABLE.format('scale=0.02, ', 2025)})")
    assert "no dates" in fit.warnings[0]
    with pytest.raises(lc.LifecoreError, match="has no dates"):
        lc.fit(undated, "frank", TABLE.format("", 2025))
    late = lc.fit_life(entrants, "x", "scaled(improved(table(3534), 0.02, 2020, 2025))")
    assert "before the base year" in late.warnings[0]
