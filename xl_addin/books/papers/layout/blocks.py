"""Blocks of cells set side by side, so that they share their row labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from openpyxl.styles import Border, Side

from xl_addin.books.kit import Area, Cell, Sheet, style
from xl_addin.books.papers.printed import Frame, Label


@dataclass(frozen=True)
class CellBlock:
    """`cell` gives what stands at a row and column, or the format of what will be put there."""

    key: str
    title: str
    frame: Frame
    cell: Callable[[int, int], Cell]

    @property
    def width(self) -> int:
        return len(self.frame.across)


def add_problems(sheet: Sheet, name: str) -> None:
    """A line for the problems that the button met, blank if none. It is also a spacer."""
    sheet.row -= 1
    area = sheet.note("", "muted", lines=2)
    sheet.name(name, area)
    sheet.highlight(area, f'={area.ref}<>""', "warning")
    sheet.row -= 1


def bands(blocks: Sequence[CellBlock], widest: int) -> list[list[CellBlock]]:
    """Neighbours with the same row labels go side by side, up to `widest` columns."""
    found: list[list[CellBlock]] = []
    for block in blocks:
        band = found[-1] if found else []
        room = sum(other.width for other in band) + block.width <= widest
        if band and room and band[0].frame.down == block.frame.down:
            band.append(block)
        else:
            found.append([block])
    return found


def draw(sheet: Sheet, band: Sequence[CellBlock]) -> dict[str, Area]:
    """Draw one band. Returns each block's cells, and its row labels under its key + ".down"."""
    frame = band[0].frame
    header = [frame.corner, *(_label(label) for block in band for label in block.frame.across)]
    rows = [
        [
            _label(label),
            *(block.cell(r, c) for block in band for c in range(block.width)),
        ]
        for r, label in enumerate(frame.down)
    ]
    groups = [("", 1), *((block.title, block.width) for block in band)]
    table = sheet.table(header, rows, groups=groups, stub=True)
    areas: dict[str, Area] = {}
    left = 1
    for block in band:
        area = table.slice(left, left + block.width)
        areas |= {block.key: area, f"{block.key}.down": table.column(0)}
        if block is not band[0]:
            _rule_off(sheet, area)
        left += block.width
    return areas


def _label(label: Label) -> Cell:
    return Cell(float(label), "?/?") if isinstance(label, Fraction) else Cell(label)


def _rule_off(sheet: Sheet, area: Area) -> None:
    border = Border(left=Side("thin", style.ACCENT), bottom=Side("thin", style.RULE))
    for row in range(area.top, area.bottom + 1):
        sheet.worksheet.cell(row, area.left).border = border
