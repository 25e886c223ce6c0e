"""What the names in a formula stand for: sheets, defined names and tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from xl_addin.xlsx.area import Area, parse_area, split_sheet

_BRACKETED = re.compile(r"\[((?:'.|[^\[\]'])*)\]")
_RELATIVE = re.compile(r"(?<![$A-Za-z])[A-Za-z]|(?<![$\d])\d")


class Unsupported(Exception):
    """A formula that can't be worked out here. The message ends the sentence "The formula ..."."""


def is_relative(reference: str) -> bool:
    """Whether it is an address with a row or a column that has no $."""
    rest = split_sheet(reference)[1]
    return bool(parse_area(rest, "") and _RELATIVE.search(rest))


@dataclass(frozen=True)
class Table:
    area: Area
    headers: tuple[str, ...]
    header_rows: int
    total_rows: int

    def part(self, selector: str, row: int) -> Area:
        """The cells that a selector such as [[#This Row],[age]] picks, for a formula in `row`."""
        top, bottom = self.area.top, self.area.bottom
        first, last = top + self.header_rows, bottom - self.total_rows
        bands = {
            "#all": (top, bottom),
            "#data": (first, last),
            "#headers": (top, first - 1),
            "#totals": (last + 1, bottom),
            "#this row": (max(row, first), min(row, last)),
        }
        items = [item.lower() for item in _BRACKETED.findall(selector) if item]
        rows = [bands[item] for item in items if item in bands] or [bands["#data"]]
        names = [re.sub("'(.)", r"\1", item) for item in items if item not in bands]
        if not set(names) <= set(self.headers) or any(start > end for start, end in rows):
            raise Unsupported(f"asks a table for {selector}, which it does not have")
        columns = [self.area.left + self.headers.index(name) for name in names or self.headers]
        return Area(self.area.sheet, min(rows)[0], min(columns), max(rows)[1], max(columns))


@dataclass(frozen=True)
class Scope:
    """Keys are in lower case. A name's key starts with its sheet, or "" for the workbook."""

    sheets: tuple[str, ...] = ()
    names: Mapping[tuple[str, str], str] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)

    def definition(self, reference: str, sheet: str) -> str | None:
        named, name = split_sheet(reference.removeprefix("[0]").lower())
        return self.names.get((named or sheet.lower(), name), self.names.get(("", name)))

    def areas(self, reference: str, home: Area) -> list[Area]:
        """The cells of an address or a part of a table, on each sheet that it spans."""
        name, bracket, selector = reference.partition("[")
        for title, table in self.tables.items():
            within = table.area.sheet == home.sheet and table.area.holds(home.top, home.left)
            if name.lower() == title or (within and not name and "!" not in selector):
                return [table.part(bracket + selector, home.top)]
        if "[" in split_sheet(reference)[0].removeprefix("[0]"):
            raise Unsupported(f"reads another workbook ({reference})")
        area = parse_area(reference, home.sheet)
        if area is None:
            return []
        if not self.sheets:
            raise Unsupported(f"refers to {reference}, but there is no workbook here")
        if area.sheet in self.sheets:
            return [area]
        known = [sheet.lower() for sheet in self.sheets]
        ends = area.sheet.lower().split(":")
        if not set(ends) <= set(known):
            raise Unsupported(f"refers to the sheet {area.sheet}, which is not in the workbook")
        first, last = sorted((known.index(ends[0]), known.index(ends[-1])))
        return [replace(area, sheet=sheet) for sheet in self.sheets[first : last + 1]]

    def named_area(self, name: str) -> Area | None:
        """The cells of a workbook-level name, if it stands for one rectangle."""
        area = parse_area(self.names.get(("", name.lower()), ""), "")
        return area if area and area.sheet in self.sheets else None
