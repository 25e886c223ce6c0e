"""The command line and a cell get every reading option."""

import argparse
import datetime as dt
import inspect

import pytest

import lifecore as lc
from tests.data.tables import EXTRACT, EXTRACT_IN_YEARS, as_text, assert_holds, changed, renamed
from xl_addin.commands import reading
from xl_addin.functions import call

GERMAN = renamed(
    changed(EXTRACT, lambda date: date and f"{date:%d.%m.%Y}"),
    **{"Member DOB": "Geburt", "Commencement date": "Beginn"},
)


def parsed(add, *words):
    parser = argparse.ArgumentParser()
    add(parser, optional=True)
    return parser.parse_args(words)


@pytest.mark.parametrize(
    ("add", "read"),
    [
        (reading.add_data_arguments, lc.read_couples),
        (reading.add_portfolio_arguments, lc.read_portfolio),
    ],
)
def test_every_option_is_on_the_command_line(add, read):
    assert vars(parsed(add)).keys() - {"data"} == inspect.signature(read).parameters.keys() - {
        "source"
    }


def test_command_line_reports_on_standard_error(save, capsys):
    path = save(as_text(GERMAN, ";").encode())
    words = "--study-start 2010-01-01 --study-end 2018-01-01 --columns birth_date_x=Geburt"
    arguments = parsed(
        reading.add_data_arguments, str(path), *words.split(), "--columns", "entry_date=Beginn"
    )
    assert_holds(reading.read_data(arguments), EXTRACT_IN_YEARS)
    out, err = capsys.readouterr()
    assert not out
    assert "age_x = from column 'Geburt' to entry" in err
    assert "warning: Contracts with a death before the study's start: 1, left out (row 5)." in err


def test_no_file_means_the_sample_and_says_so(capsys):
    assert len(reading.read_data(parsed(reading.add_data_arguments))) == 6000
    assert len(reading.read_portfolio(parsed(reading.add_portfolio_arguments))) == 6000
    assert capsys.readouterr().err.count("Read the synthetic sample") == 2


def test_cell_functions():
    mapping = "birth_date_x=Geburt; entry_date=Beginn"
    values = [GERMAN, None, "", mapping, dt.datetime(2010, 1, 1), 43101.0]
    entered = ["calendar_time", 2010, 2014, 2010, 2010]
    assert call("READ_COUPLES", values) == [
        [*row, year] for row, year in zip(EXTRACT_IN_YEARS, entered, strict=True)
    ]
    report = {row[0]: row[1:] for row in call("CHECK_COUPLES", values)}
    assert [report[name][0] for name in ("couples", "deaths of x", "deaths of y")] == [4, 2, 1]
    assert report["Contracts with a death before the study's start"] == [1, "left out: row 5"]
    assert "the option columns" in call("READ_COUPLES", [GERMAN]).reason
