"""Frees' tables of annuity values, of their ratios and of their standard errors."""

from dataclasses import replace
from functools import partial

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import At, Exhibit, Live, Panel, Rows, Stored
from xl_addin.books.papers.printed import Frame, Number, Printed
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.frees.fits import INDEPENDENT, PRINTED, frank
from xl_addin.books.papers.tolerances import ROUNDING, Tolerance, rounding_effect

INTEREST = Input("Interest", 0.05, "interest", style.PERCENT, between=(-0.1, 0.5))
LAST_AGE = Input(
    "Last age of Tables F.7 to F.16",
    120,
    "last_age",
    between=(96, 200),
    help="There the paper pays for the last time at this age of the older life.",
)
_BASELINE = "independent_gompertz_model"
_GRID_NOTE = "Last-survivor annuities-due, with the man's age down and the woman's across."
_COVARIANCE_LABELS = ("m_x", "sigma_x", "m_y", "sigma_y", "alpha")


def ratio(
    model: str = "frank_model",
    baseline: str = _BASELINE,
    x: str = "{down}",
    y: str = "{across}",
    rate: str = "interest",
    options: str = "",
) -> str:
    """The formula for an annuity under `model` over the same under `baseline`."""
    return "/".join(f"JOINT_ANNUITY({x},{y},{rate},{m}{options})" for m in (model, baseline))


def joint_and_r(number: str, printed: Printed) -> Exhibit:
    """Table 3, which Dregger prints again."""
    singles = "LIFE_ANNUITY({down},interest,frank_men)+LIFE_ANNUITY({down},interest,frank_women)"
    as_paper = (
        f"((1-{{across}})*({singles})"
        "+(2*{across}-1)*JOINT_ANNUITY({down},{down},interest,frank_model))"
        f"/JOINT_ANNUITY({{down}},{{down}},interest,{_BASELINE},{{across}})"
    )
    return Exhibit(
        number,
        "Joint and r annuities, dependent over independent",
        "Equal ages. The annuity pays 1 while both live and r to the survivor. The middle block "
        "follows the paper's own equation. The last values each single life as if nothing were "
        "known of the spouse, which is how the printed figures come about.",
        printed,
        Live(ratio(y="{down}", options=",{across}")),
        ours_title="Correct",
        cause="The printed figures ignore that the spouse is alive at issue, against Frees' "
        "equation 4.2. That convention is shown beside the correct values.",
        panels=[Panel("convention", "The paper's convention", Live(as_paper))],
    )


def _standard_error(at: At) -> str:
    matrix = at.areas["covariance"]
    labelled = replace(matrix, top=matrix.top - 1, left=matrix.left - 1)
    return f"VALUE_STANDARD_ERROR({at.down},{at.across},interest,frank_model,{labelled})"


def _covariance(run: Run, couples: lc.Couples) -> Rows:
    return list(frank(run, couples).cov.to_numpy())


def _ratios(number: str, title: str, model: str, baseline: str = _BASELINE) -> Exhibit:
    note = f"{_GRID_NOTE} Each is divided by its value under the independent fit."
    return Exhibit(number, title, note, PRINTED[number], Live(ratio(model, baseline)))


def _except_the_misprint(number: Number, row: int, column: int) -> float | None:
    ages_75_and_50 = (row, column) == (5, 0)
    return None if ages_75_and_50 else ROUNDING.rule(number, row, column)


def _with_the_shocks_rounding(number: Number, row: int, column: int) -> float:
    frame = PRINTED["Table 8"].frame
    annuity = partial(lc.joint_annuity, frame.down[row], frame.across[column], INTEREST.value)
    laws = "gompertz({}, {}); gompertz({}, {})"
    baseline = annuity(f"{laws}; independence".format(*(n.value for n in INDEPENDENT.printed)))

    def shocked(parameters: list[float]) -> float:
        return float(annuity(f"{laws}; added_shock(independence, {{}})".format(*parameters)))

    return number.unit / 2 + rounding_effect(shocked, PRINTED["Table 7"].column(0)) / float(
        baseline
    )


def _appendix_pair(first: int, percent: int) -> list[Exhibit]:
    """Values under independence, then ratios to them, at one rate of interest."""
    rate, stop = f"{percent}%", ',1,1,"due",0,0,last_age+1-MAX({down},{across})'

    def value(options: str) -> str:
        return f"JOINT_ANNUITY({{down}},{{across}},{rate},{_BASELINE}{options})"

    def exhibit(number: str, title: str, basis: str, as_paper: str, correct: str) -> Exhibit:
        return Exhibit(
            number,
            f"{title}, at {rate}",
            f"{_GRID_NOTE} {basis} The paper pays for the last time at the older life's age "
            "120, even if the younger lives on. The correct values, at the right, pay until the "
            "last death.",
            PRINTED[number],
            Live(as_paper),
            ours_title="Recomputed with the paper's stop",
            panels=[Panel("correct", "Correct: no stop", Live(correct))],
        )

    return [
        exhibit(
            f"Table F.{first}",
            "Annuities of independent lives",
            "The laws are the univariate ones of Table 2.",
            value(stop),
            value(""),
        ),
        exhibit(
            f"Table F.{first + 1}",
            "Dependent over independent annuities",
            f"The guarantee model of Table 5 is divided by Table F.{first}.",
            ratio("guarantee_model", rate=rate, options=stop),
            ratio("guarantee_model", rate=rate),
        ),
    ]


EXHIBITS = (
    joint_and_r("Table 3", PRINTED["Table 3"]),
    Exhibit(
        "Table 4",
        "Standard errors of annuities",
        f"{_GRID_NOTE} By the delta method. The paper prints no covariance, so ours is used.",
        PRINTED["Table 4"],
        Live(_standard_error),
        cause="The printed errors are many times too small to follow from those of Table 2 "
        "by the paper's equation 4.4.",
        panels=[
            Panel(
                "covariance",
                "Covariance of the fit in Table 2",
                Stored(_covariance),
                Frame("parameter", _COVARIANCE_LABELS, _COVARIANCE_LABELS),
                style.decimals(4),
            )
        ],
    ),
    replace(
        _ratios("Table 6", "Annuity ratios under the guarantee model", "guarantee_model"),
        tolerance=Tolerance(
            f"{ROUNDING.words} Ages 75 and 50 are left out as a misprint: the paper "
            "gives that ratio as 1.01 here, and as 1.00 in Table F.10.",
            _except_the_misprint,
        ),
    ),
    replace(
        _ratios("Table 8", "Annuity ratios under the common shock", "shock_model"),
        tolerance=Tolerance(
            "Half a unit of the last printed digit, plus what half a unit in each parameter of "
            "Table 7 does to that ratio.",
            _with_the_shocks_rounding,
        ),
    ),
    _ratios(
        "Table D.2",
        "Annuity ratios under Weibull laws",
        "weibull_frank_model",
        "independent_weibull_model",
    ),
    *(
        exhibit
        for index, percent in enumerate((0, 5, 10, 15, 20))
        for exhibit in _appendix_pair(7 + 2 * index, percent)
    ),
)
