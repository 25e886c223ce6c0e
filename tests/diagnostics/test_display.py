"""Results as tables, in a notebook, and as plots."""

import json
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import lifecore as lc

LAWS = "gompertz(86, 10); gompertz(92, 8)"
POLICIES = [["age_x", "age_y", "<i>Guarantee"], [70, 68, 5], [80, 75, 10]]


@pytest.fixture
def ax():
    return Figure().subplots()


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def risks(scenarios=1000):
    models = {"<i>one": "frees1995", r"$\bad$": "gobbi2019"}
    return lc.compare_risk(POLICIES, 0.04, models, scenarios=scenarios, workers=1)


def test_every_table_is_a_result_table(fitted):
    fit, comparison = fitted("frank"), risks()
    couples, risk = fit.couples, comparison.risks["<i>one"]
    test, both = lc.goodness_of_fit(fit, replicates=2), lc.compare([fit, fitted("independence")])
    of_couples = (
        *(lc.check_couples, lc.check_portfolio, lc.fit_copula, lc.fit_covariance, lc.qq_points),
        *(lc.fit_association, lc.age_summary, lc.entry_age_counts, lc.death_age_correlations),
        *(lc.death_gaps, lc.independence_test),
    )
    tables = [function(couples) for function in of_couples]
    tables += [each.table() for each in (couples, couples.reading, test, both, risk, comparison)]
    tables += [test.gap_table(), both.tests(), risk.sources(), comparison.histogram()]
    tables += [
        lc.fit_by_group(couples, "age_gap", [0]),
        lc.overall_survival(couples, fit.model, [80, 90]),
    ]
    for table in tables:
        assert type(table) is lc.ResultTable and json.loads(json.dumps(table)) == table
        assert table.to_frame().shape[1] == len(table[0]) and "[[" not in repr(table)
    assert len(lc.read_couples(couples.table())) == len(couples)
    assert fit.table().to_frame()["item"][0] == "model"


def test_a_notebook_shows_users_text_as_text(fitted):
    couples = fitted("frank").couples
    named = replace(couples, reading=replace(couples.reading, source="<i>.csv"))
    grouped = replace(couples, others={"kind": np.full(len(couples), "<i>", object)})
    for result in (
        lc.fit(named),
        lc.fit_life(named),
        lc.fit_groups(grouped, "kind"),
        lc.compare({"<i>": fitted("frank"), "other": fitted("independence")}),
        *(risks(scenarios) for scenarios in (10, 1000)),
        risks().risks["<i>one"],
    ):
        html = result._repr_html_()
        assert "<table>" in html and "&lt;i&gt;" in html and "<i>" not in html


def test_a_notebook_shows_the_tests(fitted):
    fit = fitted("frank")
    assert "nested" in lc.likelihood_ratio_test(fitted("independence"), fit)._repr_html_()
    assert "run 19 or more" in lc.goodness_of_fit(fit, "cvm", replicates=2)._repr_html_()
    assert "log-likelihood" in lc.cross_validate(fit, 2, workers=1)._repr_html_()


def test_a_fit_can_be_pickled(fitted):
    assert pickle.loads(pickle.dumps(fitted("frank"))).loglik == fitted("frank").loglik


def test_a_right_model_is_plotted_on_the_data_though_its_law_is_not(simulated, ax):
    dependence = "bereavement(3, 0, 3, 0, 0.1)"
    fit = lc.fit(simulated(dependence, 20_000), dependence, LAWS)
    drawn = lines(fit.plot(ax))
    seen, model = drawn["y: Kaplan-Meier, with 95% band"], drawn["y: model"]
    ages, start = np.array([80.0, 85, 90]), model[0, 0]
    observed = np.interp(ages, *seen.T)
    assert np.interp(ages, *model.T) == approx(observed, abs=0.015)
    assert np.max(np.exp(np.exp((start - 92) / 8) - np.exp((ages - 92) / 8)) - observed) > 0.1


def test_deaths_in_whole_years_are_plotted_at_mid_year(ax):
    couples = lc.simulate_couples([60] * 20_000, 60, f"{LAWS}; independence", np.inf, 1)
    fit = lc.fit_life(replace(couples, time_y=np.floor(couples.time_y)), "y", ages="whole")
    drawn = lines(fit.plot(ax))
    seen = drawn["y: Kaplan-Meier, with 95% band"]
    at_90 = seen[seen[:, 0] <= 90][-1, 1]
    assert at_90 == approx(np.interp(90, *drawn["y: model"].T), abs=0.01)


def test_second_deaths_alone_give_no_curve(simulated):
    fit = lc.fit(simulated("frank(3)"), "frank", LAWS, observed="second_death")
    with pytest.raises(lc.LifecoreError, match="no Kaplan-Meier curve"):
        fit.plot()


def test_the_plots_of_the_tests_show_what_was_observed(fitted, ax):
    gap, cvm = (lc.goodness_of_fit(fitted("frank"), test, 3) for test in ("gap", "cvm"))
    assert lines(gap.plot(ax))["Observed"][:, 1].tolist() == gap.gaps["observed"].tolist()
    assert lines(cvm.plot(Figure().subplots()))["Observed"][0, 0] == cvm.statistic


@pytest.mark.parametrize("scenarios", [10, 1000])
def test_the_plot_of_risk_marks_each_model(ax, scenarios):
    comparison = risks(scenarios)
    marked = {xy[0, 0] for xy in lines(comparison.plot(ax)).values() if len(xy)}
    expected = {risk.best_estimate for risk in comparison.risks.values()}
    if scenarios == 1000:
        expected |= {risk.value_at_risk() for risk in comparison.risks.values()}
    assert marked == expected
    ax.figure.draw_without_rendering()  # fails if a label is taken for mathematics


def test_a_missing_matplotlib_is_named(fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(lc.LifecoreError, match=r"matplotlib.*lifecore\[plot\]"):
        fitted("frank").plot()
