"""The button and the command, on a user's own couples."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from tests.papers.support import Opened, committed, refuse
from xl_addin.books.papers.layout.book import lay_out
from xl_addin.books.papers.sources import PAPERS
from xl_addin.books.template_files import template
from xl_addin.cli import main
from xl_addin.hosts.headless import named_values, press_button
from xl_addin.templates import paper_files


@pytest.fixture(scope="module")
def own():
    return lc.sample_couples().select(slice(1000, 2500))


def test_a_status_follows_the_numbers():
    changed = {
        "out_table_3_ours": [[10033.8], [10047.3]],
        "out_section_5_6_ours": [[229, 0.415, 6.266], [229, 0.325, 7.32]],
    }
    book = lay_out(PAPERS["dregger2003"], None, changed)
    rows = named_values(book.to_bytes(), ["contents"])["contents"]
    found = {number: (status, reason) for number, _, status, reason, _ in rows}
    assert found["Table 3"][0] == "differs"
    assert found["Table 3"][1].startswith("Figures that differ: 1 of 2, by up to 0.1.")
    assert found["Section 5.6"][0] == "reproduced"
    assert found["Table 2"][1].startswith("Figures that differ: 25 of 25. ")


def test_the_switch_moves_the_live_formulas():
    values = {**paper_files.results_in(committed("dregger2003")), "parameters": [["fitted"]]}
    book = lay_out(PAPERS["dregger2003"], None, values)
    found = named_values(book.to_bytes(), ["frank_model", "contents"])
    parameters = lc.parse_model(found["frank_model"][0][0]).parameters
    assert list(parameters.values()) == approx([85.8105, 9.9796, 89.3864, 8.1153, 3.3677], abs=1e-3)
    assert found["contents"][0][3].endswith("Fitted parameters stand for the printed ones.")


def test_an_empty_data_sheet_is_refused():
    with pytest.raises(lc.LifecoreError, match="paste your couples"):
        press_button(committed("dregger2003"), "recompute")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"replicates": 0}, "Replicates must be from 1"),
        ({"scenarios": 10.5}, "scenarios"),
        ({"force": 5}, "Force of interest must be from"),
        ({"parameters": "mine"}, "printed or fitted"),
        ({"lifecore_paper": "nobody2020"}, "Unknown paper"),
    ],
)
def test_a_bad_setting_is_refused_before_any_result_is_replaced(inputs, message, own):
    with pytest.raises(lc.LifecoreError, match=message):
        Opened("dufresne2018", own, **inputs).recomputed()


def test_a_cancel_stops_the_run(own):
    with pytest.raises(lc.Cancelled):
        Opened("dufresne2018", own, cancel_at="Table 4.3, gumbel, ifm", replicates=2).recomputed()


@pytest.mark.parametrize("name", PAPERS)
def test_thin_data_leave_blanks_and_say_why(name, own):
    alive = ~own.died_x & ~own.died_y
    thin = own.select([*np.flatnonzero(alive)[:20], np.flatnonzero(own.died_x & ~own.died_y)[0]])
    outcome = Opened(name, thin, replicates=1, scenarios=10).recomputed()
    assert "Parameters" in outcome.message
    assert outcome.tables["out_fit_problems"][0][0]
    fitted = outcome.tables[PAPERS[name].parameters[1].output]
    assert not any(value for [value] in fitted)


def test_frees_uses_guarantees_and_issue_data_where_there_are_some(own):
    others = {
        "primary": np.resize(["x", "x", "Y"], len(own)),
        "years_in_force": np.full(len(own), 2),
    }
    couples = replace(own, untrusted_until=np.resize([0.0, 3.0], len(own)), others=others)
    tables = Opened("frees1995", couples).recomputed().tables
    assert tables["out_table_5_data"] == [["Your couples: 1,500 rows."]]
    expected = lc.fit(couples, "frank", origin="birth").params
    assert [row[2] for row in tables["out_table_5_ours"]] == approx(expected * [1, 1, 1, 1, -1])
    assert tables["out_table_f_5_ours"][-1][::2] == [1000, 500, 500, 1000]
    assert tables["out_table_f_6_ours"][1][0] == approx(own.age_y[2::3].mean() - 2)
    widows = (own.died_x & ~own.died_y)[2::3].sum()
    assert tables["out_table_f_2_ours"][-1][2] == widows


def test_dufresne_values_the_fitted_models_with_the_benefits(own, monkeypatch):
    monkeypatch.setattr(lc, "goodness_of_fit", refuse)
    book = Opened("dufresne2018", own, scenarios=20, parameters="fitted")
    tables = book.recomputed().tables
    model = lc.fit(own, "gumbel", method="ifm").model
    values = lc.joint_annuity(own.age_x, own.age_y, "force(0.05)", model, timing="continuous")
    assert tables["out_table_a_2_ours"][1][0] == approx(values @ own.benefit)
    assert "their own benefits; fitted parameters" in tables["out_table_a_2_data"][0][0]


def test_the_command_writes_a_workbook_and_its_statuses(own, tmp_path, capsys):
    data, folder = tmp_path / "our couples.csv", tmp_path / "new" / "é's papers"
    own.to_frame().to_csv(data, index=False)
    words = ["papers", "--data", str(data), "-o", str(folder), "--paper", "dregger2003", "--json"]
    assert main(words) == 0
    out, err = capsys.readouterr()
    lines = {line["table"]: line for line in json.loads(out)}
    assert lines["Table 2"]["paper"] == "dregger2003"
    assert lines["Table 2"]["status"] == "differs"
    assert lines["Table 2"]["reason"].endswith("The couples are not the paper's.")
    assert "Table 4" in err
    names = ("out_gompertz_fitted", "recompute_stale")
    kept = paper_files.saved_values((folder / "dregger2003.xlsm").read_bytes(), names.__contains__)
    assert np.ravel(kept[names[0]]) == approx(lc.fit(own, "independence").params)
    assert kept[names[1]] == [[False]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--replicates", "0"], "--replicates must be from 1"),
        (["--scenarios", "-5"], "--scenarios must be from 2"),
        (["--data", "missing.csv"], "missing.csv"),
    ],
)
def test_the_command_refuses_before_it_writes(words, message, tmp_path, capsys):
    assert main(["papers", "-o", str(tmp_path / "out"), *words]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_command_keeps_its_input(tmp_path, capsys):
    data = tmp_path / "gobbi2019.xlsm"
    data.write_bytes(b"mine")
    assert main(["papers", "-o", str(tmp_path), "--data", str(data)]) == 2
    assert "also the input" in capsys.readouterr().err
    assert data.read_bytes() == b"mine"


@pytest.mark.calc
def test_recompute_in_calc(calc, own):
    with calc.open(template("gobbi2019")) as book:
        book.write("Data", "A1", own.table())
        book.recalculate()
        assert book.value("Contents", "B6").startswith("STALE")
        assert book.press("recompute").startswith("Recomputed.")
        book.recalculate()
        assert book.value("Contents", "B6") == "These results are up to date."
        expected = lc.fit(lc.read_couples(own, min_age=60), "shock(frank)", method="ifm").params
        alpha, percent = np.ravel(book.named("out_frank_fitted"))
        assert [alpha, percent / 100] == approx(list(expected.iloc[4:]), rel=1e-8)
