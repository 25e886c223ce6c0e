"""A sheet, built as blocks from the top down."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, product
from typing import Any, TypeAlias

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.worksheet import Worksheet

from xl_addin.books.kit import style
from xl_addin.books.kit.cells import ROW_HEIGHT, Cell, Formula, Input, Pen, content
from xl_addin.books.kit.charts import POINT, Chart
from xl_addin.books.kit.pages import CENTIMETRE, CHARACTER
from xl_addin.xlsx.area import Area

Formats: TypeAlias = str | Sequence[str | None] | None
"""One number format for all the columns, or one for each."""

_LEFT = replace(style.BODY, align="left")
_LONGEST_LIST = 255


class Sheet:
    """Each block goes at `row`, moves it on past a blank row, and returns where it went.

    A block given `at`, such as "H5", goes there instead, and leaves `row` alone.
    """

    def __init__(self, worksheet: Worksheet, widths: Sequence[float]) -> None:
        self.worksheet = worksheet
        self.columns = len(widths)
        self.row = 1
        self.pen = Pen(worksheet, widths)
        self.blocks: list[Area] = []
        """What a page break should not cut through."""
        worksheet.sheet_view.showGridLines = False

    def title(self, title: str, subtitle: str = "") -> None:
        self._text(title, style.TITLE, gap=0 if subtitle else 1)
        if subtitle:
            self.note(subtitle, "muted")

    def heading(self, text: str, *, at: str | None = None, span: int | None = None) -> Area:
        area = self._text(text, style.HEADING, at, span, gap=0)
        self.blocks.append(replace(area, bottom=area.bottom + 1))
        return area

    def note(
        self,
        text: str | Formula,
        tone: style.Tone = "plain",
        *,
        at: str | None = None,
        span: int | None = None,
        lines: int | None = None,
        gap: int = 1,
    ) -> Area:
        """A wrapped paragraph. Give `lines` for a formula, whose length is not known."""
        look = style.TONES[tone]
        area = self._text(text, replace(look, align="left") if look.fill else look, at, span, gap)
        if lines:
            self.pen.make_room(area.top, lines, look)
        return area

    def points(self, *texts: str) -> None:
        """Short paragraphs, one under the other with a rule between."""
        for text in texts:
            self._text(text, style.POINT, gap=0)
        self.row += 1

    def caption(self, text: str) -> None:
        """Small print, straight under the block before it and on the same page."""
        top = self.blocks[-1].top
        self.row = self.blocks[-1].bottom + 1
        self._text(text, style.CAPTION)
        self.keep_together(top)

    def keep_together(self, top: int) -> None:
        """Let no page break fall between row `top` and the end of the latest block."""
        self.blocks.append(replace(self.blocks[-1], top=top))

    def reserve(self, height: float) -> str:
        """Leave room for charts of data further down, and return the `at` to give them."""
        return self._place(None, _rows_for(height), 1).cell().ref

    def put(self, at: str, value: Any, format: str | None = None) -> Area:
        top, left = self._corner(at)
        self.pen.write(top, left, value, style.Look(wrap=False), format)
        return self._place(at, 1, 1)

    def facts(
        self, facts: Iterable[Sequence[Any]], *, span: int = 1, at: str | None = None
    ) -> Area:
        """Lines of a label, a value and perhaps its format. Returns the values."""
        top, left = self._corner(at)
        lines = list(facts)
        look = replace(style.BODY, align="right") if span == 1 else _LEFT
        for row, (label, value, *format) in enumerate(lines, top):
            self.pen.write(row, left, label, _LEFT)
            self.pen.write(row, left + 1, value, look, format[0] if format else None, span)
        return self._place(at, len(lines), 1 + span).column(1)

    def inputs(self, *inputs: Input, at: str | None = None) -> Area:
        """Lines of a label, a marked and named cell, and its help. Returns the cells."""
        top, left = self._corner(at)
        for row, entry in enumerate(inputs, top):
            look = replace(style.INPUT, align="right" if entry.span == 1 else "left")
            self.pen.write(row, left, entry.label, style.Look(align="left"))
            self.pen.write(row, left + 1, entry.value, look, entry.format, entry.span)
            if entry.help:
                after = left + 1 + entry.span
                muted = replace(style.TONES["muted"], align="left")
                self.pen.write(row, after, entry.help, muted, span=self._span_from(after))
            cell = Area(self.worksheet.title, row, left + 1, row, left + 1)
            self.name(entry.name, cell)
            if entry.choices is not None:
                self.drop_down(cell, entry.choices, strict=entry.strict)
            elif entry.between:
                low, high = entry.between
                rule = DataValidation("decimal", repr(low), repr(high), operator="between")
                self._validate(cell, rule, f"Enter a number from {low:,} to {high:,}.")
        return self._place(at, len(inputs), 2).column(1)

    def table(
        self,
        header: Sequence[Any] | None,
        rows: Iterable[Sequence[Any]],
        formats: Formats = None,
        *,
        name: str | None = None,
        groups: Sequence[tuple[str, int]] = (),
        spans: Sequence[int] | None = None,
        editable: bool = False,
        stub: bool = False,
        at: str | None = None,
    ) -> Area:
        """A table: text to the left, numbers to the right. Returns its body.

        `groups` are titles over runs of columns, and `spans` say how many of the sheet's
        columns each of the table's takes. With `stub`, the first column is set off as labels.
        """
        top, left = self._corner(at)
        body = [list(row) for row in rows]
        count = len(header) if header else max(map(len, body))
        body = [row + [None] * (count - len(row)) for row in body]
        widths = list(spans or [1] * count)
        places = list(accumulate(widths, initial=left))
        each = [formats] * count if formats is None or isinstance(formats, str) else formats
        first = top + bool(groups) + bool(header)
        start = 0
        for title, run in groups:
            span = places[start + run] - places[start]
            self.pen.write(top, places[start], title, style.GROUP, span=span)
            start += run
        for index, (place, span, format) in enumerate(zip(places[:-1], widths, each, strict=True)):
            values = [row[index] for row in body]
            look = style.STUB if stub and not index else style.INPUT if editable else style.BODY
            look = replace(look, align="left" if _is_text(values, format) else "right")
            if header:
                head = replace(style.HEADER, align=look.align)
                self.pen.write(first - 1, place, header[index], head, span=span)
            for row, value in enumerate(values, first):
                self.pen.write(row, place, value, look, format, span)
        whole = self._place(at, first - top + len(body), places[-1] - left)
        labels = [str(content(label)) for label in header or range(count)]
        area = replace(whole, top=first, columns=tuple(zip(labels, places, strict=False)))
        if name:
            self.name(name, area)
        return area

    def grid(
        self,
        corner: str,
        down: Sequence[Any],
        across: Sequence[Any],
        formula: str,
        format: str | None = None,
        *,
        across_title: str = "",
        at: str | None = None,
    ) -> Area:
        """A two-way table of `formula`, in which `{down}` and `{across}` stand for the margins.

        Each cell has a formula of its own: Calc without the add-in drops an array's saved values.
        """
        groups = [("", 1), (across_title, len(across))] if across_title else []
        rows = [[value] for value in down]
        formats = [None] + [format] * len(across)
        whole = self.table([corner, *across], rows, formats, groups=groups, stub=True, at=at)
        stub, body = whole.column(0), whole.slice(1)
        for i, j in product(range(len(down)), range(len(across))):
            text = formula.replace("{down}", stub.row(i).ref)
            self.worksheet[body.cell(i, j).ref] = text.replace("{across}", body.above.column(j).ref)
        return body

    def fill(self, area: Area, formula: str) -> None:
        """Lay one array formula over cells that are already drawn."""
        if any(
            not merged.isdisjoint(CellRange(area.ref)) for merged in self.worksheet.merged_cells
        ):
            raise ValueError("Excel allows no array formula in a merged cell.")
        self.worksheet[area.cell().ref] = ArrayFormula(area.ref, formula)

    def charts(
        self,
        *charts: Chart,
        height: float = 7.5,
        width: float | None = None,
        at: str | None = None,
    ) -> Area:
        """Charts side by side, sharing the sheet's width unless each has `width`. Sizes in cm."""
        top, left = self._corner(at)
        room = self.pen.width(left, self._span_from(left)) * CHARACTER
        if width is None:
            each = room / len(charts) if left <= self.columns else 14 * CENTIMETRE
        else:
            each = width * CENTIMETRE
        rows = _rows_for(height)
        for index, chart in enumerate(charts):
            start = self._marker(top, left, index * each + (3 if index else 0))
            end = self._marker(top + rows, left, (index + 1) * each - 3)
            native = chart.native()
            native.anchor = TwoCellAnchor("oneCell", start, end)
            self.worksheet.add_chart(native)
        return self._place(at, rows, end.col + 2 - left)

    def name(self, name: str, area: Area) -> None:
        """Give `area` a name throughout the workbook."""
        workbook: Any = self.worksheet.parent
        if name.lower() in map(str.lower, workbook.defined_names):
            raise ValueError(f"The name {name} is defined twice.")
        workbook.defined_names[name] = DefinedName(name, attr_text=str(area))

    def drop_down(
        self, area: Area, choices: Sequence[str | float] | Area, *, strict: bool = True
    ) -> None:
        source = str(choices)
        if not isinstance(choices, Area):
            source = ",".join(map(str, choices))
            if len(source) > _LONGEST_LIST or source.count(",") >= len(choices) or '"' in source:
                raise ValueError("Choices that are long, or hold commas, must be given as an Area.")
            source = f'"{source}"'
        self._validate(area, DataValidation("list", source), "Choose from the list." * strict)

    def highlight(self, area: Area, formula: str, tone: style.Tone) -> None:
        """Give `tone` to the cells where `formula`, written for the first of them, is true."""
        look = style.TONES[tone]
        fill = PatternFill("solid", look.fill, look.fill) if look.fill else None
        paint = DifferentialStyle(Font(color=look.colour), fill=fill)
        rule = Rule("expression", dxf=paint, formula=[formula.removeprefix("=")])
        self.worksheet.conditional_formatting.add(area.ref, rule)

    def _validate(self, area: Area, rule: DataValidation, refusal: str) -> None:
        rule.allow_blank, rule.showErrorMessage, rule.error = True, bool(refusal), refusal or None
        rule.add(area.ref)
        self.worksheet.add_data_validation(rule)

    def _text(
        self,
        text: str | Formula,
        look: style.Look,
        at: str | None = None,
        span: int | None = None,
        gap: int = 1,
    ) -> Area:
        top, left = self._corner(at)
        span = span or self._span_from(left)
        self.pen.write(top, left, text, look, span=span)
        return self._place(at, 1, span, gap).column(0)

    def _corner(self, at: str | None) -> tuple[int, int]:
        return coordinate_to_tuple(at) if at else (self.row, 1)

    def _span_from(self, left: int) -> int:
        return max(self.columns - left + 1, 1)

    def _place(self, at: str | None, rows: int, columns: int, gap: int = 1) -> Area:
        top, left = self._corner(at)
        area = Area(self.worksheet.title, top, left, top + rows - 1, left + columns - 1)
        self.blocks.append(area)
        if at is None:
            self.row += rows + gap
        return area

    def _marker(self, row: int, left: int, points: float) -> AnchorMarker:
        while points >= (width := self.pen.width(left, 1) * CHARACTER):
            left, points = left + 1, points - width
        return AnchorMarker(left - 1, round(points * POINT), row - 1)


def _rows_for(centimetres: float) -> int:
    return math.ceil(centimetres * CENTIMETRE / ROW_HEIGHT)


def _is_text(values: Sequence[Any], format: str | None) -> bool:
    """Whether a column holds words. A formula counts as a number if it has a number format."""
    held = [(content(v), v.format if isinstance(v, Cell) else None) for v in values]
    held = [(value, own) for value, own in held if value is not None]
    return bool(held) and all(
        isinstance(value, str) or (isinstance(value, Formula) and not (format or own))
        for value, own in held
    )
