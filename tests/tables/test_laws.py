import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import lifecore as lc
from lifecore.laws import life_table, xtbml

SHORT = "qx(60, 0.1, 0.2, 0.5)"
GENERATIONAL = "improved(table(3534), table(3610), 2012, 2025)"
LAWS = [
    "table(826)",
    "qx(60, 0.1, 0, 0, 0.3, 0.2, 0.4)",
    "scaled(table(826), 0.8)",
    "shifted(table(826), -2)",
    "shifted(table(826), 1.4)",
    "shifted(gompertz(86, 10), -2.5)",
    GENERATIONAL,
    f"scaled(shifted({GENERATIONAL}, -0.5), 1.1)",
    "improved(gompertz(86, 10), by_age(60, 0.02, 0.01, -0.005), 2020, 2024)",
]


def published(number, part=0):
    from pymort import MortXML

    return MortXML.from_id(number).Tables[part].Values["vals"]


def test_an_annuity_is_the_sum_by_hand():
    by_hand = 1 + 0.9 / 1.05 + 0.72 / 1.05**2 + 0.36 / 1.05**3
    assert lc.life_annuity(60, 0.05, SHORT) == pytest.approx(by_hand, abs=1e-14)
    assert lc.life_annuity(60, 0.05, "qx(60, 0.1, 0.2, 0.5, 1, 1)") == pytest.approx(by_hand)


def test_the_force_is_constant_between_whole_ages_and_deaths_are_even_in_the_closing_year():
    assert lc.life_survival(60.25, 1, SHORT) == pytest.approx(0.9**0.75 * 0.8**0.25, abs=1e-15)
    assert lc.life_force([61, 61.9], SHORT) == pytest.approx(-math.log(0.8))
    assert lc.life_survival(62, [1.25, 2, 50], SHORT) == pytest.approx([0.375, 0, 0])
    assert lc.life_expectancy(63.5, SHORT) == pytest.approx(0.25)
    years = [p * q / -math.log(1 - q) for p, q in ((1, 0.1), (0.9, 0.2), (0.72, 0.5))]
    assert lc.life_expectancy(60, SHORT) == pytest.approx(sum(years) + 0.36 / 2, abs=1e-9)


def test_a_short_time_keeps_its_digits():
    law = lc.parse_law("table(826)")
    assert law.cumulative_hazard(70.3, 1e-20) == pytest.approx(law.hazard(70.3) * 1e-20, abs=0)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("number", [826, 825, 2585, 3534, 2790])
def test_published_rates_are_those_that_pymort_reads(number):
    expected = published(number)
    ages, rates = np.array(lc.mortality_rates(f"table({number})")[1:]).T
    assert ages.tolist() == expected.index.tolist()
    assert rates == pytest.approx(expected.to_numpy(), abs=1e-14)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_select_table_is_refused_by_name_and_its_ultimate_rates_can_be_asked_for():
    with pytest.raises(lc.LifecoreError, match=r"select table.*subtable\(3301, 2\)"):
        lc.parse_law("table(3301)")
    assert lc.life_survival(70, 1, "subtable(3301, 2)") == pytest.approx(
        1 - published(3301, part=1)[70]
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("age", [55, 70.6])
def test_two_dimensional_improvement_follows_the_generation(age):
    base, scale = published(3534), published(3610)
    expected = []
    for step in range(20):
        attained = int(age) + step
        years = range(2013, 2025 + step + 1)
        kept = math.prod(1 - scale[attained, min(year, 2036)] for year in years)
        expected.append(base[attained] * kept)
    birthdays = np.arange(1, 21) - age % 1
    alive = lc.life_survival(age, birthdays, GENERATIONAL)
    assert 1 - alive[1:] / alive[:-1] == pytest.approx(expected[1:], abs=1e-13)
    assert lc.life_force(age, GENERATIONAL) == pytest.approx(-math.log1p(-expected[0]))


def test_one_dimensional_improvement_holds_its_edges_and_leaves_the_closing_year():
    law = f"improved({SHORT}, by_age(61, 0.1, 0.2), 2020, 2021)"
    rates = [0.1 * 0.9, 0.2 * 0.9**2, 0.5 * 0.8**3, 1]
    assert lc.life_survival(60, [1, 2, 3, 4], law) == pytest.approx(np.cumprod(1 - np.array(rates)))
    assert lc.life_survival(61, 1, f"improved({SHORT}, 0.1, 2020, 2020)") == pytest.approx(0.8)


def test_each_of_many_ages_stays_in_its_own_generation():
    ages = np.array([55.5, 64, 80.2, 99])
    model = f"{GENERATIONAL}; {GENERATIONAL}; frank(3)"
    alone = [lc.joint_annuity(age, age - 2, 0.04, model, duration=3) for age in ages]
    assert lc.joint_annuity(ages, ages - 2, 0.04, model, duration=3) == pytest.approx(alone)


def test_a_year_on_the_generation_has_the_next_valuation_year():
    now, later = GENERATIONAL, GENERATIONAL.replace("2025", "2026")
    recursion = 1 + lc.life_survival(65, 1, now) * lc.life_annuity(66, 0.04, later) / 1.04
    assert lc.life_annuity(65, 0.04, now) == pytest.approx(recursion, abs=1e-12)


def test_scaling_and_shifting_gompertz_move_its_mode():
    def value(law):
        return lc.joint_annuity(65, 62, 0.05, f"{law}; {law}; frank(3); origin=birth")

    assert value("shifted(gompertz(86, 10), -2.5)") == pytest.approx(value("gompertz(88.5, 10)"))
    mode = 86 - 10 * math.log(0.8)
    assert value("scaled(gompertz(86, 10), 0.8)") == pytest.approx(value(f"gompertz({mode}, 10)"))


@pytest.mark.parametrize(("age", "years"), [(65.3, -2), (65, 1.4), (65, -0.25)])
def test_a_shifted_table_has_the_yearly_rates_of_the_shifted_age(age, years):
    t = np.arange(40)
    shifted = lc.life_survival(age, t, f"shifted(table(826), {years})")
    assert shifted == pytest.approx(lc.life_survival(age + years, t, "table(826)"), abs=1e-13)


@pytest.mark.parametrize("text", LAWS)
def test_the_quantities_of_a_law_agree(text):
    law = pickle.loads(pickle.dumps(lc.parse_law(text)))
    assert str(law) == text
    age = 60.4
    life = law.at(age)
    end = min(float(law.last_age) - 0.3, 115) - age
    kinks = [t for t in life.kinks() if 0 < t < end]

    def integral(weight):
        return quad(lambda t: life.hazard(t) * weight(t), 0, end, points=kinks or None, limit=200)

    assert life.cumulative(end) == pytest.approx(integral(lambda t: 1)[0], rel=1e-9)
    faded = life.law.faded_hazard(np.array(age), end, 9.0)
    assert faded == pytest.approx(integral(lambda t: math.exp(-t / 9))[0], rel=1e-6)
    least = life.law.least_hazard(np.array(age))
    assert least == pytest.approx(life.hazard(np.arange(0, end, 0.1)).min(), abs=1e-15)
    lives = law.at(np.array([[60.0], [62.7], [66.5]]))
    uniforms = np.array([1e-4, 0.03, 0.5, 0.99])
    assert lives.survival(lives.draw(uniforms)) == pytest.approx(np.tile(uniforms, (3, 1)))


@pytest.mark.parametrize(
    "dependence",
    ["gumbel(1.5)", "shock(frank(2), 0.001)", "added_shock(bereavement(1.5, 20, 2, 9, 0.5), 0.01)"],
)
def test_tables_serve_under_every_kind_of_dependence(dependence):
    model = f"{GENERATIONAL}; shifted(table(825), -1.5); {dependence}"
    both = [lc.second_death_insurance(70.5, 68, 0, model, timing="continuous")]
    both.append(lc.contract_value(105, 100, 0, model, "second_death_insurance", 9, "x", 2))
    assert both == pytest.approx([1, 1], abs=1e-8)
    lifetimes = lc.parse_model(model).given(70.5, 68)
    x, y = lifetimes.draw(np.random.default_rng(1).random((3, 4000)))
    last = np.maximum(x, y)
    exact = lc.joint_expectancy(70.5, 68, model, status="last")
    assert last.mean() == pytest.approx(exact, abs=4 * last.std() / 4000**0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qx(60)", "needs its argument rates"),
        ("qx(60.5, 0.1)", "first age must be a whole number"),
        ("qx(60, 0.1, 12.5)", "age 61 must be from 0 to 1, not 12.5.*per thousand"),
        ("qx(60, -0.1)", "age 60 must be from 0 to 1"),
        ("qx(60, 1, 0.5)", "no one is left"),
        ("qx(150, 0.1, 0.2)", "run past age 150"),
        ("table(99999)", "no SOA table 99999"),
        ("table(3610)", "scale of improvement, not a life table"),
        ("subtable(3301, 1)", "select table"),
        ("table(3123)", r"subtable\(3123, 2\) for .*Healthy Annuitant"),
        ("table(1158)", "not of mortality"),
        ("scaled(sult, 0)", "factor must be above 0"),
        ("shifted(sult, 99)", "years must be"),
        ("improved(sult, 1.5, 2012, 2025)", "write 1.5% as 0.015"),
        ("improved(sult, table(826), 2012, 2025)", "not a scale"),
        ("improved(sult, 0.01, 2025, 2012)", "valuation_year must be a whole number from 2025"),
        ("improved(sult, table(3610), 1940, 2025)", "starts in 1951"),
        ("improved(sult, by_age_and_year(60, 2013, 2014, 0, 0, 0), 2012, 2025)", "needs 2 rates"),
        ("improved(gompertz, 0.01, 2012, 2025)", "has no number for m, sigma"),
        ("improved(scaled(improved(sult, 0, 2012, 2025), 2), 0, 2012, 2025)", "improved already"),
    ],
)
def test_a_bad_law_is_refused(text, message):
    with pytest.raises(lc.LifecoreError, match=message):
        lc.parse_law(text)


@pytest.mark.parametrize(
    ("age", "law", "message"),
    [
        (59, SHORT, "starts at age 60"),
        (64, SHORT, "no one alive"),
        (61, f"shifted({SHORT}, -2)", "starts at age 62"),
        (62, f"shifted({SHORT}, 2)", "no one alive"),
    ],
)
def test_an_age_outside_the_table_is_refused(age, law, message):
    with pytest.raises(lc.LifecoreError, match=message):
        lc.life_annuity(age, 0.05, law)


def test_without_pymort_the_message_names_the_extra(monkeypatch):
    monkeypatch.setattr(xtbml, "find_spec", lambda name: None)
    life_table._published.cache_clear()
    with pytest.raises(lc.LifecoreError, match=r"install lifecore\[tables\]"):
        lc.parse_law("table(2586)")


def test_a_percentage_needs_its_sign():
    assert lc.parse_law("scaled(sult, 95%)") == lc.parse_law("scaled(sult, 0.95)")
    with pytest.raises(lc.LifecoreError, match="at most 20, not 95"):
        lc.parse_law("scaled(sult, 95)")
