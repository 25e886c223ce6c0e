"""The house style, and a kit over openpyxl for building workbooks in it."""

from xl_addin.books.kit import style
from xl_addin.books.kit.book import Book
from xl_addin.books.kit.cells import Cell, Formula, Input
from xl_addin.books.kit.charts import Bars, Lines, Series
from xl_addin.books.kit.sheet import Sheet
from xl_addin.xlsx.area import Area

__all__ = [
    "Area",
    "Bars",
    "Book",
    "Cell",
    "Formula",
    "Input",
    "Lines",
    "Series",
    "Sheet",
    "style",
]
