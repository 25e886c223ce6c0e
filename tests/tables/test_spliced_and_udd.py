import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import lifecore as lc
from lifecore.base.traced import row_gradients
from lifecore.joint.stress import stressed
from tests.tables.test_fitting import simulated
from xl_addin.functions import call

SHORT = "qx(60, 0.1, 0.2, 0.5)"
CAREER = "spliced(table(3532), 65, table(3534))"
SCALE = "table(3610), 2012, 2025"
IMPROVED_APART = f"spliced(improved(table(3532), {SCALE}), 65, improved(table(3534), {SCALE}))"
LAWS = [
    CAREER,
    IMPROVED_APART,
    "spliced(weibull(80, 12), 70.3, constant(0.01))",
    "spliced(table(826), 90, spliced(gompertz(86, 10), 100, de_moivre(117.5)))",
    f"shifted({IMPROVED_APART}, -1.5)",
    "shifted(spliced(sult, 80, gamma(84, 13)), 0.7)",
    "udd(table(826))",
    "udd(qx(60, 0.1, 0, 0, 0.3, 0.2, 0.4, 0.1))",
    "udd(gompertz(86, 10))",
    "udd(de_moivre(100.5))",
    f"udd(scaled({IMPROVED_APART}, 1.2))",
    "scaled(udd(shifted(table(826), 0.3)), 0.8)",
    "shifted(udd(table(826)), -2)",
    "spliced(udd(table(3532)), 64.5, udd(udd(table(3534))))",
    f"udd(improved(select(3252, 55), {SCALE}))",
]


def test_a_splice_takes_each_law_on_its_own_side():
    law = "spliced(constant(0.01), 70.5, constant(0.1))"
    assert lc.life_survival([60, 60, 75], [5, 20, 2], law) == pytest.approx(
        np.exp([-0.05, -0.105 - 0.95, -0.2]), abs=1e-15
    )
    assert lc.life_force([70.49, 70.5], law).tolist() == pytest.approx([0.01, 0.1])
    expected = -math.expm1(-0.105) / 0.01 + math.exp(-0.105) / 0.1
    assert lc.life_expectancy(60, law) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("ages", [[20, 45.5, 49.99, 64.2, 70]])
def test_a_life_below_a_table_keeps_its_generation_when_it_gets_there(ages):
    together = lc.life_annuity(ages, 0.04, f"improved({CAREER}, {SCALE})", frequency=12)
    apart = lc.life_annuity(ages, 0.04, IMPROVED_APART, frequency=12)
    assert apart == pytest.approx(together, abs=1e-11)


def test_under_udd_survivors_fall_in_a_straight_line():
    alive = np.interp(np.arange(60.25, 65, 0.35), range(60, 65), [1, 0.9, 0.72, 0.36, 0])
    found = lc.life_survival(60.25, np.arange(0, 4.75, 0.35), f"udd({SHORT})")
    assert found == pytest.approx(alive / alive[0], abs=1e-14)
    assert lc.life_force(61.5, f"udd({SHORT})") == pytest.approx(0.2 / 0.9)
    law = lc.parse_law(f"udd({SHORT})")
    assert law.cumulative_hazard(61.5, 1e-20) == pytest.approx(1e-20 * 0.2 / 0.9, rel=1e-14, abs=0)


@pytest.mark.parametrize("law", ["table(826)", "sult", IMPROVED_APART, "shifted(table(825), 1.5)"])
def test_udd_gives_the_textbook_identities(law):
    """Bowers et al. 1997, sections 3.6, 4.4 and 5.4."""
    even, i, m = f"udd({law})", 0.05, 12
    i_m, d_m, d = m * (1.05 ** (1 / m) - 1), m * (1 - 1.05 ** (-1 / m)), i / 1.05
    monthly = (i * d * lc.life_annuity(60, i, law) - (i - i_m)) / (i_m * d_m)
    assert lc.life_annuity(60, i, even, frequency=m) == pytest.approx(monthly, abs=1e-10)
    at_once = i / math.log(1.05) * lc.life_insurance(60, i, law)
    assert lc.life_insurance(60, i, even, timing="continuous") == pytest.approx(at_once, abs=1e-8)
    curtate = lc.life_expectancy(60, law, curtate=True)
    assert lc.life_expectancy(60, even) == pytest.approx(curtate + 0.5, abs=1e-8)


def test_udd_does_not_end_a_law_that_has_no_end():
    assert lc.life_annuity(60, 0, "udd(constant(0.02))") == pytest.approx(-1 / math.expm1(-0.02))


def test_improvement_keeps_udd():
    text = lc.improved_text("udd(table(3534))", 0.01, 2012, 2025)
    assert text == "udd(improved(table(3534), 0.01, 2012, 2025))"


@pytest.mark.parametrize("text", LAWS)
@pytest.mark.parametrize("age", [60.4, 65.0])
def test_the_quantities_of_a_law_agree(text, age):
    law = pickle.loads(pickle.dumps(lc.parse_law(text)))
    assert str(law) == text
    life = law.at(age)
    end = min(float(law.last_age) - 1.3, 105) - age
    edges = [0, *(t for t in life.kinks() if 0 < t < end), end]

    def integral(weight):
        """A fixed rule, which is only right if the force is smooth between the kinks."""
        nodes, weights = np.polynomial.legendre.leggauss(20)
        half = np.diff(edges)[:, None] / 2
        t = np.array(edges[:-1])[:, None] + half * (1 + nodes)
        return np.sum(life.hazard(t) * weight(t) * half * weights)

    assert life.cumulative(end) == pytest.approx(integral(lambda t: 1), rel=1e-10)
    assert law.cumulative_hazard(age, end) == life.cumulative(end)
    for fade in (0.4, 9.0):
        faded = life.law.faded_hazard(np.array(age), end, fade)
        assert faded == pytest.approx(integral(lambda t, fade=fade: np.exp(-t / fade)), rel=1e-7)
    least = life.hazard(np.r_[np.arange(0, end, 0.1), edges] + 1e-12).min()
    assert life.law.least_hazard(np.array(age)) == pytest.approx(least, abs=1e-12)
    assert life.survival(np.array([1e5, 1e8])) == pytest.approx([0, 0], abs=1e-290)


@pytest.mark.parametrize("text", LAWS)
def test_draws_invert_survival_in_each_generation(text):
    ages = np.array([[60.0], [62.7], [66.5]])
    lives, uniforms = lc.parse_law(text).at(ages), np.array([1e-4, 0.03, 0.5, 0.99, 1 - 1e-9])
    times = lives.draw(uniforms)
    assert lives.cumulative(times) == pytest.approx(np.tile(-np.log(uniforms), (3, 1)), rel=1e-6)
    last = lives.law.among(lambda array: array[2:] if np.ndim(array) else array)
    assert last.time_to(ages[2:], -np.log(uniforms)) == pytest.approx(times[2:])


@pytest.mark.parametrize(
    "dependence",
    ["gumbel(1.5)", "shock(frank(2), 0.001)", "added_shock(bereavement(1.5, 20, 2, 9, 0.5), 0.01)"],
)
@pytest.mark.parametrize("factor", [1, 0.8])
def test_they_serve_under_every_dependence_and_the_stress(dependence, factor):
    model = lc.parse_model(f"udd({IMPROVED_APART}); spliced(sult, 70.5, table(825)); {dependence}")
    model = model if factor == 1 else stressed(model, factor)
    assert lc.second_death_insurance(60.5, 68, 0, model) == pytest.approx(1, abs=1e-8)
    x, y = model.given(60.5, 68).draw(np.random.default_rng(1).random((3, 4000)))
    for status, times in (("last", np.maximum(x, y)), ("joint", np.minimum(x, y))):
        exact = lc.joint_expectancy(60.5, 68, model, status=status, curtate=True)
        assert np.floor(times).mean() == pytest.approx(exact, abs=4 * times.std() / 4000**0.5)


@pytest.mark.parametrize("fade", [0.012, 2.0, 1e7])
@pytest.mark.parametrize("t", [1e-12, 1e-5, 0.3, 3.7])
def test_the_faded_force_under_udd_is_exact_into_the_closing_year(fade, t):
    law = lc.parse_law(f"udd({SHORT})")
    points = [v for v in (0.05, 0.2, 0.8, 1.8, 2.8) if v < t] or None
    expected, _ = quad(
        lambda v: law.hazard(60.2 + v) * math.exp(-v / fade), 0, t, points=points, epsabs=0
    )
    assert law.faded_hazard(60.2, t, fade) == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_widow_under_udd_follows_the_integral_of_her_force():
    model = "sult; udd(table(825)); bereavement(1, 0, 1.5, 4, 2)"
    rates = dict(lc.mortality_rates("table(825)")[1:])

    def force(t):
        q = rates[math.floor(80.25 + t)]
        return q / (1 - (80.25 + t) % 1 * q) * (1.5 + 4 * math.exp(-(t + 1) / 2))

    expected = math.exp(-quad(force, 0, 3, points=[0.75, 1.75, 2.75])[0])
    widow = lc.parse_model(model).widowed(83, 80.25, "y", 1, 1)
    assert widow.survival(3.0) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        "udd(scaled(table(826), 1.2))",
        "udd(shifted(table(826), 0.4))",
        "shifted(udd(table(826)), 0.4)",
        "udd(gompertz(86, 10))",
        "shifted(weibull(86, 10), 0.4)",
        "shifted(gompertz(86, 10), 0.4)",
        "spliced(scaled(table(3532), 0.9), 65, gompertz(86, 10))",
        "shifted(spliced(gompertz(80, 12), 80.2, weibull(86, 10)), 0.4)",
    ],
)
def test_a_fit_gets_exact_slopes(text):
    law, ages = lc.parse_law(text), np.array([50.3, 63.0, 64.9, 79.1, 90.5, 107.0])
    values = np.array([slot.value for slot in law.slots()])

    def formula(values):
        life = law.with_values(iter(values)).cohort(ages)
        lost = life.cumulative_hazard(ages, 1.4) + life.faded_hazard(ages, 1.4, 0.5)
        return np.log(life.hazard(ages + 1.4)) - lost

    for slopes, step in zip(row_gradients(formula, values)[1], np.diag(values * 1e-6), strict=True):
        expected = (formula(values + step) - formula(values - step)) / (2 * step.sum())
        assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("laws", "truth"),
    [
        ("udd(scaled(table(826){})); spliced(table(825), 75, scaled(sult{}))", [1.3, 2]),
        ("shifted(udd(table(826)){}); spliced(constant({}), 72, sult)", [-2.4, 0.03]),
    ],
)
def test_their_parameters_are_estimated(laws, truth):
    couples = simulated(laws.format(*(f", {value}" for value in truth)).replace("(, ", "("))
    fit = lc.fit(couples, "frank", laws.format("", ""))
    assert fit.status == "converged"
    assert np.all(np.abs(fit.params - [*truth, 3]) < 3 * fit.se)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spliced(table(1594), 71.5, table(1595))", r"table\(1594\) has no rates from age 71"),
        ("spliced(table(1594), 45, table(1595))", r"table\(1595\) only starts at age 50"),
        ("spliced(table(3534), 45, table(3532))", r"table\(3534\) only starts at age 50"),
        ("spliced(sult, 75, table(1594))", "no rates from age 71"),
        (f"spliced({SHORT}, 64, sult)", "no one alive at age 64"),
        (f"spliced(sult, 64, {SHORT})", "no one alive at age 64"),
        ("spliced(sult, 200, sult)", "at most 150"),
        ("spliced(sult, 65)", "needs its argument after"),
        ("improved(scaled(udd(sult), 2), 0.01, 2012, 2025)", "put udd outside"),
        ("improved(udd(sult), 0.01, 2025, 2012)", "valuation_year"),
        (f"improved({IMPROVED_APART}, 0.01, 2012, 2025)", "improved already"),
    ],
)
def test_a_bad_law_is_refused(text, message):
    with pytest.raises(lc.LifecoreError, match=message):
        lc.parse_law(text)


def test_cells_build_the_text():
    assert call("SPLICED_TEXT", ["table(3532)", 65.0, "TABLE(3534)"]) == CAREER
    assert call("UDD_TEXT", [call("SELECT_TEXT", [3252.0, 60.0])]) == "udd(select(3252, 60))"
