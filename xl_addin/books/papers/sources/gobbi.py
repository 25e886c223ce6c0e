"""Gobbi, Kolev and Mulinacci (2019): a copula together with a common shock."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any, Literal

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import (
    At,
    Exhibit,
    Live,
    Panel,
    PanelCurve,
    Paper,
    Parameters,
    Plot,
    Rows,
    Stored,
)
from xl_addin.books.papers.printed import Frame, read_printed
from xl_addin.books.papers.run import Run, distinct_from_sixty
from xl_addin.books.papers.sources.common import (
    curves,
    dependence_text,
    force_input,
    law_text,
    model_text,
)
from xl_addin.books.papers.tolerances import STATEMENTS

_PRINTED = read_printed("gobbi2019")
_COPULAS = {"Clayton": "survival(clayton)", "Gumbel": "survival(gumbel)", "Frank": "frank"}
_AGES = ((60, 60), (80, 60), (80, 80))
_TAUS = {"low": 0.2, "middle": 0.5, "high": 0.8}
_LOOKS: Sequence[Literal["thin", "dashed", "line"]] = ("thin", "dashed", "line")
_SUMS = (10, 10.5, 11, 12)
_SHARES = (0, 0.2, 0.4, 0.6, 0.8, 1)
_STEPS = "Share of highest λ"
_RATES = Panel(
    "rates",
    "Shock",
    Live("{down}*highest_shock"),
    Frame(_STEPS, _SHARES, ["λ (%)"]),
    style.decimals(4),
)
_ALPHAS = Panel(
    "alphas",
    "α for each tau",
    Live([f"PARAMETER_FROM_TAU({{down}},tau_{tau})" for tau in _TAUS]),
    Frame("Copula", list(_COPULAS), list(_TAUS)),
)
_NOT_THE_SAME_COUPLES = "The paper's 9,535 couples can't be picked out of the public file exactly."
_CHOSEN_TAUS = (
    "The text does not give the levels of Kendall's tau: ours are on the Parameters sheet."
)


def _fit(run: Run, couples: lc.Couples, copula: str = "frank") -> lc.Fit:
    return run.fit(couples, f"shock({copula})", method="ifm", within=5, guarantees=False)


def _margins(run: Run, couples: lc.Couples) -> list[float]:
    fit = run.fit(couples, "independence", guarantees=False)
    return [fit.params[name] for name in ("m_x", "m_y", "sigma_x", "sigma_y")]


def _stage_two(run: Run, couples: lc.Couples, copula: str) -> list[list[Any]]:
    """Estimates and standard errors: α if there is one, λ in percent, and the BIC."""
    fit = _fit(run, couples, copula)
    estimates, errors = list(fit.params.iloc[4:]), list(fit.se.iloc[4:])
    estimates[-1], errors[-1] = 100 * estimates[-1], 100 * errors[-1]
    return [[*estimates, fit.bic], [*errors, None]]


def _table_2(run: Run, couples: lc.Couples) -> Rows:
    blocks = [
        run.attempt(partial(_stage_two, run, couples, copula), [[None] * width] * 2)
        for copula, width in [*product(_COPULAS.values(), [3]), ("independence", 2)]
    ]
    return [[cell for block in blocks for cell in block[row]] for row in range(2)]


def _model(at: At, copula: str, tau: str) -> str:
    alpha = at.cell("alphas", list(_COPULAS).index(copula), list(_TAUS).index(tau))
    rate = f"{at.cell('rates', column=0)}/100"
    return model_text("men", "women", dependence_text(f"shock({_COPULAS[copula]})", alpha, rate))


def _above(at: At, panel: str, pairs: Iterable[tuple[int, int]]) -> str:
    """1 if, in every row, the first column of each pair is above the second."""
    area = at.areas[panel]
    tests = "*".join(f"({area.column(a).ref}>{area.column(b).ref})" for a, b in pairs)
    return f"IF(SUMPRODUCT({tests}*1)={area.bottom - area.top + 1},1,0)"


def _moves(at: At, panel: str, sign: str) -> str:
    """1 if every column of the panel moves with λ in the direction of `sign`."""
    area = at.areas[panel]
    later, earlier = area.rows(1).ref, area.rows(0, -1).ref
    return f"IF(SUMPRODUCT(({later}{sign}{earlier})*1)=COUNT({later}),1,0)"


def _by_copula(
    number: str,
    title: str,
    note: str,
    value: str,
    second: Callable[[At, str], str],
    cause: str = "",
) -> Exhibit:
    """Figures 2 and 3: a value against λ, for each pair of ages, copula and tau."""
    lines = list(product(_COPULAS, _TAUS))
    names = [f"{copula}, {tau}" for copula, tau in lines]

    def formula(x: int, y: int, at: At) -> str:
        return value.format(x=x, y=y, model=_model(at, *lines[at.column]))

    def claim(at: At) -> str:
        panel = f"ages_{at.column}"
        gumbel_above = [(3 + tau, other + tau) for tau in range(3) for other in (0, 6)]
        return second(at, panel) if at.row else _above(at, panel, gumbel_above)

    frame = Frame(_STEPS, _SHARES, names)
    panels, plots = [_ALPHAS, _RATES], []
    for index, (x, y) in enumerate(_AGES):
        key, ages = f"ages_{index}", f"Man {x}, woman {y}"
        panels.append(Panel(key, ages, Live(partial(formula, x, y)), frame, style.decimals(5)))
        drawn = [
            PanelCurve(name, key, column, _LOOKS[column % 3], column // 3, ("rates", 0))
            for column, name in enumerate(names)
        ]
        plots.append(Plot(ages, "λ (%)", "Value", drawn, (0, None)))
    return Exhibit(
        number,
        title,
        f"{note} The laws stay the same as λ rises to its highest possible value. {_CHOSEN_TAUS}",
        _PRINTED[number],
        Live(claim),
        STATEMENTS,
        cause=cause,
        panels=panels,
        plots=[plots[:2], plots[2:]],
    )


def _rises_with_tau(at: At, panel: str) -> str:
    steps = (pairwise(range(first + 2, first - 1, -1)) for first in (0, 3, 6))
    return _above(at, panel, [pair for step in steps for pair in step])


def _two_sums(together: float, at: At) -> str:
    model = _model(at, "Frank", list(_TAUS)[at.column])
    return (
        f'TWO_SUM_INSURANCE(60,60,FORCE_TEXT(force),{model},{_SUMS[0]},{together},1,"continuous")'
    )


_FIGURE_1 = Exhibit(
    "Figure 1",
    "How a spouse's death raises mortality",
    "The force of mortality just after the spouse's death, over that while both live (the paper's "
    "equations 19 and 20), under Frank's copula with the shock.",
    _PRINTED["Figure 1"],
    Live(lambda at: _above(at, f"ages_{at.column}", [(0, 1)])),
    STATEMENTS,
    panels=[
        Panel(
            f"ages_{index}",
            f"Man {x}, woman {y}",
            Live([f'INTENSITY_RATIO({x},{y},{{down}},frank_model,"{life}")' for life in "xy"]),
            Frame("Years from entry", [half / 2 for half in range(11)], ["Man", "Woman"]),
        )
        for index, (x, y) in enumerate(_AGES)
    ],
    plots=[
        [
            Plot(
                f"Man {x}, woman {y}",
                "Years from entry",
                "Intensity ratio",
                curves(f"ages_{index}", ["Man", "Woman"]),
                (0, 5),
            )
            for index, (x, y) in enumerate(_AGES)
        ]
    ],
)

_SUM_PLOTS = [
    Plot(
        f"L = {together}",
        "λ (%)",
        "Value",
        [
            PanelCurve(f"{tau} tau", f"sum_{index}", c, x=("rates", 0))
            for c, tau in enumerate(_TAUS)
        ],
        (0, None),
    )
    for index, together in enumerate(_SUMS)
]
_FIGURE_4 = Exhibit(
    "Figure 4",
    "A policy that pays more if both die together",
    f"Both are 60, and the copula is Frank's. The policy pays {_SUMS[0]} at the first death, or L "
    f"if both die at once. {_CHOSEN_TAUS}",
    _PRINTED["Figure 4"],
    Live(lambda at: _moves(at, "sum_3", ">") if at.row else _moves(at, "sum_0", "<")),
    STATEMENTS,
    panels=[
        _ALPHAS,
        _RATES,
        *(
            Panel(
                f"sum_{index}",
                f"L = {together}",
                Live(partial(_two_sums, together)),
                Frame(_STEPS, _SHARES, [f"{tau} tau" for tau in _TAUS]),
                style.decimals(4),
            )
            for index, together in enumerate(_SUMS)
        ),
    ],
    plots=[_SUM_PLOTS[:2], _SUM_PLOTS[2:]],
)

PAPER = Paper(
    "gobbi2019",
    "Gobbi, Kolev and Mulinacci (2019)",
    "Joint Life Insurance Pricing Using Extended Marshall-Olkin Models",
    [
        Parameters(
            "margins",
            "Gompertz laws, and the highest λ (%) that they allow at age 60 (Table 1)",
            _PRINTED["Table 1"].frame.across,
            _PRINTED["Table 1"].row(0),
            _margins,
            {
                "men": law_text("gompertz", "{0}", "{2}"),
                "women": law_text("gompertz", "{1}", "{3}"),
                # Rounded down, so that the last point of a figure is still a valid model.
                "highest_shock": "ROUNDDOWN(100*MIN(LIFE_FORCE(60,men),LIFE_FORCE(60,women)),6)",
            },
            distinct_from_sixty,
        ),
        Parameters(
            "frank",
            "Frank's copula with the shock (Table 2)",
            ["α", "λ (%)"],
            _PRINTED["Table 2"].row(0)[6:8],
            lambda run, couples: _stage_two(run, couples, "frank")[0][:2],
            {
                "frank_model": model_text(
                    "men", "women", dependence_text("shock(frank)", "{0}", "{1}/100")
                )
            },
            distinct_from_sixty,
        ),
    ],
    [
        Exhibit(
            "Table 1",
            "Gompertz laws",
            "The first of two stages: each life is fitted alone.",
            _PRINTED["Table 1"],
            Stored(lambda run, couples: [_margins(run, couples)]),
            sample=distinct_from_sixty,
            cause=_NOT_THE_SAME_COUPLES,
        ),
        Exhibit(
            "Table 2",
            "Copulas with a common shock",
            "The second stage. The copulas join survival functions, and deaths at most five days "
            "apart count as one event. Our standard errors allow for the first stage. Our BIC is "
            "that of the whole likelihood, so compare only its differences between copulas.",
            _PRINTED["Table 2"],
            Stored(_table_2),
            sample=distinct_from_sixty,
            cause=f"{_NOT_THE_SAME_COUPLES} The printed standard errors are far too small, and "
            "the printed BIC is on another scale.",
        ),
        Exhibit(
            "Section 3.3",
            "The highest possible shock",
            "The laws include the shock, so its rate can't exceed anyone's force of mortality.",
            _PRINTED["Section 3.3"],
            Live("highest_shock"),
        ),
        _FIGURE_1,
        _by_copula(
            "Figure 2",
            "The five-year joint-life annuity",
            "It is paid continuously.",
            'JOINT_ANNUITY({x},{y},FORCE_TEXT(force),{model},0,1,"continuous",0,0,5)',
            partial(_moves, sign=">"),
        ),
        _by_copula(
            "Figure 3",
            "The second-death insurance",
            "It pays 1 at the moment of the second death.",
            'SECOND_DEATH_INSURANCE({x},{y},FORCE_TEXT(force),{model},1,"continuous")',
            _rises_with_tau,
            "At ages 80 and 80, where the copula hardly matters, Clayton's is a little above "
            "Gumbel's at our lowest tau.",
        ),
        _FIGURE_4,
    ],
    inputs=[
        force_input(0.01),
        *(
            Input(f"Kendall's tau, {name}", tau, f"tau_{name}", between=(0.01, 0.95))
            for name, tau in _TAUS.items()
        ),
    ],
)
