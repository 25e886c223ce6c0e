"""Frees, Carriere and Valdez (1995), in the paper's order."""

from xl_addin.books.papers.declarations import Paper
from xl_addin.books.papers.sources.common import SEED
from xl_addin.books.papers.sources.frees import annuities, counts, figures, fits

_EXHIBITS = [*counts.EXHIBITS, *fits.EXHIBITS, *annuities.EXHIBITS, *figures.EXHIBITS]
_ORDER = [
    *(f"Table {number}" for number in range(1, 9)),
    "Section 6.2",
    "Table D.1",
    "Table D.2",
    "Appendix E",
    *(f"Table F.{number}" for number in range(1, 17)),
    *(f"Figure {number}" for number in range(1, 8)),
    *(f"Figure F.{number}" for number in range(1, 5)),
]

PAPER = Paper(
    "frees1995",
    "Frees, Carriere and Valdez (1995)",
    "Annuity Valuation with Dependent Mortality",
    fits.PARAMETERS,
    sorted(_EXHIBITS, key=lambda exhibit: _ORDER.index(exhibit.number)),
    inputs=(annuities.INTEREST, annuities.LAST_AGE),
    settings=(SEED,),
    watched={"Printed parameters of Table 5": f"SUM({fits.GUARANTEE.inputs})"},
)
