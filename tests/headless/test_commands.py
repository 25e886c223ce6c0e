import json

import pytest

from tests.headless.books import values, with_cells
from xl_addin.cli import main


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ('=JOINT_ANNUITY(65,62,0.05,"frees1995")', pytest.approx(14.824049, abs=1e-6)),
        ('"a"&1', "a1"),
        ("={1,2;3,4}/{1,0}", [[1, None], [3, None]]),
    ],
)
def test_eval(formula, value, capsys):
    assert main(["eval", formula, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == value


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ('=2*JOINT_ANNUITY(65,62,5,"frees1995")', "5%"),
        ("=JOINT_ANNUITY(65,62,0.05,frees1995)", "quotes"),
        ("=JOINT_ANNUITY(65,62", "can't be read"),
        ("=A1", "no workbook"),
        ("=1/0", "#DIV/0!"),
        ("=1,2", "comma"),
        ("=1 2", "no operator"),
        ("", "formula"),
        ("=" + "(" * 5_000 + "1" + ")" * 5_000, "formula"),
    ],
    ids=lambda text: text[:30],
)
def test_eval_refuses_in_one_line(formula, cause, capsys):
    assert main(["eval", formula]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_run_names_each_failure_and_spares_its_input(tmp_path, capsys):
    book, output = tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    book.write_bytes(original := with_cells({"A1": "=6*7", "A2": "=JOINT_ANNUITY(65)"}))
    assert main(["run", str(book), "-o", str(book)]) == 2
    assert main(["run", str(book), "-o", str(output), "--strict"]) == 2
    assert main(["run", str(book), "-o", str(output), "--button", "fit"]) == 2
    assert main(["run", str(tmp_path / "none.xlsx"), "-o", str(output)]) == 2
    assert (book.read_bytes(), output.exists()) == (original, False)
    capsys.readouterr()
    assert main(["run", str(book), "-o", str(output)]) == 0
    assert values(output.read_bytes(), "A1:A2") == [[42], ["#VALUE!"]]
    assert "S!A2 is #VALUE!. JOINT_ANNUITY: The argument y is required" in capsys.readouterr().err
