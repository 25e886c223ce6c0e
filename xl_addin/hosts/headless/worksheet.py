"""One sheet's XML: its formulas are read from it, and values are written into it."""

import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from lxml import etree

import lifecore as lc
from xl_addin.functions import Cell, CellError
from xl_addin.hosts.headless.areas import Area, address, column_number, parse_area

_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_KEEP_SPACES = "{http://www.w3.org/XML/1998/namespace}space"
# The file format has no code for these, and Excel itself saves them so.
_SAVED_AS = {"#SPILL!": "#VALUE!", "#CALC!": "#VALUE!"}

Kind = Literal["plain", "fixed", "dynamic", "data table"]


@dataclass(frozen=True, eq=False)
class Formula:
    """A `fixed` array fills its `area`; a `dynamic` one last spilled over it."""

    text: str
    area: Area
    kind: Kind
    has_value: bool

    @property
    def home(self) -> Area:
        return self.area.resized(1, 1)


def parse_xml(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


class Worksheet:
    """A sheet with neither formulas nor output, such as one of data, is never parsed."""

    def __init__(self, name: str, part: str, content: bytes) -> None:
        self.name, self.part, self._content = name, part, content
        self._changed = self._grown = False

    @cached_property
    def _root(self) -> Any:
        try:
            return parse_xml(self._content)
        except etree.XMLSyntaxError as error:
            raise lc.LifecoreError(f"The sheet {self.name} is damaged: {error}.") from error

    @cached_property
    def _rows(self) -> dict[int, Any]:
        rows, number = {}, 0
        for row in self._root.iterfind("{*}sheetData/{*}row"):
            number = int(row.get("r", number + 1))
            row.set("r", str(number))
            rows[number] = row
        return rows

    @cached_property
    def _cells(self) -> dict[tuple[int, int], Any]:
        cells = {}
        for number, row in self._rows.items():
            column = 0
            for cell in row.iterfind("{*}c"):
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                if "r" not in cell.attrib:
                    cell.set("r", address(number, column))
                cells[number, column] = cell
        return cells

    @cached_property
    def formulas(self) -> list[Formula]:
        is_utf16 = b"\0" in self._content[:4]
        if not is_utf16 and not _FORMULA_TAG.search(self._content):
            return []
        return list(self._read_formulas())

    def _read_formulas(self) -> Iterator[Formula]:
        shared: dict[str, Any] = {}
        for (row, column), cell in self._cells.items():
            element = cell.find("{*}f")
            if element is None:
                continue
            text, form = f"={(element.text or '').removeprefix('=')}", element.get("t")
            area = Area(self.name, row, column, row, column)
            kind: Kind = "plain"
            if form == "shared":
                text = _shared_text(shared, element.get("si"), text, area.ref)
            elif form in ("array", "dataTable"):
                area = area.resized(*(parse_area(element.get("ref", ""), self.name) or area).shape)
                array: Kind = "dynamic" if cell.get("cm") else "fixed"
                kind = array if form == "array" else "data table"
            elif text == "=":
                continue  # Excel marks the cells of a volatile array with an empty formula.
            yield Formula(text, area, kind, bool(cell.findtext("{*}v")) or cell.get("t") == "str")

    def last_row(self) -> int:
        """A row past which the sheet is blank."""
        start = self._content.rfind(b"<row ")
        found = re.match(rb'<row r="(\d+)"', self._content[start : start + 20])
        return int(found[1]) if found else max(self._rows, default=0)

    @cached_property
    def _calculated(self) -> set[str]:
        """The addresses of the cells that formulas had filled when the file was saved."""
        return {address(*place) for formula in self.formulas for place in formula.area.places()}

    def holds_constant(self, row: int, column: int) -> bool:
        cell = self._cells.get((row, column), ())
        return len(cell) > 0 and address(row, column) not in self._calculated

    def without_formulas(self) -> bytes:
        if not self.formulas:
            return self.to_bytes()
        root = deepcopy(self._root)
        for cell in root.findall("{*}sheetData/{*}row/{*}c"):
            if cell.get("r") in self._calculated:
                cell.getparent().remove(cell)
        return _serialised(root)

    def put(self, row: int, column: int, value: Cell, *, calculated: bool) -> None:
        """Give a cell its value. Its formula and its format stay."""
        cell = self._cells.get((row, column))
        if cell is None:
            if value is None:
                return
            cell = self._new_cell(row, column)
        self._changed = True
        for child in list(cell):
            if child.tag in (self._tag("v"), self._tag("is")):
                cell.remove(child)
        for attribute in ("t", "vm"):
            cell.attrib.pop(attribute, None)
        if value is None:
            return
        kind, text = _saved(value)
        if kind == "str" and not calculated:
            kind, holder = "inlineStr", cell.makeelement(self._tag("is"))
            etree.SubElement(holder, self._tag("t"), {_KEEP_SPACES: "preserve"}).text = text
        else:
            holder = cell.makeelement(self._tag("v"))
            holder.text = text
            if text != text.strip():
                holder.set(_KEEP_SPACES, "preserve")
        cell.insert(len(cell.findall("{*}f")), holder)
        if kind:
            cell.set("t", kind)

    def set_array(self, formula: Formula, area: Area) -> None:
        """Record that `formula` now fills `area`."""
        element = self._cells[area.top, area.left].find("{*}f")
        if element.get("t") == "shared":
            self._unshare(element.get("si"))
        element.attrib.update({"t": "array", "ref": area.ref})

    def _unshare(self, group: str) -> None:
        for formula in self.formulas:
            element = self._cells[formula.area.top, formula.area.left].find("{*}f")
            if element.get("si") == group:
                element.attrib.clear()
                element.text = formula.text[1:]

    def to_bytes(self) -> bytes:
        if self._grown:
            self._put_in_order()
        return _serialised(self._root) if self._changed else self._content

    def _tag(self, name: str) -> str:
        return str(self._root.tag).removesuffix("worksheet") + name

    def _new_cell(self, row: int, column: int) -> Any:
        if row not in self._rows:
            data = self._root.find("{*}sheetData")
            self._rows[row] = etree.SubElement(data, self._tag("row"), r=str(row))
        self._rows[row].attrib.pop("spans", None)
        self._grown = True
        cell = etree.SubElement(self._rows[row], self._tag("c"), r=address(row, column))
        if style := self._inherited_style(row, column):
            cell.set("s", style)
        self._cells[row, column] = cell
        return cell

    def _inherited_style(self, row: int, column: int) -> Any:
        if self._rows[row].get("customFormat") in ("1", "true"):
            return self._rows[row].get("s")
        return next((s for span, s in self._column_styles if column in span), None)

    @cached_property
    def _column_styles(self) -> list[tuple[range, str | None]]:
        return [
            (range(int(entry.get("min")), int(entry.get("max")) + 1), entry.get("style"))
            for entry in self._root.iterfind("{*}cols/{*}col")
        ]

    def _put_in_order(self) -> None:
        """Excel insists on rows and cells in order, and some readers trust the stated extent."""
        data = self._root.find("{*}sheetData")
        for number in sorted(self._rows):
            data.append(self._rows[number])
        for place in sorted(self._cells):
            self._rows[place[0]].append(self._cells[place])
        if (extent := self._root.find("{*}dimension")) is not None:
            rows, columns = zip(*self._cells, strict=True)
            extent.set("ref", Area("", min(rows), min(columns), max(rows), max(columns)).ref)
        self._grown = False


def _shared_text(masters: dict[str, Any], group: str, text: str, cell: str) -> str:
    """A formula that was filled down is saved once, in the first of its cells."""
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    try:
        if text == "=":
            return str(masters[group].translate_formula(cell))
        masters[group] = Translator(text, cell)
    except (KeyError, IndexError, TokenizerError, TranslatorError):
        pass  # The cells that rest on it are left with no text, and fail as unreadable.
    return text


def _saved(value: Cell) -> tuple[str, str]:
    """The type and the text under which a value is saved."""
    if isinstance(value, CellError):
        return "e", _SAVED_AS.get(value.code, value.code)
    if isinstance(value, bool):
        return "b", str(int(value))
    if isinstance(value, str):
        return "str", _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
    return "", repr(value).removesuffix(".0")


def _serialised(root: Any) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
