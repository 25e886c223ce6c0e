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
