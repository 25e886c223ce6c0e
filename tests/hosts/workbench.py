"""The workbench with other couples and short runs, and what the headless engine makes of it."""

from dataclasses import dataclass
from pathlib import Path

import openpyxl

import lifecore as lc
from tests.hosts.examples import assert_same
from xl_addin.books.templates import WORKBENCH, template
from xl_addin.buttons import run
from xl_addin.functions.machinery.cells import trimmed
from xl_addin.hosts.headless.areas import Area
from xl_addin.hosts.headless.calculation import Calculation
from xl_addin.hosts.headless.doors import _Workbook

JOBS = ("fit", "gof", "risk", "batch", "report")
SETTINGS = {
    "gof_replicates": [[19.0]],
    "report_quick": [["yes"]],
    "risk_parameters": [["no"]],
    "risk_scenarios": [[400.0]],
    "risk_var_level": [[0.95]],
    "risk_es_level": [[0.95]],
    "batch_rows": [
        ["Data", None, "gompertz", "gumbel", "mle", "birth"],
        ["Data", None, "gompertz", "=1+1", "mle", "entry"],
        ["Data", "age_gap < 2", "gompertz", "frank", "ifm", "entry"],
        *[[None] * 6] * 27,
    ],
}


@dataclass
class Expected:
    """`start` has the couples and settings, but old results. `results` are the new, by name."""

    couples: list
    start: bytes
    results: dict

    def check(self, read, jobs=JOBS):
        """Compare the output areas of `jobs`, and the prices, with what `read(name)` gives."""
        for name, rows in self.results.items():
            if name == "prices" or name.split("_")[1] in jobs:
                assert_same(trimmed(read(name)), trimmed(rows), name)
        fit = lc.fit(self.couples)
        estimates = [row[1:3] for row in trimmed(read("out_fit_parameters"))]
        in_python = [[float(a), float(b)] for a, b in zip(fit.params, fit.se, strict=True)]
        assert_same(estimates, in_python, "the fit in Python")


def expected(couples, folder: Path, jobs=JOBS):
    calculation = Calculation(template(WORKBENCH).read_bytes())
    book = _Workbook(calculation, folder / "headless.xlsm")
    old = trimmed(book.read("couples"))
    width = max(len(old[0]), len(couples[0]))
    rows = [*couples, *[[]] * (len(old) - len(couples))]
    area = Area("Data", 1, 1, len(rows), width)
    calculation.write(area, [[*row, *[None] * (width - len(row))] for row in rows])
    for name, rows in SETTINGS.items():
        book.write(name, rows)
    start = calculation.finish().content
    book = _Workbook(Calculation(start), book.path)
    for job in jobs:
        run(job, book)
    names = openpyxl.load_workbook(template(WORKBENCH), read_only=True).defined_names
    outputs = ["prices", *(name for name in names if name.startswith("out_"))]
    return Expected(couples, start, {name: book.read(name) for name in outputs})
