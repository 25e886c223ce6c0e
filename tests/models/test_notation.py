import pickle
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifecore as lc
from lifecore.base.presets import PRESETS
from lifecore.copulas.copula import Copula
from lifecore.joint.dependence import Mechanism
from lifecore.joint.text import parse_request
from lifecore.laws.law import Law

LAWS = "gompertz(86, 10); gompertz(92, 8); "
QUICK = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def numbers(low, high):
    return st.floats(low, high).map(repr)


def form(name, *arguments):
    return st.tuples(*arguments).map(lambda parts: f"{name}({', '.join(parts)})")


LOCATED = ["gompertz", "weibull", "gamma", "lognormal", "inverse_gompertz", "logistic"]
law_texts = st.one_of(
    *(form(name, numbers(50, 100), numbers(2, 20)) for name in LOCATED),
    form("makeham", numbers(0, 0.1), numbers(1e-9, 1e-3), numbers(1.01, 1.3)),
    form("constant", numbers(1e-4, 1)),
    form("de_moivre", numbers(90, 130)),
    st.just("sult"),
)
gaps = form("age_gap", numbers(0, 5), numbers(-1, 1), numbers(0, 1)) | form(
    "age_gap_squared", numbers(0, 5), numbers(0, 1)
)
copula_texts = st.recursive(
    st.one_of(
        *(form(name, numbers(1, 50) | gaps) for name in ("frank", "gumbel", "clayton", "joe")),
        form("normal", numbers(-0.99, 0.99)),
        form("correlated_frailty", numbers(0, 20), numbers(0, 1)),
        form("power", form("gumbel", numbers(1, 3)), numbers(0.1, 1)),
        st.sampled_from(["independence", "comonotone", "countermonotone"]),
    ),
    lambda inner: form("survival", inner) | form("mix", inner, numbers(0, 1)),
    max_leaves=2,
).filter(lambda text: text.count("(") < 6)
dependence_texts = st.one_of(
    copula_texts,
    form("shock", copula_texts, numbers(0, 0.01)),
    form("added_shock", copula_texts, numbers(0, 0.01)),
    form("bereavement", *[numbers(0.1, 50)] * 5),
)


@QUICK
@given(law_texts, law_texts, dependence_texts)
def test_text_round_trips_to_the_last_digit(law_x, law_y, dependence):
    model = lc.parse_model(f"{law_x}; {law_y}; {dependence}")
    assert str(model).replace(".0", "") == f"{law_x}; {law_y}; {dependence}".replace(".0", "")
    assert lc.parse_model(str(model).upper()) == model == pickle.loads(pickle.dumps(model))


WORDS = [*lc.Law.members, *Copula.members, *Mechanism.members, *PRESETS, "age_gap", "origin", "p"]
PIECES = [*WORDS, *"((()));;,,=/ -", "0", "1", "0.5", "86", "1e308", "1e999", "birth", LAWS, "nan"]


@settings(QUICK, max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_result_or_our_own_error(text):
    for read in (lc.parse_model, lc.parse_law, lambda text: parse_request(text, "sult", "entry")):
        try:
            assert str(read(text))
        except lc.LifecoreError as refusal:
            assert 0 < len(str(refusal)) < 500


def test_names_fractions_and_case():
    model = lc.parse_model(
        "GOMPERTZ(sigma=10, m=86); Makeham(a=0, b=1e-5, C=1.1); mix(frank(3), 1/4);"
    )
    assert str(model) == "gompertz(86, 10); makeham(0, 1e-05, 1.1); mix(frank(3), 0.25)"


def test_a_request_prints_the_numbers_it_holds_by_name():
    request = parse_request("shock(frank, 0.001)", "gompertz(sigma=9); weibull", "entry")
    assert str(request) == "gompertz(sigma=9); weibull; shock(frank, 0.001)"
    assert request.left_out() == ["m_x", "m_y", "sigma_y", "alpha"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAWS + "frenk(3)", "did you mean 'frank'"),
        ("frees1996", "did you mean 'frees1995'"),
        (LAWS + "gumbel(0.5)", "alpha must be at least 1 and at most 300, not 0.5"),
        (LAWS + "gumbel(age_gap(-1, 0, 0))", "b0 must be at least 0"),
        (LAWS + "normal(1)", "rho must be above -1 and below 1"),
        (LAWS + "frank(3,367)", "decimal point"),
        (LAWS + "frank", "no number for alpha"),
        (LAWS + "frank(3", r"expected ',' or '\)' but found the end"),
        (LAWS + "frank(1/0)", "divides by zero"),
        (LAWS + "power(frank(-3), 3)", "density is negative"),
        (LAWS + "shock(frank(2), 0.001); origin=birth", "can't have origin=birth"),
        (LAWS + "survival(bereavement(1, 1, 1, 1, 1))", "Unknown copula"),
        (LAWS + "frank(3); origin=brith", "did you mean 'birth'"),
        (LAWS + "survival(" * 50 + "frank(1)" + ")" * 50, "nested more than 8"),
        (LAWS + "__import__('os')", "Can't read"),
        ("gompertz(86, -1); sult; independence", "sigma must be above 0"),
        ("gompertz(86, 10); frank(3)", "is not a model"),
        ("uninformative: " + LAWS + "frank(3)", "marked 'uninformative'"),
        pytest.param("x" * 300_000, "longer than the limit", id="long"),
    ],
)
def test_bad_text_is_refused_by_its_cause(text, words):
    with pytest.raises(lc.LifecoreError, match=words):
        lc.parse_model(text)


def test_text_is_built_from_numbers():
    laws = lc.law_text("gompertz", [[85.82], [9.98]]), lc.law_text("gompertz(sigma=8.12)", 89.4)
    text = lc.model_text(*laws, lc.dependence_text("frank", 3.367), "birth")
    assert text == "gompertz(85.82, 9.98); gompertz(89.4, 8.12); frank(3.367); origin=birth"
    assert lc.model_part(text, "law_y") == "gompertz(89.4, 8.12)"
    assert lc.model_parameter(text, "Sigma_X") == 9.98
    with pytest.raises(lc.LifecoreError, match=r"needs 2 numbers \(alpha, rate\), but has 1"):
        lc.dependence_text("shock(frank)", 2)
    with pytest.raises(lc.LifecoreError, match="alpha must be at least 1"):
        lc.dependence_text("gumbel", 0.2)


@pytest.mark.parametrize(
    ("family", "name"),
    [
        (Law, "gompertz"),
        (Law, "Gompertz"),
        (Law, "table"),
        (Law, "frees1995"),
        (Copula, "frank"),
        (Copula, "shock"),
        (Mechanism, "frank"),
    ],
)
def test_a_built_in_name_is_refused(family, name):
    before = dict(family.members)
    with pytest.raises(lc.LifecoreError, match=f"'{name}' is the name of a built-in.*give Mine"):

        class Mine(family, name=name):
            pass

    assert family.members == before


def test_a_law_that_is_defined_again_has_one_answer(monkeypatch):
    monkeypatch.setattr(Law, "members", dict(Law.members))
    for force in (0.01, 0.02):

        @dataclass(frozen=True)
        class Steady(Law, name="power"):  # a copula's name is free for a law
            def cumulative_hazard(self, age, t, force=force):
                return force * t + 0 * age

            def hazard(self, age, force=force):
                return force + 0 * age

        assert lc.life_force(60, "power") == pytest.approx(force)
        assert lc.parse_model("power; sult; independence").law_x.hazard(60) == force
