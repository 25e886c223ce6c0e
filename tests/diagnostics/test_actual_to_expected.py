"""Actual against expected deaths: by derivation on a few rows, and by simulation on many."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import chi2

import lifecore as lc

LAWS = "gompertz(86, 10); gompertz(90, 9)"
FLAT = "constant(0.1); constant(0.2)"


def rows(**columns):
    usual = {"age_x": 70.5, "age_y": 68.0, "time_x": 4.0, "time_y": 4.0, "died_x": 0, "died_y": 0}
    size = max(map(np.size, columns.values()))
    return lc.read_couples({k: np.resize(v, size) for k, v in (usual | columns).items()})


def table(couples, model, by=None, **options):
    frame = lc.actual_to_expected(couples, model, by, **options).to_frame()
    return frame.set_index(frame.columns[0])


def expected(*arguments, **options):
    return table(*arguments, **options)["expected"].drop("all").to_dict()


def test_by_lives_the_limits_are_those_of_a_poisson_count():
    couples = rows(time_x=[1, 2, 4], died_x=[1, 1, 0], count=[3, 1, 10])
    found = table(couples, FLAT, life="x", level=0.9).loc["all"].tolist()
    limits = chi2.ppf([0.05, 0.95], [8, 10]) / 2 / 4.5
    assert found == pytest.approx([45, 4, 4, 4.5, 4 / 4.5, *limits])


def test_with_no_deaths_there_is_still_an_upper_limit():
    found = table(rows(count=[10]), FLAT).loc["all"]
    assert [found.lower, found.upper] == pytest.approx([0, -math.log(0.025) / 12])


def test_equal_amounts_give_the_interval_by_lives_and_a_count_is_that_many_couples():
    sample = lc.sample_couples().select(slice(500))
    equal = replace(sample, benefit=np.full(500, 12_000.0))
    by_amounts = table(equal, LAWS, "age", weight="benefit")[["ratio", "lower", "upper"]]
    assert np.allclose(by_amounts, table(sample, LAWS, "age")[["ratio", "lower", "upper"]])
    counted, repeated = replace(sample, count=np.full(500, 3.0)), sample.select([*range(500)] * 3)
    assert np.allclose(*(table(c, LAWS, "age", weight="benefit") for c in (counted, repeated)))


def test_a_life_is_shared_among_the_ages_and_years_that_it_passes_through():
    couples = rows(age_x=[73.5], time_x=1.5, died_x=1, entry_year=2012.75)
    by_age = table(couples, FLAT, "age", life="x")
    assert by_age["years lived"].to_dict() == {
        "70 to under 75": 1.5,
        "75 to under 80": 0,
        "all": 1.5,
    }
    assert by_age["deaths"].tolist() == [0, 1, 1]
    by_year = expected(couples, FLAT, "year", life="x")
    assert by_year == pytest.approx({"2012": 0.025, "2013": 0.1, "2014": 0.025})
    assert len(lc.actual_to_expected(couples, FLAT, "life; age", cuts=[60, 70])) == 2 + 2 * 3


def test_each_life_reads_its_own_column_and_amount():
    couples = rows(
        smoker_x=["yes", "no"], smoker_y=["no", "No"], region=["north", ""], sum_x=10, sum_y=1
    )
    assert expected(couples, FLAT, "smoker") == pytest.approx({"no": 2.0, "yes": 0.4})
    assert expected(couples, FLAT, "region", weight="sum") == pytest.approx(
        {"north": 4.8, "blank": 4.8}
    )


def test_survivors_follow_the_time_since_the_loss_whenever_it_came():
    nan = np.nan
    couples = rows(
        age_x=[70, nan, nan],
        time_x=[1, nan, nan],
        died_x=[1, nan, nan],
        years_widowed=[nan, 8, nan],
    )
    model = f"{FLAT}; recovering_bereavement(2, 0, 3, 0, 1, 5)"

    def between(a, b):
        return 0.2 * (b - a + 2 * 5 * (math.exp(-a / 5) - math.exp(-b / 5)))

    assert expected(couples, model, "time_since_loss", life="y", cuts=[2, 10]) == pytest.approx(
        {
            "both alive": 0.2,
            "under 2": between(0, 2),
            "2 to under 10": between(2, 3) + between(8, 10),
            "10 and over": between(10, 12),
            "single": 0.8,
        }
    )


def test_under_a_copula_the_force_is_that_given_the_spouse():
    """Under survival(clayton), S = (e^(a Hx) + e^(a Hy) - 1)^(-1/a): see Oakes 1982."""
    couples = rows(time_x=[6, 6], time_y=[2, 2], died_y=[1, 0])

    def hazard(t):
        return 0.01 * 10 ** (t / 10)

    def force(t, spouse):
        own = math.exp(2 * quad(hazard, 0, t)[0])
        return hazard(t) * own / (own + math.exp(2 * 0.2 * spouse) - 1)

    sigma = 10 / math.log(10)
    law = f"gompertz({70.5 - sigma * math.log(0.01 * sigma)}, {sigma})"
    model = f"{law}; constant(0.2); survival(clayton(2))"
    later = quad(force, 2, 6, 2)[0]
    assert expected(couples, model, "time_since_loss", life="x", cuts=[10]) == pytest.approx(
        {
            "both alive": 2 * quad(lambda t: force(t, t), 0, 2)[0],
            "under 10": 3 * later,
            "10 and over": 0,
            "spouse no longer observed": later,
        },
        rel=1e-6,
    )


def test_each_life_takes_the_rates_of_its_own_years_sex_and_factors():
    couples = rows(
        age_x=[70, 70], time_x=2, entry_year=[2012, 2020], sex_x=["M", "F"], smoker=[0, 1]
    )
    men, women = (f"improved(constant({force}), 0.02, 2010, 2030)" for force in (0.1, 0.05))
    law = f'factors(by_sex({men}, {women}), "smoker", 0.5)'

    def forces(force, *years):
        return sum(-math.log1p(math.expm1(-force) * 0.98**year) for year in years)

    assert expected(couples, law, "sex", life="x") == pytest.approx(
        {"M": forces(0.1, 2, 3), "F": math.exp(0.5) * forces(0.05, 10, 11)}
    )


def test_a_table_need_not_cover_a_spouse_who_is_not_counted():
    law = "qx(70, 0.1, 0.1, 0.1, 0.1, 0.1, 1)"
    assert table(rows(age_y=[40]), law, life="x")["expected"].item() == pytest.approx(
        -4 * math.log(0.9)
    )
    alone = {"age": [70.5], "time": [4], "died": [1]}
    assert table(alone, law)["expected"].item() == pytest.approx(-4 * math.log(0.9))


@pytest.mark.parametrize(
    "dependence",
    [
        "frank(6)",
        "clayton(2)",
        "gumbel(2); origin=birth",
        "normal(0.6)",
        "shock(joe(2), 0.002)",
        "added_shock(recovering_bereavement(2, 3, 3, 2, 0.3, 4), 0.01)",
        "widowed_laws(gompertz(78, 10), gompertz(84, 9))",
    ],
)
def test_the_true_model_expects_the_deaths_of_every_kind_of_row(dependence):
    rng, n = np.random.default_rng(1), 20_000
    x, state = rng.uniform(72, 88, n), rng.choice(["both", "x", "y"], n, p=[0.8, 0.1, 0.1])
    law = 'factors(gompertz({}, 10), "z", 0.3, "single", 0.4)'
    model = f"{law.format(86)}; {law.format(89)}; {dependence}"
    couples = lc.simulate_couples(
        x, x - 2, model, 8, 2, columns={"z": rng.normal(size=n).clip(-2, 2)}, state=state,
        years_widowed=rng.choice([np.nan, 0.5, 6], n),
    )  # fmt: skip
    # An untrusted death is recorded at the end of the untrusted years.
    until = rng.choice([0.0, 3.0], n)
    late = {f"time_{k}": np.maximum(couples.column(f"time_{k}"), 0.999 * until) for k in "xy"}
    couples = replace(couples, untrusted_until=until, **late)
    found = table(couples, model, "life; time_since_loss", cuts=[1, 4], level=0.9999)
    assert {"date of loss not trusted", "single"} < set(found["time_since_loss"])
    assert ((found.lower < 1) & (found.upper > 1)).all()
    assert found["expected"].min() > 100


def test_spouses_who_die_together_count_once_in_the_interval():
    x = np.full(20_000, 70.0)
    couples = lc.simulate_couples(
        x, x, "constant(1e-9); constant(1e-9); added_shock(independence, 0.02)", 2, 1
    )
    both, one = (table(couples, "constant(0.02)", life=k).loc["all"] for k in ("both", "x"))
    assert both.upper - both.lower == pytest.approx(one.upper - one.lower, rel=0.01)


def test_the_interval_by_amounts_is_as_wide_as_the_ratio_varies():
    rng, n = np.random.default_rng(3), 2_000
    x, benefit = rng.uniform(70, 90, n), rng.lognormal(9, 1, n)
    model, columns = f"{LAWS}; clayton(3)", {"benefit": benefit}
    samples = (lc.simulate_couples(x, x, model, 2, seed, columns=columns) for seed in range(300))
    found = np.array([lc.actual_to_expected(s, LAWS, weight="benefit")[1][-3:] for s in samples])
    width = np.mean(found[:, 2] - found[:, 1])
    assert width == pytest.approx(2 * 1.96 * found[:, 0].std(), rel=0.12)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "regoin"}, "region"),
        ({"by": "year"}, "no dates"),
        ({"by": "region", "cuts": [1]}, "cuts are for numbers"),
        ({"cuts": [1]}, "give by"),
        ({"weight": "count"}, "number of couples"),
        ({"weight": "region"}, "In row 2 .*'region'"),
        ({"level": 95}, "level"),
        ({"model": "gompertz"}, "m_x"),
        ({"model": "qx(60, 0.1, 1)"}, "[Aa]ge"),
        ({"model": "de_moivre(72)"}, "Row 2 is impossible"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(lc.LifecoreError, match=words):
        lc.actual_to_expected(rows(region=["north"]), **{"model": LAWS} | options)
