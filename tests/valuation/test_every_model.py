"""What must hold under every kind of model."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from tests.valuation.cases import (
    BEREAVED_ON_TABLES,
    CONTRACTS,
    CURVE,
    MODELS,
    draw_deaths,
    mirrored,
    payoff,
)

X, Y = np.array([65.0, 80.25, 90.0]), np.array([62.4, 80.0, 30.0])
TIMINGS = [{"frequency": 4}, {"timing": "continuous"}]


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.mark.parametrize("terms", TIMINGS)
def test_last_survivor_and_joint_life_add_up_to_the_two_lives(model, terms):
    last, joint = (lc.joint_annuity(X, Y, 0.04, model, share, **terms) for share in (1, 0))
    to_x = lc.life_annuity(X, 0.04, model, spouse_age=Y, **terms)
    to_y = lc.life_annuity(Y, 0.04, model, spouse_age=X, life="y", **terms)
    assert last + joint == approx(to_x + to_y, abs=1e-8)


@pytest.mark.parametrize("terms", TIMINGS)
def test_swapping_the_lives_changes_nothing(model, terms):
    terms = {"duration": 3, **terms}
    assert lc.reversionary_annuity(X, Y, 0.03, model, "y", **terms) == approx(
        lc.reversionary_annuity(Y, X, 0.03, mirrored(model), "x", **terms), abs=1e-8
    )


@pytest.mark.parametrize("terms", TIMINGS)
def test_whole_life_cover_at_no_interest_is_one(model, terms):
    assert lc.first_death_insurance(X, Y, 0, model, **terms) == approx(1, abs=1e-11)
    assert lc.second_death_insurance(X, Y, 0, model, **terms) == approx(1, abs=1e-11)


@pytest.mark.parametrize("terms", TIMINGS)
def test_vanishing_escalation_is_level(model, terms):
    barely = lc.pension_annuity(65, 62, 0.04, model, escalation=1e-13, **terms)
    assert barely == approx(lc.pension_annuity(65, 62, 0.04, model, **terms), abs=1e-8)


def test_joint_life_lies_within_the_frechet_bounds(model):
    t = np.arange(200.0)[:, None]
    p_x, p_y = (lc.joint_survival(X, Y, t, model, life, duration=2) for life in "xy")
    value = lc.joint_annuity(X, Y, 0.05, model, survivor=0, term=200, duration=2)
    assert all(value >= (1.05**-t * np.maximum(p_x + p_y - 1, 0)).sum(axis=0) - 1e-10)
    assert all(value <= (1.05**-t * np.minimum(p_x, p_y)).sum(axis=0) + 1e-10)


def test_continuous_values_agree_with_a_fine_fixed_rule(model):
    """The rule knows nothing of the adaptive one: 80,000 Gauss nodes, crowded near 0."""
    x, y = 70.5, 66.25
    edges = np.concatenate([[0], np.geomspace(1e-8, 0.25, 300), np.arange(0.25, 50.001, 1 / 400)])
    nodes, weights = np.polynomial.legendre.leggauss(4)
    total = 0.0
    for start, stop in pairwise([*range(0, edges.size - 1, 2000), edges.size - 1]):
        left, width = edges[start:stop, None], np.diff(edges[start : stop + 1])[:, None]
        t = left + width * (nodes + 1) / 2
        p_x, p_y, p_xy = lc.parse_model(model).given(x, y).alive(t)
        total += (width * weights / 2 * 1.03**-t * (0.5 * p_x + 0.7 * p_y + 0.8 * p_xy)).sum()
    terms = {"timing": "continuous", "term": 50}
    parts = [f"life_annuity(life={life}, timing=continuous, term=50)" for life in "xy"]
    value = 0.8 * lc.joint_annuity(x, y, 0.03, model, 0, **terms)
    value += 0.5 * lc.contract_value(x, y, 0.03, model, parts[0])
    value += 0.7 * lc.contract_value(x, y, 0.03, model, parts[1])
    assert value == approx(total, abs=1e-8)


def test_bereavement_on_tables_has_a_thin_layer_after_every_birthday():
    steps = np.concatenate([[0], np.geomspace(1e-3, 0.5, 12)])
    edges = np.unique(np.arange(0, 6, 0.5)[:, None] + steps)[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(5)
    t = edges[:-1] + np.diff(edges, axis=0) * (nodes + 1) / 2
    chances = lc.joint_survival(88, 85.5, t.ravel(), BEREAVED_ON_TABLES, "last").reshape(t.shape)
    expected = (np.diff(edges, axis=0) * weights / 2 * 1.03**-t * chances).sum()
    value = lc.joint_annuity(88, 85.5, 0.03, BEREAVED_ON_TABLES, timing="continuous", term=6)
    assert value == approx(expected, abs=1e-8)


def test_simulation_agrees_with_each_formula(model):
    deaths = draw_deaths(model, 72.3, 68, duration=4)
    for contract in CONTRACTS:
        values = payoff(contract, CURVE)(*deaths)
        error = values.std() / np.sqrt(values.size)
        exact = lc.contract_value(72.3, 68, CURVE, model, contract, duration=4)
        assert exact == approx(values.mean(), abs=4 * error + 1e-12), contract


@pytest.mark.parametrize(
    ("name", "contracts"),
    [("from birth", CONTRACTS), ("added shock", CONTRACTS), ("bereavement", CONTRACTS[5:9])],
)
def test_simulation_agrees_with_each_variance(name, contracts):
    deaths = draw_deaths(MODELS[name], 82.3, 78, count=100_000)
    for contract in contracts:
        values = payoff(contract, 0.03)(*deaths)
        squares = (values - values.mean()) ** 2
        error = squares.std() / np.sqrt(values.size)
        exact = lc.value_variance(82.3, 78, 0.03, MODELS[name], contract)
        assert exact == approx(squares.mean(), abs=4 * error + 1e-12), contract


@pytest.mark.parametrize("survivor", "xy")
@pytest.mark.parametrize("name", [name for name in MODELS if "monotone" not in name])
def test_simulation_agrees_for_a_survivor(name, survivor):
    model = MODELS[name]
    lifetime = lc.parse_model(model).widowed(75, 72, survivor, 0.01, 6)
    lived = lifetime.draw((np.arange(2_000) + 0.5) / 2_000)
    deaths = (lived, -1.0) if survivor == "x" else (-1.0, lived)
    for contract in CONTRACTS:
        exact = lc.contract_value(75, 72, 0.03, model, contract, 6, survivor, 0.01)
        assert exact == approx(payoff(contract, 0.03)(*deaths).mean(), abs=0.006), contract


@pytest.mark.parametrize("status", ["joint", "last", "x", "y"])
def test_the_force_is_the_slope_of_log_survival(model, status):
    t, step = np.array([0.3, 7.9, 16.2]), 1e-5
    before, after = (lc.joint_survival(70.5, 66, t + h, model, status) for h in (-step, step))
    slope = np.log(before / after) / (2 * step)
    assert lc.joint_force(70.5, 66, model, status, t) == approx(slope, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "name", [name for name in MODELS if "birth" not in name and "added" not in MODELS[name]]
)
def test_at_entry_each_life_has_the_force_of_its_law(name):
    law_x, law_y = MODELS[name].split("; ")[:2]
    assert lc.life_force(70.5, MODELS[name], spouse_age=66.5) == approx(lc.life_force(70.5, law_x))
    assert lc.joint_force(70.5, 66.5, MODELS[name], "y") == approx(lc.life_force(66.5, law_y))


def test_a_table_of_couples_equals_its_cells(model):
    rates = np.array([0.06, 0.035, 0.045])
    for contract in CONTRACTS[1:4] + CONTRACTS[8:]:
        one_by_one = [
            lc.contract_value(*row, model, contract) for row in zip(X, Y, rates, strict=True)
        ]
        assert lc.contract_value(X, Y, rates, model, contract) == approx(one_by_one, abs=1e-8)


def test_bereavement_that_changes_nothing_is_independence():
    alone = MODELS["independent"]
    neutral = alone.replace("independence", "bereavement(1, 0, 1, 0, 0.012)")
    for contract in CONTRACTS:
        for state in [("both", 0), ("y", 0.5)]:
            assert lc.contract_value(X, Y, 0.04, neutral, contract, 2, *state) == approx(
                lc.contract_value(X, Y, 0.04, alone, contract, 2, *state), abs=1e-9
            )
