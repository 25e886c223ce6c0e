"""The diagnostics, on data with factors, single lives, widows at entry and dates."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lifecore as lc
from tests.estimation.experience import MAN, WOMAN, experience

FORM = 'factors({}, "log(benefit/8000)"{}, "single"{})'
LAWS = "; ".join(FORM.format(law, ", -1", ", 0.4") for law in (MAN, WOMAN))
ASKED = FORM.format("gompertz", "", "")
LOSS = "bereavement(1.6, 0, 1.6, 0, 1)"


@pytest.fixture(scope="module")
def mixed():
    return experience(f"{LAWS}; {LOSS}", lone=True)


def test_a_shared_factor_is_not_taken_for_dependence():
    couples = experience(f"{LAWS}; independence", 12_000, lone=True)
    for law, finds in (("gompertz", True), (ASKED, False)):
        fits = [lc.fit(couples, name, law) for name in ("independence", "frank")]
        assert (lc.likelihood_ratio_test(*fits).p_value < 0.05) == finds
        assert (lc.independence_test(couples, law)[1][-1] < 0.05) == finds


def test_expected_gaps_are_those_of_the_couples_one_by_one(mixed):
    law = f'factors(improved({MAN}, 0.02, 2012, {{}}), "log(benefit/8000)", -1)'
    model = f"{law}; {law}; {LOSS}"
    some = replace(mixed.select(slice(20)), calendar_time=2012.5 + np.arange(20) % 7)
    wanted = 0
    for row in np.flatnonzero(some.is_couple):
        year = int(some.calendar_time[row])
        plain = lc.model_at(model.format(year, year), {"benefit": some.benefit[row]})
        one = replace(some.select([row]), calendar_time=None)
        wanted += lc.death_gaps(one, plain).to_frame()["expected"]
    found = lc.death_gaps(some, model.format(2030, 2030)).to_frame()["expected"]
    assert_allclose(found, wanted, rtol=2e-2)


def test_the_gap_test_accepts_the_truth_and_rejects_independence():
    couples = experience(f"{LAWS}; bereavement(1.6, 30, 1.6, 30, 0.05)", 2000, lone=True)
    right = lc.fit(couples, "bereavement(jump_x=30, jump_y=30, fade=0.05)", ASKED)
    wrong = lc.fit(couples, "independence", ASKED, within=5)
    results = [lc.goodness_of_fit(fit, replicates=19, workers=1) for fit in (right, wrong)]
    assert results[0].p_value > 0.05 == results[1].p_value
    assert not results[0].failed
    assert results[0].gaps["observed"].sum() == (couples.died_x & couples.died_y).sum()
    scores = [lc.cross_validate(fit, 3, workers=1).loglik for fit in (right, wrong)]
    assert right.loglik > scores[0] > scores[1]


def test_the_cvm_test():
    couples = experience(f"{LAWS}; frank(4)", 1500, seed=2, lone=True)
    fits = [lc.fit(couples, name, ASKED) for name in ("frank", "frank(-4)")]
    right, wrong = (lc.goodness_of_fit(fit, "cvm", 19, workers=1).p_value for fit in fits)
    assert right > 0.05 == wrong


def test_nesting_allows_for_who_counts_as_single(mixed):
    def test(law, null):
        fits = (lc.fit(mixed, d, law, within=5) for d in (null, "bereavement(jump_x=0, jump_y=0)"))
        return lc.likelihood_ratio_test(*fits).test

    assert test("gompertz", "independence") == "nested"
    assert test(ASKED, "independence") == "Carriere's bound"
    assert test(ASKED, "bereavement(1, 0, 1, 0)") == "nested"


def test_the_expected_curve_follows_kaplan_meier():
    law = FORM.format(f"improved({MAN}, 0.03, 2012, 2040)", ", -1", ", 0.8")
    model = f"{law}; {law}; {LOSS}"
    couples = experience(model, 2500, lone=True, dated=True)
    curve = lc.kaplan_meier(couples, "y", 70, level=0.999)
    for age, survival in lc.overall_survival(couples, model, [70, 80, 85, 90], "y")[2:]:
        row = curve[curve["age"] <= age].iloc[-1]
        assert row["lower"] < survival < row["upper"]


def test_quantiles_under_factors(mixed):
    _, observed, expected = np.transpose(lc.qq_points(mixed, ASKED, "y", 70, 4)[1:])
    assert len(observed) == 4
    assert_allclose(observed, expected, atol=1)


def test_summaries_count_each_life_where_it_is(mixed):
    counts = {(row[0], row[1]): row[4] for row in lc.entry_age_counts(mixed)[1:]}
    assert counts["x", "all"] == mixed.observed("x").sum() == lc.age_summary(mixed)[1][1]
    assert np.isfinite(lc.qq_points(mixed)[1:]).all()
    for fit in (lc.fit(mixed, "frank", ASKED), lc.fit_life(mixed, "y", ASKED)):
        lines = fit.plot(Figure().subplots()).lines
        assert all(np.isfinite(line.get_ydata()).all() for line in lines) and lines
    groups = lc.fit_groups(mixed, "reached_age", [80], dependence="independence")
    assert groups.fits["80 and over"].singles > 0
