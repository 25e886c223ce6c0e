import pytest

import lifecore as lc
from tests.data.tables import CLEAN, EXTRACT, found, refusal, with_cell, with_column

POLICIES = [
    ["age_x", "age_y", "state", "duration", "years_widowed", "contract", "benefit"],
    [70, 68, "both", 5, None, "joint_annuity(survivor=2/3, term=10)", 1000],
    [80, None, None, None, None, None, 2000],
    [None, 75, None, 1, None, "life_annuity", 3000],
    [85, 82, "Y", 20, 2.5, None, 4000],
]


def test_couples_single_lives_and_widows(door):
    portfolio = lc.read_portfolio(door(POLICIES))
    assert portfolio.table() == [
        POLICIES[0],
        [70, 68, "both", 5, 0, "joint_annuity(survivor=2/3, term=10)", 1000],
        [80, "", "x", 0, 0, "", 2000],
        ["", 75, "y", 1, 0, "life_annuity", 3000],
        [85, 82, "y", 20, 2.5, "", 4000],
    ]
    assert found(portfolio) == {"Single lives": [3, 4]}
    assert lc.read_portfolio(portfolio) is portfolio
    assert lc.read_portfolio(portfolio.to_frame()).table() == portfolio.table()


def test_couples_serve_as_a_portfolio_at_entry():
    for source in (CLEAN, lc.read_couples(CLEAN)):
        portfolio = lc.read_portfolio(source)
        assert portfolio.age_y.tolist() == [row[1] for row in CLEAN[1:]]
        assert portfolio.benefit.tolist() == [row[-1] for row in CLEAN[1:]]
        assert set(portfolio.state) == {"both"}
        assert "the recorded deaths are not used" in portfolio.reading.describe()


def test_extract_at_a_valuation_date(door):
    assert "--valuation-date" in refusal(door(EXTRACT), lc.read_portfolio)
    portfolio = lc.read_portfolio(door(EXTRACT), valuation_date="2018-01-01")
    assert portfolio.rows.tolist() == [2, 3, 5, 6]
    assert portfolio.state.tolist() == ["both", "y", "y", "both"]
    assert portfolio.table()[2] == [68, 64, "y", 4, 1096 / 365.25]
    assert found(portfolio) == {
        "Contracts with nobody alive": [4],
        "Contracts that begin after the valuation date": [7],
    }


def test_man_first_moves_single_lives_and_states():
    table = with_column(
        with_column(POLICIES, "sex_x", "M", "F", None, "F"), "sex_y", "F", None, "F", "M"
    )
    rows = lc.read_portfolio(table, man_first=True).table()[1:]
    assert [row[:3] for row in rows] == [
        [70, 68, "both"],
        ["", 80, "y"],
        ["", 75, "y"],
        [82, 85, "x"],
    ]


@pytest.mark.parametrize(
    ("row", "name", "value", "cause"),
    [
        (3, "age_x", None, "'age_x' and column 'age_y' are blank in row 3"),
        (3, "age_y", "#N/A", "'age_y' is not a number in row 3"),
        (3, "state", "both", "'age_y' is blank for a life who is alive in row 3"),
        (2, "state", "TX", "'state' is not both, x or y in row 2"),
        (2, "years_widowed", 1, "though both are alive in row 2"),
        (2, "duration", 69, "'duration' is more than an age in row 2"),
        (5, "benefit", None, "'benefit' is blank in row 5"),
    ],
)
def test_bad_policy_is_refused(door, row, name, value, cause):
    assert cause in refusal(door(with_cell(POLICIES, row, name, value)), lc.read_portfolio)


def test_ages_at_entry_with_a_duration_are_not_ages_now():
    table = [["Male entry age", "Female entry age", "Duration"], [65, 62, 10]]
    assert "needs ages now" in refusal(table, lc.read_portfolio)
    table[0][:2] = ["Male current age", "Female current age"]
    assert lc.read_portfolio(table).table()[1] == [65, 62, "both", 10, 0]


def test_a_last_single_life_is_no_total():
    table = [["age_x", "age_y"], [30, 30], [None, 31], [None, 32], [30, None]]
    assert len(lc.read_portfolio(table)) == 4


def test_dates_of_birth_beside_a_duration():
    table = [["birth_date_x", "birth_date_y", "duration"], ["1950-01-01", "1954-01-01", 3.5]]
    portfolio = lc.read_portfolio(table, valuation_date="2018-01-01")
    assert portfolio.table()[1] == [68, 64, "both", 3.5, 0]
    with_state = with_column(table, "state", "y")
    assert "goes with ages" in refusal(with_state, lc.read_portfolio, valuation_date="2018-01-01")


NOW = [["Member age", "Spouse age", "Pension"], [70, 67, 1000], [80, 77, 900], [85, 80, 800]]


@pytest.mark.parametrize(
    ("headers", "alive", "dead"),
    [
        (("Member status", "Spouse status"), "Alive", "Dead"),
        (("died_x", "died_y"), 0, 1),
        (("Member alive", "Spouse alive"), "Y", "N"),
    ],
)
def test_beside_ages_now_a_flag_says_who_is_alive(door, headers, alive, dead):
    table = with_column(NOW, headers[0], alive, dead, dead)
    table = [*with_column(table, headers[1], alive, alive, dead), [60, None, 700, alive, None]]
    portfolio = lc.read_portfolio(door(table))
    assert portfolio.state.tolist() == ["both", "y", "x"]
    assert found(portfolio)["Contracts with nobody alive"] == [4]
    assert found(portfolio)["Survivors with no years_widowed"] == [3]
    contrary = with_column(table, "state", "both", "both", None, None)
    assert "contradicts the death of x in row 3" in refusal(contrary, lc.read_portfolio)


def test_beside_ages_now_a_date_of_death_needs_the_valuation_date(door):
    table = with_column(NOW, "Member DOD", None, "2014-01-01", None)
    table = with_column(table, "Spouse DOD", None, None, None)
    assert "--valuation-date" in refusal(door(table), lc.read_portfolio)
    portfolio = lc.read_portfolio(door(table), valuation_date="2018-01-01")
    assert portfolio.table()[2] == [80, 77, "y", 0, 4, 900]


def test_an_end_date_before_the_valuation_date_must_be_explained():
    table = with_column(EXTRACT[:3], "Exit date", "2016-05-01", None)
    options = {"valuation_date": "2018-01-01"}
    assert "'end_date=Exit date'" in refusal(table, lc.read_portfolio, **options)
    assert lc.read_portfolio(table, "end_date=Exit date", **options).rows.tolist() == [3]
    assert lc.read_portfolio(table, "end_date=", **options).rows.tolist() == [2, 3]


@pytest.mark.parametrize("label", ["Scheme total", "Total pensioners", "Total / average"])
def test_a_total_with_average_ages_is_no_policy(door, label):
    table = [*with_column(NOW, "Policy", "a", "b", "c"), [78.3, 74.7, 2700, label]]
    assert lc.read_portfolio(door(table)).benefit.tolist() == [1000, 900, 800]
    wrong_sum = with_cell(table, 5, "Pension", 2000)
    assert "row 5 may be a total" in refusal(door(wrong_sum), lc.read_portfolio)


def test_subtotals_with_average_ages_are_no_policies(door):
    header, *rows = with_column(NOW, "Policy", "a", "b", "c")
    section = [*rows, [78, 75, 2700, "Section total"]]
    table = [header, *section, *section, [78, 75, 5400, "Scheme total"]]
    assert lc.read_portfolio(door(table)).rows.tolist() == [2, 3, 4, 6, 7, 8]


def test_a_last_amount_that_is_the_sum_of_many_is_refused():
    table = [*NOW, *NOW[1:], [78, 75, 5400]]
    assert "row 8 may be a total" in refusal(table, lc.read_portfolio)


def test_a_firm_called_total_keeps_its_policies():
    firms = ["a", "b", "Total SA", "c", "Total SA"]
    rows = [[65, 62, 2000 if n == 2 else 1000, firm] for n, firm in enumerate(firms)]
    assert len(lc.read_portfolio([[*NOW[0], "Employer"], *rows])) == 5


def test_one_column_of_sexes():
    table = with_column(NOW, "Sex", "M", "F", "M")
    assert found(lc.read_portfolio(table)) == {"Rows with a woman as x or a man as y": [3]}
    portfolio = lc.read_portfolio(table, man_first=True)
    assert portfolio.age_x.tolist() == [70, 77, 85]
    assert "taken to be the other sex" in portfolio.reading.describe()
    assert "Not used" not in portfolio.reading.describe()
    assert "Used only if" not in portfolio.reading.describe()
    assert lc.read_portfolio(portfolio.table()).table() == portfolio.table()


def test_check_portfolio_counts_the_states():
    assert [row[:2] for row in lc.check_portfolio(POLICIES)[:5]] == [
        ["policies", 4],
        ["both alive", 1],
        ["x alive", 1],
        ["y alive", 2],
        ["total benefit", 10_000],
    ]
