"""A workbench that a user saved must work in every later release. Never remake these files."""

from pathlib import Path

import pytest

import lifecore as lc
from xl_addin.buttons import run
from xl_addin.hosts.headless import HeadlessBook
from xl_addin.job import FORMAT
from xl_addin.recalculation.calculation import Calculation

SHORT_RUNS = {"gof_replicates": 19.0, "risk_scenarios": 2000.0, "risk_parameters": "no"}


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_its_buttons_and_formulas_still_work(version):
    calculation = Calculation(Path(__file__).with_name(f"workbench-{version}.xlsm").read_bytes())
    book = HeadlessBook(calculation)
    assert book.read("lifecore_format") == [[version]]
    for name, value in {**SHORT_RUNS, "fit_dependence": "gumbel"}.items():
        book.write(name, [[value]])
    for job in ("fit", "gof", "risk", "batch"):
        run(job, book)
        assert book.read(f"{job}_stale") == [[False]]
    model = lc.fit(lc.sample_couples(), "gumbel").model
    price = lc.joint_annuity(65, 62, 0.05, model, frequency=12)
    assert book.read("prices")[0][1] == pytest.approx(price)
    assert calculation.finish().failures == []


def test_the_one_with_value_audit_and_factors_still_works(tmp_path):
    calculation = Calculation(Path(__file__).with_name("workbench-1b.xlsm").read_bytes())
    book, law = (
        HeadlessBook(calculation, tmp_path / "mine.xlsm"),
        'factors(gompertz, "log(benefit)")',
    )
    shared = {"gof_replicates": 3.0, "payments": 1.0, "value_interest": 0.03}
    for inputs, jobs in (
        (SHORT_RUNS | shared | {"risk_source": "Policies"}, ("risk", "value", "batch")),
        ({"fit_law": law}, ("fit", "gof")),
    ):
        for name, value in inputs.items():
            book.write(name, [[value]])
        for job in jobs:
            run(job, book)
            assert book.read(f"{job}_stale") == [[False]]
    run("audit", book)

    fit = lc.fit(lc.sample_couples(), "frank", law)
    betas = [row[2] for row in book.read("out_fit_terms")[:2]]
    assert betas == pytest.approx(fit.params.filter(like="beta_").tolist())
    model = lc.model_at(fit.model, book.read("out_fit_couple")[0][0])
    assert book.read("prices")[0][1] == pytest.approx(lc.joint_annuity(65, 62, 0.05, model))
    basis = (book.read(f"value_{name}")[0][0] for name in ("model", "contract"))
    value = lc.portfolio_valuation(lc.sample_scheme(), 0.03, *basis).value
    assert book.read("out_value_measures")[0][1] == pytest.approx(value)
    assert {path.name for path in tmp_path.iterdir()} == {"audit.xlsx", "valuation.xlsx"}
    assert calculation.finish().failures == []
