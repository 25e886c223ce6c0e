import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from lifecore.diagnostics import distances as copula_module
from lifecore.diagnostics.distances import CramerVonMises, GapDeviance, empirical_copula
from xl_addin.cli import main

LAWS = "gompertz(86, 10); gompertz(92, 8)"


def censored_pairs(count, ends):
    rng = np.random.default_rng(1)
    full = rng.random((2, count))
    return *np.minimum(full, ends), (full <= ends).all(axis=0), *ends


def test_the_empirical_copula_is_its_definition_with_ties_and_in_blocks(monkeypatch):
    monkeypatch.setattr(copula_module, "_BLOCK", 7)
    u, v, dead, end_u, end_v = censored_pairs(120, np.random.default_rng(2).random((2, 120)))
    u, v, end_u, end_v = (np.round(each, 1) for each in (u, v, end_u, end_v))
    watched = ((end_u >= u[:, None]) & (end_v >= v[:, None])).sum(axis=1)
    expected = ((u <= u[:, None]) & (v <= v[:, None])) @ (dead / watched)
    assert empirical_copula(u, v, dead, end_u, end_v) == approx(expected)


def test_the_empirical_copula_sees_through_censoring():
    ends = np.tile(np.random.default_rng(2).uniform(0.1, 1, 8000), (2, 1))
    u, v, *rest = censored_pairs(8000, ends)
    assert np.abs(empirical_copula(u, v, *rest) - u * v)[np.maximum(u, v) < 0.7].max() < 0.02


def test_the_cvm_statistic_of_complete_lives_is_that_of_genest():
    couples = lc.simulate_couples(np.full(200, 70), 68, f"{LAWS}; clayton(2)", 100, 1)
    fit = lc.fit(replace(couples, window=None), "clayton", method="ifm")
    u = 1 - fit.model.law_x.at(70).survival(couples.time_x)
    v = 1 - fit.model.law_y.at(68).survival(couples.time_y)
    alpha = fit.params["alpha"]
    empirical = np.mean((u <= u[:, None]) & (v <= v[:, None]), axis=1)
    expected = np.sum((empirical - (u**-alpha + v**-alpha - 1) ** (-1 / alpha)) ** 2)
    assert lc.goodness_of_fit(fit, "cvm", 1).statistic == approx(expected)


def test_omnibus_replicates_follow_the_data_and_not_the_law(simulated):
    couples = simulated("frank(3)")
    fit = lc.fit(couples, "frank", "constant(0.001)", method="omnibus")
    distance, rng = CramerVonMises(fit), np.random.default_rng(1)
    replicates = [distance.simulate(rng) for _ in range(20)]
    for deaths in (lambda c: c.died_x, lambda c: c.died_y, lambda c: c.died_x & c.died_y):
        mean = np.mean([deaths(each).sum() for each in replicates])
        assert mean == approx(deaths(couples).sum(), rel=0.06)


def test_omnibus_replicates_of_complete_lives_end_soon_after_the_oldest():
    couples = lc.simulate_couples(np.full(100, 65), 62, f"{LAWS}; frank(3)", 120, 1)
    distance, rng = CramerVonMises(lc.fit(couples, method="omnibus")), np.random.default_rng(1)
    assert max(distance.simulate(rng).time_x.max() for _ in range(9)) < couples.time_x.max() + 8


def test_the_expected_gaps_of_a_refit_are_within_a_per_cent(simulated, fitted):
    fit = fitted("frank")
    moved = fit.model.replace({"m_x": 87, "sigma_y": 9, "alpha": 4})
    exact = [row[2] for row in lc.death_gaps(simulated("frank(3)"), moved)[1:]]
    assert GapDeviance(fit).expected_under(moved) == approx(exact, rel=0.01)


@pytest.mark.parametrize("dependence", ["frank", "gumbel"])
def test_the_gap_test_rejects_the_copulas_on_the_canadian_data(canadian_distinct, dependence):
    result = lc.goodness_of_fit(lc.fit(canadian_distinct, dependence), "gap", 20, workers=1)
    assert result.p_value == 1 / 21 and result.statistic > 10 * result.simulated.max()
    assert result.gaps["observed"].iloc[:2].sum() == 73


@pytest.mark.parametrize(
    ("test", "method", "truth", "tested", "rejected"),
    [
        ("gap", "mle", "added_shock(frank(3), 0.005)", "frank", True),
        ("gap", "mle", "added_shock(frank(3), 0.005)", "added_shock(frank)", False),
        ("cvm", "ifm", "clayton(3)", "joe", True),
        ("cvm", "ifm", "clayton(3)", "clayton", False),
        ("cvm", "omnibus", "clayton(3)", "independence", True),
        ("cvm", "omnibus", "frank(age_gap_squared(6, 0.1))", "frank(age_gap_squared)", False),
    ],
)
def test_a_wrong_model_is_rejected_and_the_true_one_is_not(
    simulated, test, method, truth, tested, rejected
):
    result = lc.goodness_of_fit(
        lc.fit(simulated(truth), tested, method=method), test, 19, workers=1
    )
    assert (result.p_value <= 0.05) == rejected
    assert (result.replicates, result.failed) == (19, 0)


def test_the_seed_alone_decides_the_digits_even_of_a_fit_sent_to_another_process(fitted):
    fit = fitted("frank")
    first, again = (
        lc.goodness_of_fit(f, "gap", 3, 7) for f in (fit, pickle.loads(pickle.dumps(fit)))
    )
    assert first.simulated.tolist() == again.simulated.tolist()
    assert not set(first.simulated) & set(lc.goodness_of_fit(fit, "gap", 3, 8).simulated)
    assert "can't fall to 0.05" in first.warnings[0]


def test_failed_replicates_are_counted_and_left_out_of_the_p_value():
    ages, one_died = np.full(30, 70.0), np.arange(30) == 0
    times = np.where(one_died, 1.0, 5.0)
    couples = lc.Couples(ages, ages, times, times + one_died, one_died, one_died, np.full(30, 5.0))
    fit = lc.fit(couples, "independence", "constant", "ifm")  # refused where a life has no death
    result = lc.goodness_of_fit(fit, "gap", 30, workers=1)
    assert result.failed > 5 and result.failed + len(result.simulated) == 30
    assert result.p_value == (1 + sum(result.simulated >= result.statistic)) / (31 - result.failed)
    assert any(f"{result.failed} of 30 replicates" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("options", "arguments", "cause"),
    [
        ({}, ("gap", 0), "Replicates must be a whole number from 1 to 100,000"),
        ({}, ("gap", 10**9), "Replicates must be"),
        ({}, ("cmv",), "did you mean 'cvm'"),
        ({"origin": "birth"}, ("cvm",), "not for origin=birth"),
        ({"dependence": "added_shock(frank)"}, ("cvm",), "use the gap test"),
        ({"ages": "whole"}, ("gap",), "exact times"),
    ],
)
def test_what_cannot_be_tested_is_refused(fitted, options, arguments, cause):
    with pytest.raises(lc.LifecoreError, match=cause):
        lc.goodness_of_fit(fitted(**options), *arguments)


def test_the_command_prints_what_python_gives(simulated, tmp_path, capsys):
    path = tmp_path / "my couples é.csv"
    simulated("frank(3)").to_frame().to_csv(path, index=False)
    words = ["gof", str(path), "--dependence", "gumbel", "--replicates", "4", "--seed", "3"]
    assert main([*words, "--json"]) == 0
    shown = capsys.readouterr()
    assert (
        json.loads(shown.out) == lc.goodness_of_fit(lc.fit(path, "gumbel"), "gap", 4, 3).to_dict()
    )
    assert "Replicates: 4 of 4" in shown.err

    assert main([*words, "--test", "cvm"]) == 0
    assert "p-value" in capsys.readouterr().out
    assert main([*words, "--replicates", "0"]) == 2
    assert "Replicates must be" in capsys.readouterr().err
