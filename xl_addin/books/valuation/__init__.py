"""The valuation report. `figures` does the work, `wording` words it, and `sheets` lays it out."""

from xl_addin.books.valuation import example, wording
from xl_addin.books.valuation.figures import KINDS, Figures, in_order, to_dict, work_out
from xl_addin.books.valuation.sheets import valuation_workbook

__all__ = [
    "KINDS",
    "Figures",
    "example",
    "in_order",
    "to_dict",
    "valuation_workbook",
    "wording",
    "work_out",
]
