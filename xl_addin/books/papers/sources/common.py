"""Pieces of formulas and figures that several papers use."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal

import numpy as np

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import Live, Panel, PanelCurve, Plot, Rows, Stored
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.run import Run

LIVES = {"x": "Men", "y": "Women"}
SEED = Input(
    "Seed",
    1,
    "seed",
    style.COUNT,
    between=(0, 2**31 - 1),
    help="The same seed gives the same digits.",
)
_FIRST_AGE = 40
_AGES = [_FIRST_AGE + half / 2 for half in range(131)]


def law_text(form: str, *cells: str) -> str:
    return f'LAW_TEXT("{form}",{",".join(cells)})'


def dependence_text(form: str, *cells: str) -> str:
    return f'DEPENDENCE_TEXT("{form}",{",".join(cells)})' if cells else f'"{form}"'


def model_text(law_x: str, law_y: str, dependence: str, origin: str = "entry") -> str:
    return f'MODEL_TEXT({law_x},{law_y},{dependence},"{origin}")'


def both_laws(form: str) -> tuple[str, str]:
    """The laws of the man and the woman, from the first four parameters of a set."""
    return law_text(form, "{0}", "{1}"), law_text(form, "{2}", "{3}")


def force_input(force: float) -> Input:
    return Input("Force of interest", force, "force", style.PERCENT, between=(-0.1, 0.5))


def curves(
    panel: str, names: Iterable[str], look: Literal["line", "marked"] = "line"
) -> list[PanelCurve]:
    """A curve for each column of a panel."""
    return [PanelCurve(name, panel, column, look) for column, name in enumerate(names)]


def kaplan_meier_at(couples: lc.Couples, life: str, ages: Sequence[float]) -> list[float]:
    """The Kaplan-Meier survival from the first of `ages`; NaN once no one is at risk."""
    estimate = lc.kaplan_meier(couples, life, from_age=ages[0])
    steps = np.searchsorted(estimate["age"], ages, side="right")
    survival = np.append(1.0, estimate["survival"])[steps]
    oldest = np.max(couples.column(f"age_{life}") + couples.column(f"time_{life}"))
    return list(np.where(np.less_equal(ages, oldest) | (survival == 0), survival, np.nan))


def distribution_panels(life: str, law: str) -> list[Panel]:
    """The share who have died since age 40: observed, and by the law in the cell named `law`."""
    fitted = Live(f"1-LIFE_SURVIVAL({_FIRST_AGE},{{down}}-{_FIRST_AGE},{law})")
    frame = Frame("Age", _AGES, ["Share dead"])
    return [
        Panel("observed", "Observed", Stored(partial(_share_dead, life)), frame),
        Panel("fitted", "Law", fitted, frame),
    ]


def distribution_plot(life: str, law: str) -> Plot:
    return Plot(
        f"{LIVES[life]}: {law} against Kaplan-Meier",
        "Age",
        f"Share who have died since age {_FIRST_AGE}",
        [PanelCurve("Kaplan-Meier", "observed", 0), PanelCurve(law, "fitted", 0, "dashed")],
        x_range=(_FIRST_AGE, 110),
        y_range=(0, 1),
    )


def _share_dead(life: str, _: Run, couples: lc.Couples) -> Rows:
    return [[1 - survival] for survival in kaplan_meier_at(couples, life, _AGES)]
