"""Untidy tables give the clean table's couples, by every door."""

import numpy as np
import pandas as pd
import pytest

import lifecore as lc
from tests.data.tables import (
    CLEAN,
    assert_holds,
    changed,
    found,
    refusal,
    renamed,
    with_cell,
    with_column,
    without,
)

HEADER, *ROWS = CLEAN
BLANK = [None] * len(HEADER)
FLAGS = ("died_x", "died_y")
NUMBERS = [name for name in HEADER if name not in FLAGS]
SUMS = [sum(column) for column in zip(*ROWS, strict=True)]


def flags(dead, alive):
    return changed(CLEAN, lambda flag: dead if flag else alive, *FLAGS)


def spelt(group, decimal):
    marks = str.maketrans({",": group, ".": decimal})
    return changed(
        CLEAN, lambda number: f"{number:,}".removesuffix(".0").translate(marks), *NUMBERS
    )


UNTIDY = {
    "clean": CLEAN,
    "titles": [["Age study, by sex", *BLANK[1:]], BLANK, ["Window", "5", *BLANK[2:]], *CLEAN],
    "empty rows": [HEADER, BLANK, *ROWS[:2], BLANK, *ROWS[2:], BLANK],
    "empty columns": [[None, *row[:3], None, *row[3:]] for row in CLEAN],
    "totals": [*CLEAN, BLANK, ["Total", *SUMS[1:]]],
    "subtotal": [*CLEAN[:3], ["Subtotal", *BLANK[2:], 13234.5], *CLEAN[3:]],
    "averages": [
        ["id", *HEADER],
        *([7, *row] for row in ROWS),
        ["Average", *(s / 4 for s in SUMS)],
    ],
    "unlabelled totals": [*CLEAN, SUMS],
    "footnote": [*CLEAN, ["(4 rows affected)", *BLANK[1:]]],
    "units": [HEADER, ["(years)"] * 4 + ["1/0", "-", "yrs", "$"], *ROWS, ["-----", *BLANK[1:]]],
    "two files joined": [*CLEAN[:3], HEADER, *CLEAN[3:]],
    "extra column": with_column(CLEAN, "Note", "a, b", None, 'said "no"\nagain', 4),
    "a firm called Total": [
        [firm, *row] for firm, row in zip(["firm", "a", "Total", "b", "Total"], CLEAN, strict=True)
    ],
    "case and spacing": [[f" {name.upper().replace('_', '  ')} " for name in HEADER], *ROWS],
    "synonyms": renamed(CLEAN, age_x="Age (years)", age_y="Spouse's age", died_x="Male dead?"),
    "numbers as text": changed(CLEAN, lambda cell: f" {cell}\u00a0"),
    "English numbers": spelt(",", "."),
    "German numbers": spelt(".", ","),
    "French numbers": spelt("\u202f", ","),
    "Swiss numbers": spelt("\u2019", "."),
    "currency": changed(CLEAN, lambda amount: f"${amount:,.2f}", "benefit"),
    "booleans": flags(True, False),
    "Y/N": flags("Y", "n"),
    "dead/alive": flags("Dead", "ALIVE"),
    "censored": renamed(flags(0, 1), died_x="censored_x", died_y="Alive Y"),
    "censored in words": renamed(flags("dead", "alive"), died_x="censored_x", died_y="status_y"),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_untidy_table_gives_the_clean_couples(door, name):
    assert_holds(lc.read_couples(door(UNTIDY[name])))


def test_whole_column_range():
    assert_holds(lc.read_couples(CLEAN + [list(BLANK) for _ in range(100_000)]))


def test_other_python_containers():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    assert_holds(lc.read_couples(frame.convert_dtypes()))
    assert_holds(lc.read_couples(frame.set_index("age_x")))
    assert_holds(lc.read_couples({name: frame[name].to_numpy() for name in frame}))
    assert_holds(lc.read_couples(np.array(CLEAN, object)))


def test_rows_set_aside_are_reported_by_their_number_in_the_source(door):
    couples = lc.read_couples(door(UNTIDY["totals"]))
    assert found(couples) == {"Totals, footnotes and repeated headers": [7]}
    assert lc.read_couples(door(UNTIDY["titles"])).rows.tolist() == [5, 6, 7, 8]


def test_death_times_with_zero_for_alive(door):
    table = [
        ["EntryAgeM", "EntryAgeF", "DeathTimeM", "DeathTimeF", "AnnuityExpiredM"],
        *([x, y, s * dx, t * dy, window] for x, y, s, t, dx, dy, window, _ in ROWS),
    ]
    assert_holds(lc.read_couples(door(table)), without(CLEAN, "benefit"))
    flagged = with_column(table, "IsDeadM", 0, 0, 1, 0)
    assert "'DeathTimeM' contradicts column 'IsDeadM' in row 3" in refusal(door(flagged))


def test_exit_ages_are_read_unless_survivors_have_their_entry_age():
    header = ["age_x", "age_y", "Exit age x", "Exit age y", *HEADER[4:]]
    assert_holds(lc.read_couples([header, *([x, y, x + s, y + t, *r] for x, y, s, t, *r in ROWS)]))
    trap = [header, *([x, y, x + s * r[0], y + t * r[1], *r] for x, y, s, t, *r in ROWS)]
    assert "is the age at entry for every survivor" in refusal(trap)


@pytest.mark.parametrize(
    "columns",
    [
        "age_x=Alter, Mann; censored_y=lebt",
        "age_x = ALTER MANN, censored_y = lebt",
        {"age_x": "Alter, Mann", "censored_y": "lebt"},
        [["age_x", "Alter, Mann"], ["Censored_Y", "lebt"], [None, None]],
        ["age_x=Alter, Mann", "censored_y=lebt"],
    ],
)
def test_mapping(door, columns):
    table = renamed(changed(CLEAN, lambda d: 1 - d, "died_y"), age_x="Alter, Mann", died_y="lebt")
    couples = lc.read_couples(door(table), columns=columns)
    assert_holds(couples)
    assert couples.reading.columns["died_y"] == "the opposite of column 'lebt'"
    assert "age_x = column 'Alter, Mann'" in couples.reading.describe()


def test_a_column_can_be_waived():
    couples = lc.read_couples(CLEAN, columns="benefit=")
    assert couples.benefit is None
    assert "Used only if a factor or a grouping names them: 'benefit'." in couples.reading.notes


@pytest.mark.parametrize("year", ["calendar_time", "entry_year"])
def test_only_a_column_that_nothing_can_use_is_called_unused(year):
    table = [[*CLEAN[0], year, "smoker_x", "spare"], *([*r, 2012.5, 1, None] for r in CLEAN[1:])]
    assert lc.read_couples(table).reading.notes == (
        f"Column '{year}' gives the calendar time.",
        "Not used: 'spare'.",
        "Used only if a factor or a grouping names them: 'smoker_x'.",
    )


def test_a_number_that_nothing_settles_needs_the_option(save):
    table = [HEADER, [65, 62, 5, 5, 0, 0, 5, "12.000"]]
    for source in (table, save(b"%s\n65;62;5;5;0;0;5;12.000" % ";".join(HEADER).encode())):
        assert "in row 2 (12.000); set the option decimal" in refusal(source)
        assert lc.read_couples(source, decimal="comma").benefit[0] == 12000
        assert lc.read_couples(source, decimal="point").benefit[0] == 12


def test_an_age_settles_the_decimal_mark(door):
    couples = lc.read_couples(door([HEADER, ["65,125", 62, 5, 5, 0, 0, 5, "12.000"]]))
    assert (couples.age_x[0], couples.benefit[0]) == (65.125, 12000)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (with_cell(CLEAN, 3, "age_x", -1), "column 'age_x' is negative in row 3 (-1)"),
        (with_cell(CLEAN, 3, "age_y", None), "column 'age_y' is blank in row 3"),
        (with_cell(CLEAN, 5, "age_y", "old"), "column 'age_y' is not a number in row 5 (old)"),
        (with_cell(CLEAN, 2, "age_y", True), "column 'age_y' is not a number in row 2"),
        (with_cell(CLEAN, 2, "age_y", 999), "column 'age_y' is over 150 years in row 2"),
        (with_cell(CLEAN, 2, "benefit", "1,2,3"), "column 'benefit' is not a number in row 2"),
        (
            with_cell(CLEAN, 4, "time_x", 5.5),
            "a death after the end of observation (column 'window') in row 4",
        ),
        (with_cell(CLEAN, 2, "time_y", 5.5), "column 'time_y' runs past the end"),
        (with_cell(CLEAN, 2, "died_x", 2), "column 'died_x' is not 1/0"),
        (with_cell(CLEAN, 2, "died_x", None), "column 'died_x' is blank in row 2"),
        (
            with_column(CLEAN, "count", 1, 2.5, 0, 1),
            "'count' is not 1, 2, 3, ... in row 3 (2.5) and row 4 (0)",
        ),
        (with_column(CLEAN, "censored_x", 1, 0, 0, 0), "contradicts column 'died_x' in row 5"),
        (with_column(CLEAN, "Age X", 1, 2, 3, 4), "'age_x' and 'Age X' could each be age_x"),
        (renamed(CLEAN, died_x="status_x"), "could mean dead or alive"),
        (renamed(CLEAN, time_x="time_x (months)"), "no column for time_x"),
        ([HEADER, ["years"] * 2 + ["months"] * 6, *ROWS], "not a number in row 2 (months)"),
        (renamed(CLEAN, age_y="Spouse current age"), "no column for age_y"),
        (without(CLEAN, "died_y"), "no column for died_y"),
        ([HEADER, BLANK], "no rows under the headers"),
        (ROWS, "no row of headers"),
    ],
)
def test_bad_table_is_refused_with_its_cause(door, table, cause):
    assert cause in refusal(door(table))


def test_all_bad_rows_are_named_at_once_with_the_file(save):
    table = with_cell(with_cell(with_cell(CLEAN, 2, "age_x", -3), 4, "age_x", -1), 5, "died_y", "?")
    assert refusal(save(Lives=table)) == (
        "In l'été 1.xlsx, sheet 'Lives', 3 rows are bad: column 'age_x' is negative in row 2 (-3) "
        "and row 4 (-1); column 'died_y' is not 1/0, TRUE/FALSE, Y/N or dead/alive in row 5 (?)."
    )


def test_many_bad_rows_stay_readable():
    message = refusal([HEADER] + [[-1, *ROWS[0][1:]]] * 5000)
    assert message.startswith("In the range, 5,000 rows are bad")
    assert message.endswith("row 11 (-1) and 4,990 more.")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "agex=age_x"}, "did you mean 'age_x'?"),
        ({"columns": "age_x=Alter"}, "no column 'Alter' to read as age_x"),
        ({"columns": "age_x"}, "takes pairs"),
        ({"columns": "age_x=a; age_x=b"}, "two columns for age_x"),
        ({"columns": "age_x=age_y; age_y=age_y"}, "both age_x and age_y"),
        ({"decimal": "dot"}, "Unknown decimal"),
        ({"date_order": "ymd"}, "Unknown date_order"),
        ({"min_age": float("nan")}, "min_age must be"),
        ({"min_age": 90}, "no couple is as old"),
        ({"study_end": "2020-01-01"}, "need dates of death"),
        ({"man_first": True}, "no column for sex_x"),
    ],
)
def test_bad_option_is_refused(options, cause):
    assert cause in refusal(CLEAN, **options)
