"""Frees' figures: fitted laws against Kaplan-Meier, and annuity ratios by age and interest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import lifecore as lc
from xl_addin.books.kit import style
from xl_addin.books.papers.declarations import Exhibit, Live, Panel, PanelCurve, Plot, Rows, Stored
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.common import (
    LIVES,
    curves,
    distribution_panels,
    distribution_plot,
)
from xl_addin.books.papers.sources.frees.annuities import ratio
from xl_addin.books.papers.sources.frees.fits import PRINTED, independent
from xl_addin.books.papers.tolerances import digits

_AGES = range(50, 85, 5)
_PERCENTS = range(0, 25, 5)
_ABOUT_A_YEAR = digits(1, "A year, since the text gives whole ages as approximate.")
_KAPLAN_MEIER_CAUSE = (
    "The text's medians agree with the Kaplan-Meier curves of the public file, but its other "
    "quartiles lie further out."
)


def _percentiles(run: Run, couples: lc.Couples) -> Rows:
    points = run.once(lc.qq_points, couples, from_age=40, points=99)[1:]
    ages = {round(100 * share): pair for share, *pair in points}
    return [ages.get(percent, []) for percent in range(1, 100)]


def _quartiles(columns: Sequence[int], run: Run, couples: lc.Couples) -> Rows:
    return [[row[c] for c in columns if row] for row in _percentiles(run, couples)[24::25]]


def _with_quartiles(number: str, title: str, note: str, *columns: int) -> Exhibit:
    return Exhibit(
        number,
        title,
        f"{note} The text quotes the Kaplan-Meier quartiles, so those are compared.",
        PRINTED["Quartiles"].only(*columns),
        Stored(partial(_quartiles, columns)),
        _ABOUT_A_YEAR,
        cause=_KAPLAN_MEIER_CAUSE,
    )


def _logistic_shares(life: str, ages: Sequence[float], run: Run, couples: lc.Couples) -> Rows:
    model = independent(run, couples, "logistic").model
    law = model.law_x if life == "x" else model.law_y
    return [[1 - lc.life_survival(ages[0], age - ages[0], law)] for age in ages]


def _distribution(number: str, life: str, law: str) -> Exhibit:
    observed, fitted = distribution_panels(life, f"{law}_{LIVES[life]}".lower())
    if law == "Logistic":  # whose parameters are not printed, so that it is always fitted
        assert fitted.frame is not None
        fitted = replace(fitted, cells=Stored(partial(_logistic_shares, life, fitted.frame.down)))
    exhibit = _with_quartiles(
        number,
        f"{LIVES[life]}: the {law} law against the data",
        "The distribution of the age at death, given survival to 40.",
        "xy".index(life),
    )
    return replace(exhibit, panels=[observed, fitted], plots=[[distribution_plot(life, law)]])


def _ratio_figure(
    number: str, title: str, note: str, frame: Frame, formula: str, legend: str, surface: bool
) -> Exhibit:
    if surface:
        note += " The paper draws a surface: here it is cut into lines, and shaded in the table."
    names = [legend.format(label) for label in frame.across]
    x_title = frame.corner.split(" \\ ")[0]
    ends = (frame.down[0], frame.down[-1])
    plot = Plot(title, x_title, "Ratio", curves("ratios", names), ends, y_format=style.decimals(2))
    equal_ages = PRINTED["Table 3"].only(-1)
    return Exhibit(
        number,
        title,
        f"{note} The last column of Table 3 lies on this figure, so that is compared.",
        replace(equal_ages, frame=Frame("Both ages", equal_ages.frame.down, ["Ratio"])),
        Live(ratio(y="{down}")),
        panels=[
            Panel("ratios", "Dependent over independent", Live(formula), frame, shaded=surface)
        ],
        plots=[[plot]],
    )


EXHIBITS = (
    _distribution("Figure 1", "x", "Gompertz"),
    _distribution("Figure 2", "x", "Weibull"),
    replace(
        _with_quartiles(
            "Figure 3",
            "Women's ages at death against men's",
            "Each point is a percentile of the two distributions, given survival to 40.",
            0,
            1,
        ),
        panels=[
            Panel(
                "percentiles",
                "Age at death",
                Stored(_percentiles),
                Frame("Percentile", range(1, 100), list(LIVES.values())),
                style.decimals(1),
            )
        ],
        plots=[
            [
                Plot(
                    "Percentiles of the age at death",
                    "Man's age",
                    "Woman's age",
                    [
                        PanelCurve("Percentiles", "percentiles", 1, "points", x=("percentiles", 0)),
                        PanelCurve("Equal ages", "percentiles", 0, "thin", x=("percentiles", 0)),
                    ],
                    (40, 110),
                    (40, 110),
                )
            ]
        ],
    ),
    _ratio_figure(
        "Figure 4",
        "Annuity ratios over both ages",
        "Last-survivor annuities-due.",
        Frame("Woman's age \\ man's", _AGES, _AGES),
        ratio(x="{across}", y="{down}"),
        "Man {}",
        surface=True,
    ),
    _ratio_figure(
        "Figure 5",
        "Annuity ratios by the man's age",
        "Last-survivor annuities-due, with a line for each age of the woman.",
        Frame("Man's age \\ woman's", _AGES, _AGES),
        ratio(),
        "Woman {}",
        surface=False,
    ),
    _ratio_figure(
        "Figure 6",
        "Annuity ratios over interest and age",
        "Last-survivor annuities-due at equal ages.",
        Frame("Interest (%) \\ age", _PERCENTS, _AGES),
        ratio(x="{across}", rate="{down}/100"),
        "Age {}",
        surface=True,
    ),
    _ratio_figure(
        "Figure 7",
        "Annuity ratios by age",
        "Last-survivor annuities-due at equal ages, with a line for each rate of interest.",
        Frame("Age \\ interest (%)", _AGES, _PERCENTS),
        ratio(y="{down}", rate="{across}/100"),
        "{}%",
        surface=False,
    ),
    _distribution("Figure F.1", "y", "Gompertz"),
    _distribution("Figure F.2", "y", "Weibull"),
    _distribution("Figure F.3", "x", "Logistic"),
    _distribution("Figure F.4", "y", "Logistic"),
)
