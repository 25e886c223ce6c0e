"""One list of findings, each with a severity and each shown once."""

import pytest

import lifecore as lc
from xl_addin.cli import main

ROWS = [
    ["age_x", "age_y", "state", "Guarantee mths"],
    [70, 68, "x", 5],
    [70, "", "x", 5],
    [75, 30, "both", 5],
]
FOUND = {
    "Column 'Guarantee mths' is not used": "serious",
    "Survivors with no years_widowed": "serious",
    "Single lives": "note",
    "Age gaps over 40 years": "warning",
    "Single lives whose contract does not pay a survivor in full": "serious",
}
CONTRACT = "joint_annuity(0.5)"


def test_each_finding_has_its_severity_and_the_serious_are_the_warnings():
    result = lc.compare_risk(ROWS, 0.04, ["frees1995", "carriere2000"], CONTRACT, 100)
    assert [(found.check, found.severity) for found in result.findings] == list(FOUND.items())
    serious = [check for check, severity in FOUND.items() if severity == "serious"]
    assert [warning.partition(":")[0] for warning in result.warnings] == serious


def test_a_value_is_refused_for_a_serious_finding_alone():
    portfolio = lc.read_portfolio([row[:3] for row in ROWS])
    with pytest.raises(lc.LifecoreError, match="Survivors with no years_widowed"):
        lc.portfolio_value(portfolio, 0.04, "frees1995")
    assert lc.portfolio_value(portfolio.select([1, 2]), 0.04, "frees1995") > 0


@pytest.mark.parametrize("models", [["frees1995"], ["frees1995", "carriere2000"]])
def test_the_command_shows_each_once(tmp_path, capsys, models):
    path = tmp_path / "policies.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in ROWS))
    options = ["--contract", CONTRACT, "--scenarios", "1000", *(f"--model={m}" for m in models)]
    assert main(["risk", str(path), *options]) == 0
    output = capsys.readouterr()
    for check, severity in FOUND.items():
        assert output.err.count(f"{'note' if severity == 'note' else 'warning'}: {check}:") == 1
        assert check not in output.out


def test_the_measures_are_the_rows_of_the_table_by_name():
    result = lc.compare_risk(ROWS, 0.04, {"a": "frees1995", "b": "carriere2000"}, scenarios=1000)
    mean = next(row for row in result.measures() if (row.model, row.measure) == ("b", "mean"))
    first, second = result.risks.values()
    assert (mean.value, mean.simulation_error) == (second.mean, second.mean_error)
    assert mean.ratio_to_first == second.mean / first.mean and list(mean) in result.table()
