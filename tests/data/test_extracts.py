"""Administration extracts: dates, the study's window, and sexes."""

import datetime as dt

import pandas as pd
import pytest

import lifecore as lc
from tests.data.tables import (
    CLEAN,
    EXTRACT,
    EXTRACT_IN_YEARS,
    STUDY,
    D,
    assert_holds,
    changed,
    found,
    refusal,
    with_cell,
    with_column,
    without,
)

DIED_X, DIED_Y = EXTRACT[0][3:]


def written(style, table=EXTRACT):
    return changed(table, lambda date: date and format(date, style))


SPELLINGS = {
    "dates": EXTRACT,
    "datetimes": changed(EXTRACT, lambda date: date and dt.datetime.combine(date, dt.time(14))),
    "serials": changed(EXTRACT, lambda date: date and (date - D(1899, 12, 30)).days),
    "0 for alive": changed(EXTRACT, lambda date: date or 0),
    "NULL for alive": changed(EXTRACT, lambda date: date or "NULL"),
    "9999 for alive": changed(written("%Y-%m-%d"), lambda date: date or "9999-12-31"),
    **{
        style: written(style)
        for style in (
            *("%Y-%m-%d", "%Y-%m-%dT00:00:00Z", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%d.%m.%Y"),
            *("%m/%d/%Y 12:00:00 AM", "%d-%b-%Y", "%d%b%Y", "%B %d, %Y"),
        )
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_extract_gives_the_years_worked_by_hand(door, spelling):
    assert_holds(lc.read_couples(door(SPELLINGS[spelling]), **STUDY), EXTRACT_IN_YEARS)


def test_datetime_columns_of_a_frame():
    frame = pd.DataFrame(EXTRACT[1:], columns=EXTRACT[0]).apply(pd.to_datetime)
    assert_holds(lc.read_couples(frame, **STUDY), EXTRACT_IN_YEARS)


def test_what_the_study_leaves_out_is_reported():
    assert found(lc.read_couples(EXTRACT, **STUDY)) == {
        "Contracts with a death before the study's start": [5],
        "Deaths after the study's end": [6],
        "Contracts wholly outside the study": [7],
    }


def test_deaths_on_the_first_and_last_day_count():
    table = with_cell(with_cell(EXTRACT[:2], 2, DIED_X, D(2010, 1, 1)), 2, DIED_Y, D(2018, 1, 1))
    couples = lc.read_couples(table, **STUDY)
    assert couples.table()[1] == [68, 64, 0, 8, 1, 1, 8, 2010]
    assert found(couples) == {"Deaths on the day of entry": [2]}


@pytest.mark.parametrize("start", [D(2010, 1, 1), dt.datetime(2010, 1, 1), 40179, "1 Jan 2010"])
def test_study_dates_in_any_form(start):
    assert_holds(lc.read_couples(EXTRACT, study_start=start, study_end=43101.0), EXTRACT_IN_YEARS)


def test_day_and_month_are_never_guessed(door):
    source = door(written("%d/%m/%Y", [EXTRACT[0], EXTRACT[5]]))
    assert "could be day first or month first in row 2 (01/02/2003)" in refusal(source, **STUDY)
    assert "--date-order" in refusal(source, **STUDY)
    options = {"study_start": "2010-01-01", "study_end": "2018-01-31"}
    assert lc.read_couples(source, date_order="dmy", **options).died_y[0]  # 2 January
    assert not lc.read_couples(source, date_order="mdy", **options).died_y[0]  # 1 February


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    births = [*(D(1940, month, 7) for month in range(1, 6)), "13/07/1940"]
    table = [EXTRACT[0], *([birth, *EXTRACT[1][1:]] for birth in births)]
    assert "day and month swapped" in refusal(table, **STUDY)


def test_ages_at_commencement_move_to_the_start_of_the_study():
    table = [["age_x", "age_y", *EXTRACT[0][2:]], [64, 60, D(2006, 1, 1), None, None]]
    assert_holds(lc.read_couples(table, **STUDY), EXTRACT_IN_YEARS[:2])


def test_end_of_study_as_a_column():
    table = with_column([EXTRACT[0], EXTRACT[2]], "End of study", D(2018, 1, 1))
    assert_holds(lc.read_couples(table), [EXTRACT_IN_YEARS[0], EXTRACT_IN_YEARS[2]])
    assert "a death after the end" in refusal(with_cell(table, 2, DIED_Y, D(2018, 1, 2)))


def test_commencement_is_missed_unless_waived():
    table = without(EXTRACT[:2], "Commencement date")
    assert "no column for entry_date" in refusal(table, **STUDY)
    assert_holds(lc.read_couples(table, columns="entry_date=", **STUDY), EXTRACT_IN_YEARS[:2])


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (EXTRACT, {"study_end": None}, "--study-end"),
        (EXTRACT, {"study_end": "2009-01-01"}, "must follow study_start"),
        (EXTRACT, {"study_end": "03/04/2018"}, "could be day first or month first"),
        (EXTRACT, {"study_start": 2010}, "is not a whole date"),
        (EXTRACT, {"study_start": "1980-01-01", "study_end": "1990-01-01"}, "no couple is in"),
        (written("%d/%m/%y"), {}, "four-digit year"),
        (written("%d/%m/%Y"), {"date_order": "mdy"}, "is not month first"),
        (with_cell(written("%d/%m/%Y"), 3, DIED_X, "01/13/2015"), {}, "is not day first"),
        (changed(EXTRACT, lambda date: date.year, "Member DOB"), {}, "holds a year, not a date"),
        (with_cell(EXTRACT, 2, "Member DOB", 1942), {}, "holds a year, not a date"),
        (with_cell(EXTRACT, 2, DIED_X, 1), {}, "is before column 'Commencement date' in row 2"),
        (with_cell(EXTRACT, 3, DIED_X, "2015-02-30"), {}, "is not a date"),
        (with_cell(EXTRACT, 3, DIED_X, "unknown"), {}, "is not a date"),
        (with_cell(EXTRACT, 2, "Spouse DOB", D(2046, 1, 1)), {}, "'Spouse DOB' is after entry"),
        (with_cell(EXTRACT, 4, "Spouse DOB", None), {}, "'Spouse DOB' is blank in row 4"),
        (
            with_column(EXTRACT[:2], "Member status", "dead"),
            {},
            "contradicts column 'Member status'",
        ),
        (without(EXTRACT, DIED_Y), {}, "no column for death_date_y"),
    ],
)
def test_bad_extract_is_refused_with_its_cause(table, options, cause):
    assert cause in refusal(table, **STUDY | options)


def test_man_first(door):
    header, first, second, *rest = CLEAN
    turned = [second[at] for at in (1, 0, 3, 2, 5, 4, 6, 7)]
    table = with_column([header, first, turned, *rest], "Sex", "M", "female", "F", "m")
    table = with_column(table, "Spouse sex", "F", "male", "F", "M")
    table = with_column(with_column(table, "Smoker 1", *"nnnn"), "Smoker 2", *"nynn")
    couples = lc.read_couples(door(table), man_first=True)
    assert_holds(couples)
    assert couples.column("Sex").tolist() == ["M", "male", "F", "m"]
    assert couples.column("Smoker 1").tolist() == list("nynn")
    assert found(couples) == {
        "Rows with a woman as x or a man as y": [3],
        "Same-sex couples": [4, 5],
    }

    unasked = lc.read_couples(door(table))
    assert unasked.age_x[1] == turned[0]
    assert found(unasked) == found(couples)
    assert "'Sex' is not M/F" in refusal(door(with_cell(table, 2, "Sex", 1)), man_first=True)


@pytest.mark.parametrize(
    ("study", "check"),
    [
        ({"study_start": "2010-01-01", "study_end": "2015-01-01"}, None),
        ({"study_start": "2010-01-01", "study_end": "2019-01-01"}, "after the last"),
        ({"study_end": "2015-01-01"}, "before the first"),
    ],
)
def test_a_study_wider_than_the_records_of_deaths_is_reported(study, check):
    deaths = [D(2010, 1, 10) + dt.timedelta(18 * n) for n in range(100)] + [None] * 400
    table = [EXTRACT[0], *([D(1940, 1, 1), D(1942, 1, 1), D(2005, 1, 1), d, None] for d in deaths)]
    reported = [name for name in found(lc.read_couples(table, **study)) if "on record" in name]
    day = {"after the last": "2014-11-27", "before the first": "2010-01-10"}.get(check)
    assert reported == ([f"Couples watched long {check} death on record, {day}"] if check else [])


def test_single_lives_are_left_out_only_when_asked(door):
    table = [*EXTRACT, [D(1940, 1, 1), None, D(2005, 1, 1), D(2012, 1, 1), None]]
    assert lc.read_couples(door(table), **STUDY).is_single[-1]
    couples = lc.read_couples(door(table), drop_singles=True, **STUDY)
    assert_holds(couples, EXTRACT_IN_YEARS)
    assert found(couples)["Single lives"] == [8]


def test_an_exit_date_ends_the_observation():
    table = with_column(EXTRACT[:3], "Date of exit", D(2014, 1, 1), None)
    assert lc.read_couples(table, **STUDY).time_y.tolist() == [4, 4]


def test_placeholders_from_1900():
    assert_holds(
        lc.read_couples(changed(EXTRACT, lambda date: date or "00/01/1900"), **STUDY),
        EXTRACT_IN_YEARS,
    )
    early = with_cell(EXTRACT, 2, DIED_X, "1900-01-01")
    assert "for alive, leave it blank" in refusal(early, **STUDY)
