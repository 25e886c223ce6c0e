"""Dufresne's figures: the women's law, and the last survivor's expectation by the age gap."""

from dataclasses import replace

from xl_addin.books.kit import style
from xl_addin.books.papers.declarations import At, Exhibit, Live, Panel, Plot
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.sources.common import curves, distribution_panels, distribution_plot
from xl_addin.books.papers.sources.dufresne.fits import PRINTED
from xl_addin.books.papers.tolerances import ROUNDING, STATEMENTS, Tolerance

_MODELS = ["Model A", "Model B", "Model C"]
_GAPS = Frame("Age gap d", range(-20, 22, 2), _MODELS)
_FIXED = {"man": ("65", "65-{down}"), "woman": ("65+{down}", "65")}


def _expectancy(x: str, y: str, model: str) -> str:
    return f'JOINT_EXPECTANCY({x},{y},{model}_model,"last",TRUE)'


def _by_gap(
    number: str, copulas: tuple[str, str], compared: str, check: Live, tolerance: Tolerance
) -> Exhibit:
    panels, plots = [], []
    for copula in copulas:
        row = []
        for who, ages in _FIXED.items():
            key, title = f"{copula}_{who}", f"{copula.title()}, {who} aged 65"
            models = ("independent", f"{copula}_b", f"{copula}_c")
            cells = Live([_expectancy(*ages, model) for model in models])
            panels.append(Panel(key, title, cells, _GAPS, style.decimals(2)))
            a, b, c = curves(key, _MODELS)
            lines = [a, b, replace(c, look="dashed")]
            row.append(Plot(title, "Man's age less woman's", "Years", lines, (-20, 20), (15, 45)))
        plots.append(row)
    return Exhibit(
        number,
        f"Years to the second death: {copulas[0].title()} and {copulas[1].title()}",
        "The curtate expectation of the last survivor. A is independence, B has a constant copula, "
        f"and C has one that varies with the age gap. {compared}",
        PRINTED[number],
        check,
        tolerance,
        panels=panels,
        plots=plots,
    )


def _independence_is_highest(at: At) -> str:
    copula = ("clayton", "joe")[at.row]
    areas = [at.areas[f"{copula}_{who}"] for who in _FIXED]
    lower = (
        f"SUMPRODUCT(({area.column(0).ref}<={area.column(column).ref})*1)"
        for area in areas
        for column in (1, 2)
    )
    return f"IF({'+'.join(lower)}=0,1,0)"


EXHIBITS = [
    Exhibit(
        "Figure 3.1",
        "Women: the Gompertz law against the data",
        "The distribution of the age at death, given survival to 40.",
        judged_by="Table 3.1",
        panels=distribution_panels("y", "women"),
        plots=[[distribution_plot("y", "Gompertz")]],
    ),
    _by_gap(
        "Figure 5.1",
        ("gumbel", "frank"),
        "The text quotes two points, so those are compared.",
        Live(lambda at: _expectancy(*(("55", "65") if at.row else ("65", "55")), "gumbel_c")),
        ROUNDING,
    ),
    _by_gap(
        "Figure 5.2",
        ("clayton", "joe"),
        "The text says that independence overstates it, so that is checked.",
        Live(_independence_is_highest),
        STATEMENTS,
    ),
]
