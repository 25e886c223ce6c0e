import pytest

import lifecore as lc

BASIS = 0.05, "frees1995"


@pytest.mark.parametrize(
    ("contract", "as_paid"),
    [
        ("life_annuity", "life_annuity(life=y)"),
        ("reversionary_annuity", "reversionary_annuity(to=x)"),
    ],
)
def test_a_woman_who_is_the_member_keeps_her_pension_when_the_man_is_put_first(contract, as_paid):
    rows = [["age_x", "age_y", "sex_x", "sex_y"], [65, 70, "F", "M"], [66, 61, "M", "F"]]
    portfolio = lc.read_portfolio(rows, man_first=True)
    expected = lc.contract_value(70, 65, *BASIS, as_paid) + lc.contract_value(
        66, 61, *BASIS, contract
    )
    assert lc.portfolio_value(portfolio, *BASIS, contract) == pytest.approx(expected)
    risk = lc.portfolio_risk(portfolio, *BASIS, contract, scenarios=4000, workers=1)
    assert abs(risk.mean - expected) < 4 * risk.mean_error


def test_what_is_left_of_a_guarantee_is_owed_after_the_annuitants_death():
    rows = [["age_x", "age_y", "state", "years_widowed"], [75, 72, "y", 3]]
    certain = sum(1.05**-k for k in range(5))
    risk = lc.portfolio_risk(rows, *BASIS, "life_annuity(guarantee=5)", scenarios=1000, workers=1)
    assert (risk.best_estimate, risk.mean) == pytest.approx((certain, certain))
    policy = "frees1995", "life_annuity(guarantee=5)", 0, "y", 3
    assert lc.contract_value(75, 72, 0.05, *policy) == pytest.approx(certain)
    assert lc.value_variance(75, 72, 0.05, *policy) == pytest.approx(0, abs=1e-9)
    flows = [flow for _, flow in lc.expected_cash_flows(75, 72, *policy)[1:]]
    assert flows == pytest.approx([1] * 5)


def test_a_dead_annuitants_guarantee_never_starts_after_a_deferral_and_a_short_one_is_refused():
    rows = [["age_x", "age_y", "state", "years_widowed"], [75, 72, "x", 3], [75, 72, "y", 3]]
    deferred, short = (f"life_annuity(guarantee=5, deferral={years})" for years in (2, 0.01))
    his = lc.contract_value(75, 72, *BASIS, deferred, 0, "x", 3)
    assert lc.portfolio_value(rows, *BASIS, deferred) == pytest.approx(his)
    with pytest.raises(lc.LifecoreError, match="Row 3: The annuitant has died"):
        lc.portfolio_value(rows, *BASIS, short)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["age_x", "age_y"], [None, 65]], "give them a contract of their own"),
        ([["age_x", "age_y"], [65, 0]], "leave it blank for no spouse"),
        ([["age_x", "age_y", "state"], [65, 62, "x"]], "taken as just bereaved"),
        ([["age_x", "age_y", "state", "years_widowed"], [65, 62, "x", ""]], "just bereaved"),
        ([["age_x", "age_y", "years_widowed"], [65, None, 4]], "no effect of the loss"),
        ([["age_x", "age_y", "benfit"], [65, 62, 900]], "'benfit' is not used"),
        ([["age_x", "age_y", "Guarantee mths"], [65, 62, 60]], "'Guarantee mths' is not used"),
        ([["age_x", "age_y", "Spouse %"], [65, 62, "50%"]], "has no option survivor"),
        ([["age_x", "age_y", "Increase cap"], [65, 62, 0.02]], "terms belong in its text"),
        ([["age_x", "age_y", "Monthly pension"], [65, 62, 900]], "each policy is paid 1"),
        ([["age_x", "age_y", "Mbr Dth Dt"], [65, 62, "2020-01-31"]], "taken as alive"),
        ([["age_x", "age_y", "Status"], [65, 62, "Widow"]], "taken as alive"),
        ([["age_x", "age_y", "Policy status"], [65, 62, "Lapsed"]], "contracts that have ended"),
        ([["age_x", "age_y", "Exit date"], [65, 62, "2020-01-31"]], "contracts that have ended"),
        ([["age_x", "age_y", "Contract"], [65, 62, 10001]], "if it holds policy numbers"),
    ],
)
def test_a_value_that_cannot_warn_refuses_a_slip(rows, words):
    with pytest.raises(lc.LifecoreError, match=words):
        lc.portfolio_value(rows, *BASIS, "life_annuity")


def test_columns_that_only_describe_a_policy_are_no_slip():
    rows = [
        ["age_x", "age_y", "Annuity no", "Pension scheme", "Status", "Region"],
        [65, 62, 7001, "Works", "In payment", "North"],
    ]
    assert lc.portfolio_value(rows, *BASIS) == pytest.approx(14.824049)


@pytest.mark.parametrize(("exit", "columns"), [(None, None), ("2020-01-31", "end_date=")])
def test_an_exit_date_that_is_blank_or_waived_ends_no_contract(exit, columns):
    portfolio = lc.read_portfolio([["age_x", "age_y", "Exit date"], [65, 62, exit]], columns)
    assert lc.portfolio_value(portfolio, *BASIS) == pytest.approx(14.824049)
    assert lc.portfolio_value(portfolio.table(), *BASIS) == pytest.approx(14.824049)


def test_a_portfolio_that_went_through_a_sheet_keeps_whose_pension_it_is():
    rows = [["age_x", "age_y", "sex_x", "sex_y"], [65, 70, "F", "M"]]
    spilled = lc.read_portfolio(rows, man_first=True).table()
    hers = lc.life_annuity(65, *BASIS, spouse_age=70, life="y")
    assert lc.portfolio_value(spilled, *BASIS, "life_annuity") == pytest.approx(hers)


def test_the_summary_shows_the_warnings():
    rows = [["age_x", "age_y", "Guarantee mths"], [65, 62, 10]]
    risk = lc.portfolio_risk(rows, *BASIS, scenarios=1000, workers=1)
    assert "warning: Column 'Guarantee mths' is not used" in risk.summary()


@pytest.mark.parametrize(
    ("header", "text"),
    [
        ("increase_note", "see the letter of 3 May"),
        ("Guarantee provider", "Acme Life"),
        ("Pension comment", "moved in 2019"),
        ("County", "Kent"),
        ("Contact", "by post"),
    ],
)
def test_a_column_of_words_that_is_no_term_changes_nothing(header, text):
    rows = [["age_x", "age_y", header], [65, 62, text]]
    assert lc.portfolio_value(rows, *BASIS) == pytest.approx(14.824049)


@pytest.mark.parametrize(
    ("header", "text"),
    [("Increase basis", "RPI"), ("Frequency code", "Monthly"), ("Escalation", "statutory")],
)
def test_a_term_in_words_is_still_refused(header, text):
    with pytest.raises(lc.LifecoreError, match=r"terms belong in its text|is not a number"):
        lc.portfolio_value([["age_x", "age_y", header], [65, 62, text]], *BASIS)


def test_the_raw_canadian_file_is_a_portfolio(canadian, canadian_csv):
    value = lc.joint_annuity(canadian.age_x, canadian.age_y, *BASIS).sum()
    assert lc.portfolio_value(canadian_csv, *BASIS) == pytest.approx(value)
