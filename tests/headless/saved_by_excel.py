"""A recalculated workbook beside the original, read by code that shares nothing with ours."""

import io
import math
import re
import xml.etree.ElementTree as ET
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from openpyxl.utils import rows_from_range

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"


@dataclass
class Tally:
    worked_out: int = 0
    kept: int = 0
    listed: int = 0
    unlisted: list[str] = field(default_factory=list)

    @property
    def formulas(self):
        return self.worked_out + self.kept + self.listed + len(self.unlisted)

    def add(self, other):
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)


def saved_values(content):
    """For each formula's cell, such as S!A1, the value in each cell that it fills."""
    found = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        links = ET.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): link.get("Target") for link in links}
        for sheet in ET.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*"):
            part = parts[next(v for key, v in sheet.items() if key.endswith("}id"))]
            xml = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
            if re.search(rb"<(\w+:)?f[ >]", xml):
                found |= _formulas(sheet.get("name"), ET.fromstring(xml))
    return found


def _formulas(sheet, root):
    cells = {cell.get("r"): cell for cell in root.iterfind("{*}sheetData/*/*")}
    found = {}
    for place, cell in cells.items():
        formula = cell.find("{*}f")
        if formula is None or not (formula.text or formula.get("t")):
            continue
        is_array = formula.get("t") in ("array", "dataTable")
        rows = rows_from_range(formula.get("ref")) if is_array else [[place]]
        found[f"{sheet}!{place}"] = {
            f"{sheet}!{at}": _value(cells.get(at)) for row in rows for at in row
        }
    return found


def _value(cell):
    if cell is None:
        return None
    kind, text = cell.get("t", "n"), cell.findtext("{*}v")
    return float(text) if kind == "n" and text else (kind, text)


def agree(one, other):
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return one == other


def compare(original, result):
    before, after = saved_values(original), saved_values(result.content)
    kept = {entry.cell for entry in result.kept}
    listed = {entry.cell for entry in (*result.differences, *result.failures)}
    tally = Tally()
    for cell, saved in before.items():
        now = after[cell]
        if saved.keys() == now.keys() and all(agree(saved[at], now[at]) for at in saved):
            tally.kept += cell in kept
            tally.worked_out += cell not in kept
        elif listed & {*saved, *now}:
            tally.listed += 1
        else:
            tally.unlisted.append(cell)
    return tally
