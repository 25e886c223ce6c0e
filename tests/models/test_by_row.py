"""The laws that read a row, against `scaled` laws that are written out by hand."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import lifecore as lc
from lifecore.joint.stress import stressed
from lifecore.laws.by_row import RowScaled
from lifecore.laws.law import parse_open_law
from lifecore.valuation.lives import Single

MAN, WOMAN = "gompertz(86, 10)", "gompertz(91, 8)"
BY_SEX = f"by_sex({MAN}, {WOMAN})"
RATED = f'factors({MAN}, "smoker", 0.5, "log(benefit/1000)", -0.1, "Region=North", 0.2)'


def factor_in(text):
    return float(re.search(r", ([\d.]+)\)$", text)[1])


@pytest.mark.parametrize(
    "text",
    [
        RATED,
        f'factors({MAN}, "a;b", 1, "say ""hi""", -2, "=SUM(A1)", 0.5)',
        f'factors({MAN}, "region=north", 0.2, "region=east", baseline)',
        'factors(by_sex(gompertz, sult), "z", "w", 0.25, "single")',
    ],
)
def test_text_reads_back(text):
    assert str(parse_open_law(text)) == text
    if "gompertz," not in text:
        assert str(lc.parse_model(f"{text}; sult; frank(3)")) == f"{text}; sult; frank(3)"


def test_other_quotes_are_read():
    for term in ("'Smoker'", "\u201cSmoker\u201d"):
        assert str(lc.parse_law(f"FACTORS(Sult, {term}, 1)")) == 'factors(sult, "Smoker", 1)'


@pytest.mark.parametrize(
    "values",
    [
        "smoker=1; benefit=12000; region=north",
        {"Smoker": True, "benefit": 12000, "REGION": "NORTH"},
        [["smoker", "yes"], ["benefit", 12000.0], ["region", "north"]],
        [["smoker", "benefit", "region"], [1.0, 12000.0, "north"]],
        pd.DataFrame({"smoker": [1], "benefit": [12000], "region": ["north"]}),
    ],
)
def test_the_multiplier_is_exp_of_the_sum(values):
    text = lc.model_at(RATED, values)
    assert text.startswith(f"scaled({MAN}, ")
    assert factor_in(text) == pytest.approx(math.exp(0.5 + 0.2) * 12**-0.1, rel=1e-14)


def test_each_life_reads_its_own_column():
    law = 'factors(sult, "smoker", 1)'
    for values in ("smoker_x=0; smoker_y=1", "Smoker=0; Spouse smoker=1", "smoker1=0; smoker2=1"):
        text = lc.model_at(f"{law}; {law}; frank(3)", values)
        assert text == f"sult; scaled(sult, {math.e}); frank(3)"


def test_sexes():
    model = f"{BY_SEX}; {BY_SEX}; widowed_laws(sult, by_sex(sult, udd(sult)))"
    assert lc.parse_model(model).columns == ("sex_x", "sex_y")
    assert lc.model_at(model, "sex_x=F") == f"{WOMAN}; {MAN}; widowed_laws(sult, sult)"
    assert lc.model_at(model, [["sex_x", "sex_y"], ["F", "female"]]) == (
        f"{WOMAN}; {WOMAN}; widowed_laws(sult, udd(sult))"
    )


def test_a_large_multiplier_still_gives_valid_text():
    law = lc.parse_law(lc.model_at('factors(constant(0.001), "z", 1)', "z=4"))
    assert law.hazard(50.0) == pytest.approx(0.001 * math.exp(4))


@pytest.mark.parametrize(
    ("law", "values", "message"),
    [
        (RATED, "smokr=1", "'smoker', which is no column of the values: did you mean 'smokr'"),
        (RATED, "smoker=; benefit=1; region=n", "'smoker', which the law of x reads, is blank"),
        (RATED, "smoker=1; benefit=0; region=n", "has no logarithm"),
        (RATED, "smoker=often; benefit=1; region=n", "is not a number"),
        (RATED, "smoker", "must be text such as"),
        (BY_SEX, "smoker=1", "no column sex_x"),
        (BY_SEX, "sex_x=1", "is not M/F"),
        ('factors(sult, "r=a", 1, "r=b", baseline)', "r=c", "never saw, such as 'c'"),
        ('factors(sult, "z")', "z=1", "no number for beta_z"),
        ("factors(sult, z, 1)", "z=1", "write each term in quotes"),
        ('factors(sult, "z", 1, 2)', "z=1", "where a term is expected"),
        ('factors(sult, "z", 1, "Z", 2)', "z=1", "given twice"),
        ('factors(sult, "z", baseline)', "z=1", "only a level"),
        ("factors(sult" + "".join(f', "z{k}", 0' for k in range(51)) + ")", "z=1", "limit is 50"),
    ],
)
def test_bad_input(law, values, message):
    with pytest.raises(lc.LifecoreError, match=re.escape(message)):
        lc.model_at(law, values)


WRAPPED = [
    "{}",
    "udd({})",
    "shifted({}, 1.5)",
    "scaled({}, 0.9)",
    "improved({}, 0.01, 2012, 2025)",
    "spliced(improved({}, 0.01, 2012, 2025), 75, sult)",
]


@pytest.mark.parametrize("form", WRAPPED)
@pytest.mark.parametrize("inner", [BY_SEX, RATED])
def test_a_function_with_no_row_names_model_at(form, inner):
    law = form.format(inner)
    calls = [
        lambda: lc.life_annuity(65, 0.05, law),
        lambda: lc.mortality_rates(law),
        lambda: lc.joint_annuity(65, 62, 0.05, f"sult; {law}; frank(3)"),
        lambda: lc.joint_annuity(65, 62, 0.05, f"sult; sult; widowed_laws(sult, {law})"),
        lambda: lc.contract_value(
            65, 62, 0.05, f"{law}; sult; independence", "joint_annuity", state="y"
        ),
        lambda: lc.intensity_ratio(65, 62, 5, f"{law}; sult; frank(3)"),
    ]
    for call in calls:
        with pytest.raises(lc.LifecoreError, match="MODEL_AT"):
            call()


@pytest.mark.parametrize(
    ("form", "dependence"),
    [
        *((form, "frank(3); origin=birth") for form in WRAPPED),
        ("udd({})", "shock(clayton(1), 0.0001)"),
        ("{}", "recovering_bereavement(1.5, 20, 1.4, 10, 0.02, 3)"),
        ("sult", "widowed_laws({0}, udd({0}))"),
    ],
)
def test_many_rows_at_once_agree_with_each_alone(form, dependence):
    n, generator = 40, np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "age_x": generator.uniform(60, 80, n),
            "age_y": generator.uniform(60, 80, n),
            "sex_x": ["M", "F"] * (n // 2),
            "z": generator.normal(size=n),
        }
    )
    inner = f'factors({BY_SEX}, "z", 0.3)'
    law = form.format(inner)
    model = lc.parse_model(f"{law}; {law}; {dependence.format(inner)}")
    portfolio = lc.Portfolio(
        frame["age_x"].to_numpy(),
        frame["age_y"].to_numpy(),
        np.full(n, "both"),
        np.zeros(n),
        np.zeros(n),
        others={name: frame[name].to_numpy() for name in ("sex_x", "z")},
    )
    groups = model.for_rows(portfolio.row_values())
    assert len(groups) == (n if "improved" in form else 2)
    for rows, plain in groups[:2]:
        x, y, last = portfolio.age_x[rows], portfolio.age_y[rows], rows[-1]
        alone = lc.parse_model(lc.model_at(model, frame.iloc[last]))
        for options in ({}, {"state": "y", "years_widowed": 1, "duration": 2}):
            together = lc.contract_value(
                x, y, 0.04, stressed(plain, 0.9), "joint_annuity", **options
            )
            wanted = lc.contract_value(
                x[-1], y[-1], 0.04, stressed(alone, 0.9), "joint_annuity", **options
            )
            assert together[-1] == pytest.approx(wanted, rel=1e-6)
        uniforms = generator.random((5, len(rows)))
        drawn = np.array(plain.given(x, y).draw(uniforms))[:, -1]
        assert drawn == pytest.approx(np.ravel(alone.given(x[-1], y[-1]).draw(uniforms[:, -1])))


def test_rows_are_valued_as_one_only_where_their_multipliers_are_equal_too():
    law = RowScaled(lc.parse_law("sult"), np.array([1.0, 2.0, 1.0, 1.0]))
    firsts, which = Single(law, np.array([70.0, 70.0, 70.0, 71.0])).distinct()
    assert len(firsts) == 3 and firsts[which].tolist() == [0, 1, 0, 3]
