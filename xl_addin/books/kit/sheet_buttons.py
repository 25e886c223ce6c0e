"""Buttons on a workbook's sheets, which ask the add-in to do the work in Excel and in Calc."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from xml.sax.saxutils import escape

from lxml import etree
from openpyxl.worksheet.cell_range import CellRange

from xl_addin.books.kit import style
from xl_addin.xlsx.basic import literal, source, with_modules
from xl_addin.xlsx.parts import WORKBOOK, Parts

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"
_LINK_ID = f"{{{_OFFICE}}}id"
_MACRO_WORKBOOK = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
# The schema puts these after a sheet's drawing, and Excel refuses any other order.
_AFTER_DRAWING = (
    *("legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls"),
    *("webPublishItems", "tableParts", "extLst"),
)


@dataclass(frozen=True)
class SheetButton:
    """A button that covers `cells` of `sheet`, and presses the add-in's `button`."""

    sheet: str
    cells: str
    caption: str
    button: str


def with_buttons(xlsx: bytes, buttons: Iterable[SheetButton]) -> bytes:
    """The workbook as an .xlsm with these buttons. The same input gives the same bytes."""
    parts = Parts(xlsx)
    macros = {}
    for button in buttons:
        macro = f"Press{button.button.title()}"
        macros[macro] = f"Public Sub {macro}()\n    Press {literal(button.button)}\nEnd Sub\n"
        _draw(parts, button, macro)
    module = source("xl_addin.books.kit", "SheetButtons.bas", macros="\n".join(macros.values()))
    return with_modules(parts, _MACRO_WORKBOOK, {"SheetButtons.bas": module})


def _draw(parts: Parts, button: SheetButton, macro: str) -> None:
    name = _drawing_of(parts, button.sheet)
    drawing = parts.xml(name)
    taken = [int(shape.get("id", "0")) for shape in drawing.iterfind(".//{*}cNvPr")]
    cells = CellRange(button.cells)
    shape = source(
        "xl_addin.books.kit",
        "sheet_button.xml",
        id=str(max(taken, default=0) + 1),
        macro=macro,
        caption=escape(button.caption, {'"': "&quot;"}),
        left=str(cells.min_col - 1),
        top=str(cells.min_row - 1),
        right=str(cells.max_col),
        bottom=str(cells.max_row),
        fill=style.ACCENT,
        ink=style.WHITE,
        font=style.FONT,
    )
    drawing.append(etree.fromstring(shape, etree.XMLParser(remove_blank_text=True)))
    parts.put(name, drawing)


def _drawing_of(parts: Parts, sheet_name: str) -> str:
    """The part that holds a sheet's charts and shapes. It is made if there is none."""
    links = {
        entry.get("name"): entry.get(_LINK_ID, "")
        for entry in parts.xml(WORKBOOK).iterfind(".//{*}sheet")
    }
    sheet_part = parts.related(WORKBOOK, "worksheet")[links[sheet_name]]
    sheet = parts.xml(sheet_part)
    if (drawing := sheet.find("{*}drawing")) is not None:
        return parts.related(sheet_part, "drawing")[drawing.get(_LINK_ID, "")]

    name = next(free for n in count(1) if (free := f"xl/drawings/drawing{n}.xml") not in parts)
    parts[name] = f'<xdr:wsDr xmlns:xdr="{_DRAWING}"/>'.encode()
    parts.declare(name, "application/vnd.openxmlformats-officedocument.drawing+xml")
    link = {_LINK_ID: parts.relate(sheet_part, f"{_OFFICE}/drawing", name)}
    later = sum(etree.QName(child).localname in _AFTER_DRAWING for child in sheet)
    tag = f"{{{etree.QName(sheet).namespace}}}drawing"
    sheet.insert(len(sheet) - later, etree.Element(tag, link, nsmap={"r": _OFFICE}))
    parts.put(sheet_part, sheet)
    return name
