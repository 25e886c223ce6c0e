"""Ranges, text and refusals."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import lifecore as lc
from tests.valuation.cases import CONTRACTS, CURVE, MAN
from xl_addin.functions import CellError, call

FREES = {"x": 65, "y": 62, "i": 0.05, "model": "frees1995"}
LOGNORMAL = "lognormal(84, 14)"


def test_a_column_against_a_row_gives_a_table():
    table = lc.joint_annuity([[50], [65], [80]], [50, 62, 80], 0.05, "frees1995")
    assert np.diag(table) == approx([17.445976, 14.824049, 9.627543], abs=1e-6)
    assert type(lc.joint_annuity(**FREES)) is float
    assert lc.joint_annuity([], [], 0.05, "frees1995").shape == (0,)


def test_options_take_ranges_too():
    values = lc.joint_annuity(**FREES, survivor=[1, 0, 0.5, 1], frequency=[1, 1, 1, 12])
    assert values == approx([14.824049, 11.367670, 13.095860, 14.361679], abs=1e-6)


def test_many_blocks_keep_their_rows_in_order():
    random = np.random.default_rng(1)
    x, y, i = random.uniform([[20], [20], [-0.02]], [[105], [105], [0.1]], (3, 3000))
    values = lc.joint_annuity(x, y, i, "frees1995")
    expected = [lc.joint_annuity(x[k], y[k], i[k], "frees1995") for k in range(0, 3000, 97)]
    assert values[::97] == approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"i": -1}, "interest rate must be above -100%"),
        ({"i": 5}, "for 5%, write 0.05"),
        ({"i": [0.03, 4.5]}, "for 4.5%, write 0.045"),
        ({"i": "force(5)"}, "for 5%, write 0.05"),
        ({"i": "curve(1, 3, 2, 4)"}, "for 4%, write 0.04"),
        ({"i": "curve(2, 0.03, 1, 0.04)"}, "increasing order"),
        ({"i": "curve(1, 0.03, 2)"}, r"curve\(term, rate"),
        ({"i": "force(0,05)"}, "decimal points"),
        ({"i": "0,05"}, "decimal point"),
        ({"i": "forse(0.05)"}, "did you mean 'force'"),
        ({"i": None}, "interest rate is missing"),
        ({"i": -0.9999999}, "diverges"),
        ({"x": -1}, "x can't be negative"),
        ({"y": [60, np.nan]}, "y holds a blank"),
        ({"x": "old"}, "x must be a number"),
        ({"x": 200}, "no one alive"),
        ({"x": 101, "model": "de_moivre(100); sult; frank(2)"}, "no one alive"),
        ({"x": [60, 61, 62], "y": [60, 61]}, "unequal size: x is 3, y is 2"),
        ({"term": -1}, "term can't be negative"),
        ({"term": 1e9}, "the limit is 10,000"),
        ({"deferral": -1}, "deferral can't be negative"),
        ({"duration": -1}, "duration can't be negative"),
        ({"guarantee": 10, "term": 5}, "longer than the term"),
        ({"survivor": 50}, "survivor is a share"),
        ({"escalation": 3}, "for 3%, write 0.03"),
        ({"frequency": 0}, "frequency is the number of payments"),
        ({"frequency": 1e6}, "to 10,000"),
        ({"timing": "imediate"}, "did you mean 'immediate'"),
    ],
)
def test_bad_input_is_refused_by_name(change, cause):
    with pytest.raises(lc.LifecoreError, match=cause):
        lc.joint_annuity(**FREES | change)


@pytest.mark.parametrize(
    ("refused", "cause"),
    [
        (lambda: lc.life_annuity(65, 0.05, "frees1995"), "needs both ages"),
        (lambda: lc.life_annuity(65, 0.05, "sult", spouse_age=62), "leave out spouse_age"),
        (lambda: lc.life_force(60, "de_moivre(100)", 41), "No one is left alive"),
        (lambda: lc.life_value_cv(60, 0.05, "sult", "joint_annuity"), "not on the life of x"),
        (lambda: lc.life_expectancy(60, "sult", "whole"), "TRUE or FALSE"),
        (lambda: lc.first_death_insurance(**FREES, endowment=1), "needs a term"),
        (lambda: lc.first_death_insurance(**FREES, timing="immediate"), "continuous, end"),
        (lambda: lc.popup_annuity(**FREES, popup=0.1), "at least 1"),
        (lambda: lc.value_cv(**FREES, contract="joint_annuity(term=0)"), "mean is 0"),
        (lambda: lc.contract_value(**FREES, duration=3, years_widowed=2), "who is alive"),
        (lambda: lc.reserve(*FREES.values(), "joint_annuity", 1, "y", 2), "only 1 years ago"),
        (lambda: lc.net_premium(*FREES.values(), "joint_annuity", 0), "no premium"),
        (lambda: lc.expected_cash_flows(65, 62, "frees1995", years=5000), "from 1 to 1,000"),
        (lambda: lc.curve_text([1, 2], [0.03]), "2 terms and 1 rates"),
        (lambda: lc.contract_text("first_death_insurance", guarantee=5), "option of first_death"),
        (lambda: lc.parse_contract("joint_anuity"), "did you mean 'joint_annuity'"),
        (lambda: lc.parse_contract("joint_annuity(1, survivor=1)"), "given twice"),
        (lambda: lc.parse_contract("joint_annuity(duration=1)"), "no part of a contract"),
        (lambda: lc.parse_contract("joint_annuity(survivor=half)"), "survivor must be a number"),
        (lambda: lc.parse_contract("popup_annuity"), "needs a value for popup"),
    ],
)
def test_other_refusals(refused, cause):
    with pytest.raises(lc.LifecoreError, match=cause):
        refused()


@pytest.mark.parametrize("timing", ["due", "continuous"])
@pytest.mark.parametrize(
    ("law", "i", "escalation"),
    [
        (LOGNORMAL, -0.001, 0),
        (LOGNORMAL, 0.02, 0.03),
        ("constant(0.02)", "force(-0.02)", 0),
        ("constant(0.02)", "force(-0.0201)", 0),
        ("constant(0.02)", 0.01, 0.05),
        ("logistic(83, 7)", -0.2, 0),
        ("inverse_gompertz(80, 14)", -0.08, 0),
    ],
)
def test_a_value_that_diverges_is_refused(law, i, escalation, timing):
    terms = {"timing": timing, "escalation": escalation}
    with pytest.raises(lc.LifecoreError, match="diverges"):
        lc.life_annuity(65, i, law, **terms)
    assert lc.life_annuity(65, i, law, term=50, **terms) > 10


def test_a_heavy_tail_is_harmless_where_it_is_not_paid_for():
    model = f"{LOGNORMAL}; {MAN}; frank(3)"
    joint_life = lc.joint_annuity(65, 62, -0.01, model, survivor=0)
    assert joint_life == approx(lc.joint_annuity(65, 62, -0.01, model, survivor=0, term=100))
    with pytest.raises(lc.LifecoreError, match="diverges"):
        lc.joint_annuity(65, 62, -0.01, f"{LOGNORMAL}; constant(0.005); independence", survivor=0)
    level = lc.life_annuity(65, 0, LOGNORMAL)
    assert lc.life_annuity(65, 0.03, LOGNORMAL, escalation=0.03) == approx(level)


@pytest.mark.parametrize("state", [{}, {"state": "y", "duration": 3, "years_widowed": 2}])
def test_an_added_shock_tames_a_heavy_tail_as_interest_does(state):
    def value(force, dependence):
        model = f"{LOGNORMAL}; {LOGNORMAL}; {dependence}"
        return lc.contract_value(65, 62, f"force({force})", model, **state)

    shocked = "added_shock(independence, 0.02)"
    assert value(-0.015, shocked) == approx(value(0.005, "independence"))
    with pytest.raises(lc.LifecoreError, match="diverges"):
        value(-0.021, shocked)


@pytest.mark.parametrize(
    "model",
    [
        "constant(0.01); constant(0.01); independence",
        f"{LOGNORMAL}; constant(0.02); independence",
        f"{LOGNORMAL}; {LOGNORMAL}; added_shock(independence, 0.02)",
    ],
)
def test_a_variance_can_diverge_where_the_mean_does_not(model):
    """In the long run the joint life fails at a force of 0.02, and a square grows twice as fast."""
    joint_life = model, "joint_annuity(survivor=0)"
    assert lc.contract_value(65, 62, "force(-0.011)", *joint_life) > 10
    assert lc.value_variance(65, 62, "force(-0.008)", *joint_life) > 10
    with pytest.raises(lc.LifecoreError, match="diverges"):
        lc.value_variance(65, 62, "force(-0.011)", *joint_life)


def test_one_lifes_variance_can_diverge_where_the_mean_does_not():
    with pytest.raises(lc.LifecoreError, match="diverges"):
        lc.life_value_variance(65, "force(-0.015)", "constant(0.02)")


@pytest.mark.parametrize("text", CONTRACTS)
def test_contract_text_reads_back(text):
    contract = lc.parse_contract(text)
    assert lc.parse_contract(str(contract).upper()) == contract
    assert pickle.loads(pickle.dumps(contract)) == contract


def test_text_is_built_from_cells():
    text = call("CONTRACT_TEXT", ["Joint_Annuity", 0.5, 12.0, "", None, 0.025])
    assert text == "joint_annuity(survivor=0.5, frequency=12, escalation=0.025)"
    assert call("CURVE_TEXT", [[[1], [4.5], [20]], [[0.01], [0.025], [0.04]]]) == CURVE
    assert call("CURVE_TEXT", [10, 0.03]) == "curve(10, 0.03)"
    assert call("FORCE_TEXT", [0.03]) == "force(0.03)"
    assert str(lc.parse_interest("5%")) == "0.05"


def test_cells_spill_and_fail():
    table = call("JOINT_ANNUITY", [[[65], [80]], [[62, 80]], 0.05, "frees1995"])
    assert np.diag(table) == approx([14.824049, 9.627543], abs=1e-6)
    assert call("LIFE_ANNUITY", [65, 0.05, "sult"]) == approx(13.54979, abs=1e-5)
    assert call("EXPECTED_CASH_FLOWS", [65, 62, "frees1995"])[:2] == [["year", "cash_flow"], [0, 1]]
    assert isinstance(call("JOINT_ANNUITY", [65, 62, 5, "frees1995"]), CellError)


WORDS = st.sampled_from(
    [0, 1, -1, 0.5, 12, 1e300, 1e-300, 99, "x", "due", "end", "continuous", "term=5", "a(1)"]
).map(str)
NAMES = st.sampled_from([*(text.split("(")[0] for text in CONTRACTS), "force", "curve"])


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.text(max_size=20) | st.builds("{}({})".format, NAMES, st.lists(WORDS).map(",".join)))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(lc.LifecoreError):
        assert np.isfinite(lc.contract_value(100, 100, 0.05, "frees1995", text))
    with contextlib.suppress(lc.LifecoreError):
        assert np.isfinite(lc.joint_annuity(100, 100, text, "frees1995"))
