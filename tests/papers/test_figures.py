"""What the templates show, against an independent implementation and the papers themselves."""

import math

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from tests.papers.support import saved, sheets
from xl_addin.books.papers.printed import Number, read_printed
from xl_addin.books.papers.tolerances import rounding_effect


def block(paper, sheet, title, rows, columns):
    """The numbers under the group header `title`."""
    grid = sheets(paper)[sheet]
    top = next(r for r, row in enumerate(grid) if title in row[1:])
    left = grid[top].index(title)
    return np.array([row[left : left + columns] for row in grid[top + 2 : top + 2 + rows]], float)


def stored(paper, name):
    return np.array(saved(paper)[f"out_{name}"], float)


@pytest.mark.parametrize(
    ("text", "value", "unit", "format"),
    [
        ("85.80", 85.8, 0.01, "#,##0.000"),
        ("12856", 12856, 1, "#,##0"),
        ("-3.93e-11", -3.93e-11, 1e-13, "0.000E+00"),
        ("yes", 1, 1, '"yes";"no";"no"'),
    ],
)
def test_a_printed_figure_keeps_its_digits(text, value, unit, format):
    number = Number(text)
    assert (number.value, number.unit, number.format(more=1)) == (value, unit, format)


@pytest.mark.parametrize(("paper", "sheet"), [("frees1995", "Table 3"), ("dregger2003", "Table 1")])
def test_joint_and_r_shows_the_convention_beside_the_correct_value(paper, sheet):
    printed, correct, convention = (
        block(paper, sheet, title, 7, 6)
        for title in ("Printed", "Correct", "The paper's convention")
    )
    assert convention == approx(printed, abs=0.005)
    assert correct[3] == approx([1.022, 0.998, 0.991, 0.978, 0.966, 0.946], abs=1e-3)
    assert correct[6, 0] == approx(1.063, abs=1e-3)


def test_the_stop_at_120_stands_beside_the_correct_value():
    titles = ("Recomputed with the paper's stop", "Correct: no stop")
    corners = [block("frees1995", "Table F.7", title, 10, 10)[0, 9] for title in titles]
    assert corners == approx([23.85, 32.26], abs=0.005)


def test_frees_standard_errors_and_close_deaths():
    errors = block("frees1995", "Table 4", "Recomputed", 7, 7).diagonal()
    assert errors[::3] == approx([0.068, 0.110, 0.183], abs=1e-3)
    assert stored("frees1995", "section_6_2_ours").ravel().tolist() == [29, 62, 68, 84, 85]


def test_frees_rounded_laws_give_his_rho():
    assert stored("frees1995", "appendix_e_ours")[1, 0] == approx(0.4142, abs=1e-4)


def test_dreggers_rho_is_that_of_his_rounded_estimates():
    printed = [0.325, 0.275, 0.249, 0.454, 0.313, 0.639, 0]
    assert stored("dregger2003", "table_4_ours")[:, 6] == approx(printed, abs=5e-4)
    unrounded = stored("dregger2003", "table_4_spearman")[:4, 0]
    assert unrounded == approx([0.325, 0.274, 0.249, 0.453], abs=5e-4)


def test_the_effect_of_rounding_adds_up_over_the_parameters():
    effect = rounding_effect(lambda p: 3 * p[0] - 100 * p[1], [Number("1.2"), Number("0.004")])
    assert effect == approx(3 * 0.05 + 100 * 0.0005)


def test_the_guarantee_fit_recovers_the_model_that_was_simulated():
    estimates, errors = stored("frees1995", "table_5_ours").T[2:]
    assert (abs(estimates - [84.78, 9.58, 89.53, 7.82, -2.92]) < 3 * errors).all()
    assert saved("frees1995")["out_table_5_data"][0][0].startswith("Simulated")


def test_werneman_prices():
    savings = block("werneman2005", "Table 5.4", "Recomputed", 22, 4)[10]
    assert savings == approx([0.2019, 1.7552, 7.8739, 10.3735], abs=1e-4)


def test_the_rounding_of_wernemans_parameters_covers_the_tolerance():
    def saving(log_c):
        laws = f"makeham(0.0156, 1.89e-6, {math.exp(log_c)}); makeham(0.0138, 3.76e-7, 1.17117)"
        clayton, independent = (
            lc.reversionary_annuity(61, 61, "force(0.03)", f"{laws}; {link}", timing="continuous")
            for link in ("clayton(0.2019)", "independence")
        )
        return 100 * (1 - clayton / independent)

    assert abs(saving(0.1395) - saving(0.139)) > 0.1


def test_wernemans_parameters_are_recovered_in_his_own_form():
    table = stored("werneman2005", "table_5_1_ours")
    truth = [[0.0156, 0.0138], [1.89e-6, 3.76e-7], [0.139, 0.158]]
    assert (abs(table[:3] - truth) < 3 * np.sqrt(table[3:6])).all()
    theta, _, variance, *_ = stored("werneman2005", "table_5_3_ours")[:, 4]
    assert abs(theta - 0.1751) < 3 * math.sqrt(variance)


def test_wernemans_other_laws_are_read_in_his_parameters():
    from scipy import stats

    a, b = 1.07e-21, 11.0
    expected = {
        "weibull": math.exp(-a * 75**b),
        "gamma": stats.gamma.sf(75, 96.9, scale=0.782),
        "lognormal": stats.lognorm.sf(75, 0.102, scale=math.exp(4.32)),
    }
    laws = {name: saved("werneman2005")[f"{name}_men"][0][0] for name in expected}
    assert {name: lc.life_survival(0, 75, law) for name, law in laws.items()} == approx(expected)


def test_dufresne_fits_and_portfolios():
    constants = stored("dufresne2018", "table_4_1_ours")[:, -1]
    assert constants == approx([1.4638, 3.2542, 0.2148, 2.7288], abs=0.002)
    means = [stored("dufresne2018", f"table_a_{n}_ours")[0, 0] / 12_360 for n in range(1, 5)]
    assert means == approx([9.5162, 14.0113, 12.513, 3.530], abs=1e-3)
    ratios = [stored("dufresne2018", f"table_5_{n}_ours")[1, 0] for n in range(1, 5)]
    assert ratios == approx([1.0636, 0.9568, 0.9839, 0.8284], abs=1e-4)


def test_dufresnes_formula_by_age_gap_is_the_librarys():
    *betas, low, middle, high, _ = stored("dufresne2018", "table_4_1_ours")[0]
    dependence = lc.dependence_text("gumbel(age_gap)", *betas)
    taus = [lc.kendall_tau(dependence, gap) for gap in (-2, 0, 2)]
    assert [1 - 1 / alpha for alpha in (low, middle, high)] == approx(taus)


def test_gobbi_fits():
    margins = stored("gobbi2019", "table_1_ours")[0]
    assert margins == approx([86.1336, 91.2523, 9.8789, 7.4511], abs=0.002)
    row = stored("gobbi2019", "table_2_ours")[0]
    assert row[[0, 3, 6]] == approx([1.079, 1.071, 2.319], abs=0.002)
    assert row[[1, 4, 7, 9]] == approx([0.1135, 0.1129, 0.1122, 0.1247], abs=1e-4)


def test_printed_totals_add_up():
    """A check on the transcription."""
    for number in range(1, 6):
        table = read_printed("frees1995")[f"Table F.{number}"]
        for column in (0, 2, 4, 6):
            *counts, total = (figure.value for figure in table.column(column))
            assert sum(counts) == total
    *counts, total = (n.value for n in read_printed("werneman2005")["Table 5.4"].column(0))
    assert sum(counts) == total
