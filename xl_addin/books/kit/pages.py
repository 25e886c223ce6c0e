"""Page set-up: one page wide, with breaks between blocks rather than through them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break, RowBreak
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from xl_addin.books.kit.cells import Pen
from xl_addin.xlsx.area import Area

# Lengths are in points.
INCH, CENTIMETRE, CHARACTER = 72.0, 72 / 2.54, 5.25
_A4 = (595.0, 842.0)
_SIDE, _END = 0.5 * INCH, 0.65 * INCH


def set_up(worksheet: Worksheet, footer: str, landscape: bool, one_page: bool) -> None:
    worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup = worksheet.page_setup
    setup.orientation = "landscape" if landscape else "portrait"
    setup.paperSize = int(worksheet.PAPERSIZE_A4)
    setup.fitToWidth, setup.fitToHeight = 1, int(one_page)
    side, end = _SIDE / INCH, _END / INCH
    worksheet.page_margins = PageMargins(side, side, end, end, 0.3, 0.3)
    assert worksheet.oddFooter is not None
    worksheet.oddFooter.left.text = f"{footer.replace('&', '&&')}: &A"
    worksheet.oddFooter.right.text = "Page &P of &N"
    worksheet.oddFooter.left.size = worksheet.oddFooter.right.size = 8


def break_pages(worksheet: Worksheet, pen: Pen, blocks: Sequence[Area]) -> None:
    if worksheet.page_setup.fitToHeight:
        return
    across, down = _A4[::-1] if worksheet.page_setup.orientation == "landscape" else _A4
    columns = max((block.right for block in blocks), default=1)
    shrink = max(pen.width(1, columns) * CHARACTER / (across - 2 * _SIDE), 1)
    page = (down - 2 * _END) * shrink * 0.97
    worksheet.row_breaks = RowBreak()
    start = 1
    for top, bottom in _joined(blocks):
        if pen.height(top, bottom) > page:
            return  # from here on the host's own breaks decide where pages start
        if pen.height(start, bottom) > page:
            worksheet.row_breaks.append(Break(top - 1))
            start = top


def _joined(blocks: Sequence[Area]) -> Iterator[tuple[int, int]]:
    """The runs of rows that blocks cover, with those that share a row taken as one."""
    spans = sorted((block.top, block.bottom) for block in blocks)
    while spans:
        top, bottom = spans.pop(0)
        while spans and spans[0][0] <= bottom:
            bottom = max(bottom, spans.pop(0)[1])
        yield top, bottom
