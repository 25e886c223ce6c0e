import json

import pytest

import lifecore as lc
from xl_addin.cli import main
from xl_addin.functions import call


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "in force.csv"
    path.write_text("age_x,age_y,benefit\n65,62,100\n80,80,10\n")
    return str(path)


BEST_ESTIMATE = 100 * 14.824049 + 10 * 9.627543


def test_the_cell_function_is_the_sum_of_the_published_annuities():
    rows = [["age_x", "age_y", "benefit"], [65.0, 62.0, 100.0], [80.0, 80.0, 10.0]]
    assert call("PORTFOLIO_VALUE", [rows, 0.05, "frees1995"]) == pytest.approx(BEST_ESTIMATE)


def test_json_holds_what_python_gives(book, capsys):
    assert main(["risk", book, "--model", "frees1995", "--scenarios", "1000", "--json"]) == 0
    output = capsys.readouterr()
    result, risk = (
        json.loads(output.out),
        lc.portfolio_risk(book, 0.05, "frees1995", scenarios=1000),
    )
    assert result["best_estimate"] == pytest.approx(BEST_ESTIMATE)
    assert result["value_at_risk"] == risk.value_at_risk(0.995)
    assert result["errors"]["cv"] == risk.cv_error
    assert sum(interval["share"] for interval in result["histogram"]) == pytest.approx(1)
    assert "Scenarios: 1,000 of 1,000" in output.err


def test_models_are_compared(book, capsys):
    words = ["risk", book, "--model", "frees1995", "--model", "gobbi2019", "--scenarios", "1000"]
    assert main(words) == 0
    assert "ratio to first" in capsys.readouterr().out.partition("gobbi2019")[2]
    assert main([*words, "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["models"]) == ["frees1995", "gobbi2019"]


def test_a_saved_fit_gives_parameter_uncertainty(book, tmp_path, capsys):
    data, saved = tmp_path / "couples.csv", tmp_path / "fit.json"
    lc.sample_couples().select(slice(1500)).to_frame().to_csv(data, index=False)
    assert main(["fit", str(data), "--json"]) == 0
    saved.write_text(capsys.readouterr().out, encoding="utf-16")
    words = "--parameter-uncertainty --longevity 0.1 --scenarios 100 --var-level 0.9 --es-level 0.9"
    assert main(["risk", book, "--fit", str(saved), *words.split()]) == 0
    assert "+ parameter uncertainty" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Give a model"),
        ("--model frees1995 --scenarios 100", "too few for the level 99.5%"),
        ("--model frees1995 --es-level 1", "between 0 and 1"),
        ("--model frees1995 --parameter-uncertainty", "needs a covariance"),
        ("--fit absent.json", "Can't read absent.json"),
        ("--fit BOOK", "not the output of 'lifecore fit --json'"),
    ],
)
def test_a_refusal_is_one_line(book, capsys, words, message):
    assert main(["risk", book, *(book if word == "BOOK" else word for word in words.split())]) == 2
    output = capsys.readouterr()
    assert message in output.err and output.err.count("\n") == 1 and not output.out
