from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lifecore as lc
from xl_addin.functions import call

HEADER = ["age_x", "age_y", "time_x", "time_y", "died_x", "died_y"]
FOUR = [
    HEADER,
    [59, 60, 1, 2, 1, 1],
    [60, 60, 3, 1, 1, 1],
    [70, 64, 2, 4, 1, 1],
    [80, 85, 5, 5, 0, 0],
]


def test_entry_ages_are_counted_in_bands_that_include_their_lower_age():
    assert lc.entry_age_counts(FOUR)[1:] == [
        ["x", "under 60", 0, 1, 1],
        ["x", "60 to 70", 0, 1, 1],
        ["x", "70 to 80", 0, 1, 1],
        ["x", "80 and over", 1, 0, 1],
        ["x", "all", 1, 3, 4],
        ["y", "under 60", 0, 0, 0],
        ["y", "60 to 70", 0, 3, 3],
        ["y", "70 to 80", 0, 0, 0],
        ["y", "80 and over", 1, 0, 1],
        ["y", "all", 1, 3, 4],
    ]


def test_ages_at_death_are_summarised():
    death_x = [row[2] for row in lc.age_summary(FOUR)[1:]]  # of 60, 63 and 72
    assert death_x == approx([3, 65, 39**0.5, 63, 60.6, 70.2])
    assert [row[2] for row in lc.age_summary([HEADER, FOUR[-1]])[1:]] == [0, "", "", "", "", ""]


def test_correlations_are_by_who_is_older_and_blank_for_too_few():
    rows = {tuple(row[:2]): row[2:] for row in lc.death_age_correlations(FOUR)[1:]}
    # The ages at death are (60, 62), (63, 61) and (72, 68).
    assert rows["either", "any"] == approx([3, 44 / (78 * 86 / 3) ** 0.5, 0.5, 1 / 3])
    assert rows["x", "under 2"] == rows["y", "under 2"] == [1, "", "", ""]


def test_canadian_summaries_are_near_dufresnes_whose_couples_are_four_per_cent_more(
    canadian_distinct,
):
    rows = {row[0]: row[1:] for row in lc.age_summary(canadian_distinct)}
    assert rows["mean"] == approx([67.9, 74.41, 64.95, 73.76], abs=0.1)
    by_gap = [row[3:] for row in lc.death_age_correlations(canadian_distinct)[1:5]]
    printed = [[0.82, 0.80, 0.62], [0.97, 0.96, 0.84], [0.94, 0.94, 0.82], [0.72, 0.63, 0.50]]
    np.testing.assert_allclose(by_gap, printed, atol=0.015)


@pytest.mark.parametrize(
    "diagnostic",
    [
        lc.entry_age_counts,
        lc.age_summary,
        lc.death_age_correlations,
        lc.independence_test,
        lc.qq_points,
        lambda couples: lc.death_gaps(couples, "carriere2000"),
    ],
)
def test_a_count_is_the_same_as_repeated_rows(simulated, diagnostic):
    couples = simulated("frank(3)")
    counts = np.arange(len(couples)) % 3
    counted = diagnostic(replace(couples, count=counts.astype(float)))
    repeated = diagnostic(couples.select(np.repeat(np.arange(len(couples)), counts)))
    assert counted == [approx(row) for row in repeated]


def test_a_count_past_the_limit_is_refused(simulated):
    with pytest.raises(lc.LifecoreError, match="at most 5,000,000 couples"):
        lc.age_summary(replace(simulated("frank(3)"), count=np.full(600, 1e9)))


def test_the_rank_tests_of_frees_appendix_e(canadian):
    laws = "gompertz(86.38, 9.83); gompertz(92.17, 8.11)"
    _, spearman, kendall = lc.independence_test(canadian, laws)
    assert spearman[1:3] == approx([229, 0.4142], abs=1e-4)
    assert kendall[2] == approx(0.3333, abs=1e-4)
    assert spearman[3:5] == approx([0.282, 0.547], abs=0.003)  # printed, with 2 for 1.96
    assert spearman[5] == approx(0.4142 * 228**0.5, abs=2e-3)
    assert kendall[5] == approx(0.3333 / 0.325 * 7.32, abs=0.01)  # Dregger's, for his tau


@pytest.mark.parametrize("has_window", [True, False])
def test_the_rank_tests_are_not_fooled_by_shared_ages_and_windows(has_window):
    rng = np.random.default_rng(5)
    age, window = rng.uniform(75, 95, 8000), rng.uniform(0.5, 12, 8000)
    couples = lc.simulate_couples(
        age, age, "gompertz(86, 10); gompertz(92, 8); frank(0)", window, 1
    )
    assert lc.death_age_correlations(couples)[1][4] > 0.5
    couples = couples if has_window else replace(couples, window=None)
    for row in lc.independence_test(couples)[1:]:
        assert row[1] > 1500 and abs(row[5]) < 2.6


def test_the_rank_tests_refuse_too_few_double_deaths_and_a_bad_level():
    with pytest.raises(lc.LifecoreError, match="at least 10 couples"):
        lc.independence_test(FOUR)
    with pytest.raises(lc.LifecoreError, match="between 0 and 1"):
        lc.independence_test(FOUR, level=95)


def test_quantiles_of_complete_lives_are_their_order_statistics():
    rows = [HEADER, *([60, 60, t, 2 * t, 1, 1] for t in (4, 1, 3, 2))]
    assert lc.qq_points(rows, points=3)[1:] == [[0.25, 61, 62], [0.5, 62, 64], [0.75, 63, 66]]
    against_law = lc.qq_points(rows, "constant(0.1)", "y", points=1)
    assert against_law[1] == approx([0.5, 64, 60 + 10 * np.log(2)])


def test_quantiles_stop_where_the_curve_does():
    rows = [HEADER, [60, 60, 1, 1, 1, 1], [60, 60, 2, 2, 0, 0]]
    assert [row[0] for row in lc.qq_points(rows, points=3)[1:]] == [0.25, 0.5]


def test_the_canadian_medians_are_those_of_frees_figure_3(canadian):
    assert lc.qq_points(canadian, from_age=40, points=1)[1] == approx([0.5, 82, 88], abs=0.6)


def test_the_cells_take_ranges(simulated):
    data = simulated("frank(3)").table()
    compared = call("COMPARE_MODELS", [data, [["independence"], [None], ["frank"]]])
    assert [row[:2] for row in compared[1:]] == [["independence", 4], ["frank", 5]]
    assert call("COMPARE_MODELS", [data, "frank"])[1][2] == compared[2][2]
    assert call("QQ_POINTS", [data, "", "", "", 3.0])[0] == ["probability", "age x", "age y"]
    assert call("DEATH_GAPS", [FOUR])[3:5] == [["31 to 90", 0], ["91 to 365", 1]]
