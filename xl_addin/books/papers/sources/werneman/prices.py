"""Werneman's prices: Table 5.4 and Figures 5.7 to 5.10."""

from xl_addin.books.kit import style
from xl_addin.books.papers.declarations import At, Exhibit, Live, Panel, PanelCurve, Plot
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.sources.common import dependence_text, model_text
from xl_addin.books.papers.sources.werneman.couples import FIRST_AGE, GAPS, PRINTED
from xl_addin.books.papers.sources.werneman.dependence import THETAS
from xl_addin.books.papers.tolerances import Tolerance

_CONTRACTS = {
    "Last-survivor annuity": ("JOINT_ANNUITY", "1"),
    "Reversion to the wife": ("REVERSIONARY_ANNUITY", '"y"'),
    "Reversion to the husband": ("REVERSIONARY_ANNUITY", '"x"'),
}
_NAMES = list(_CONTRACTS)
_AGES = range(FIRST_AGE, 92, 2)
_PRICE_TOLERANCE = 0.1


def _prices(contract: str, x: str, y: str, gap_row: int) -> list[str]:
    """The formulas under Clayton's copula, with the θ of that row, and under independence."""
    clayton = dependence_text("clayton", f"INDEX({THETAS.in_use},{gap_row + 1})")
    models = (
        model_text("makeham_men", "makeham_women", dependence)
        for dependence in (clayton, dependence_text("independence"))
    )
    function, survivor = _CONTRACTS[contract]
    return [f'{function}({x},{y},FORCE_TEXT(force),{m},{survivor},1,"continuous")' for m in models]


def _saving(contract: str, x: str, y: str, gap_row: int) -> str:
    return "100*(1-{}/{})".format(*_prices(contract, x, y, gap_row))


def _table_cell(at: At) -> str:
    if at.column == 0:
        return f"INDEX({THETAS.in_use},{at.row + 1})"
    gap = at.down if at.row < len(GAPS) else "0"
    ages = f"{FIRST_AGE}+MAX({gap},0)", f"{FIRST_AGE}+MAX(-{gap},0)"
    return _saving(_NAMES[at.column - 1], *ages, at.row)


def _figure(number: str, title: str, contracts: list[str], saving: bool) -> Exhibit:
    panels, plots = [], []
    for index, contract in enumerate(contracts):
        key, place = f"contract_{index}", ("{down}", "{down}", GAPS.index(0))
        formulas = [_saving(contract, *place)] if saving else _prices(contract, *place)
        names = ["Δ (%)"] if saving else ["Clayton", "Independent"]
        frame = Frame("Both ages", _AGES, names)
        short = contract.replace("Reversion to", "To").replace(" annuity", "")
        panels.append(Panel(key, short, Live(formulas), frame, style.decimals(3)))
        lines = [
            PanelCurve(name, key, c, "dashed" if c else "line") for c, name in enumerate(names)
        ]
        y_title = "Saving over independence (%)" if saving else "Price"
        plots.append(Plot(contract, "Age of both at entry", y_title, lines, (60, 92)))
    return Exhibit(
        number,
        title,
        "Continuous annuities of 1 a year at equal ages, with the θ of age gap 0.",
        judged_by="Table 5.4",
        panels=panels,
        plots=[plots],
    )


TABLE = Exhibit(
    "Table 5.4",
    "What dependence takes off the prices",
    f"Δ is the percentage that Clayton's copula takes off a price, the younger being {FIRST_AGE}: "
    "for the last-survivor annuity, and for the reversions to the wife and to the husband. The "
    "numbers of couples, and the fits of θ, are on the sheet Section 5.4.",
    PRINTED["Table 5.4"].only(1, 2, 3, 4),
    Live(_table_cell),
    Tolerance(
        f"{_PRICE_TOLERANCE} of a percentage point, which is less than the rounding of the printed "
        "Makeham parameters can cause. θ is an input, and is not compared.",
        lambda _number, _row, column: _PRICE_TOLERANCE if column else None,
    ),
)
FIGURES = [
    _figure("Figure 5.7", "The price of the last-survivor annuity", _NAMES[:1], saving=False),
    _figure("Figure 5.8", "The saving on the last-survivor annuity", _NAMES[:1], saving=True),
    _figure("Figure 5.9", "The prices of the reversionary annuities", _NAMES[1:], saving=False),
    _figure("Figure 5.10", "The savings on the reversionary annuities", _NAMES[1:], saving=True),
]
