"""Which cells a formula reads, and which formulas read a cell. If in doubt, it is read."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from xl_addin.recalculation.scope import Scope, Unsupported, is_relative
from xl_addin.recalculation.syntax import Token, function_name, tokens
from xl_addin.recalculation.worksheet import SavedFormula
from xl_addin.xlsx.area import LAST_COLUMN, LAST_ROW, Area, parse_area, split_sheet

_VOLATILE = {"NOW", "TODAY", "RAND", "RANDBETWEEN", "RANDARRAY"}
_OTHER_WORKBOOK = re.compile(r"'?\[[1-9]\d*\]")


@dataclass
class Precedents:
    areas: list[Area] = field(default_factory=list)
    anywhere: bool = False
    functions: set[str] = field(default_factory=set)

    @property
    def volatile(self) -> bool:
        """Whether it reads the clock or draws a random number."""
        return bool(self.functions & _VOLATILE)


def precedents(formula: SavedFormula, scope: Scope) -> Precedents:
    """This asks less of a formula than its translation does, so it serves for those that fail."""
    found, area = Precedents(), formula.area
    if formula.kind == "data table":
        found.areas = [replace(area, top=max(area.top - 1, 1), left=max(area.left - 1, 1))]
        return found
    pending, seen, joins_ranges = [formula.text], set(), False
    while pending:
        text = pending.pop()
        try:
            items = tokens(text)
        except Unsupported:
            items, found.anywhere = [], True
        for at, item in enumerate(items):
            is_call = item.kind == "Open"
            joins_ranges |= ":" in item.text and item.kind in ("Op", "Open")
            if is_call:
                found.functions.add(function_name(item.text))
            elif item.kind != "Range" or _is_only_measured(items[at - 1 : at + 2]):
                continue
            # A name may stand for cells, for a formula, or for a LAMBDA that is called.
            name = item.text[:-1] if is_call else item.text
            definition = scope.definition(name, area.sheet)
            if definition is not None and definition not in seen:
                seen.add(definition)
                pending.append(f"={definition}")
            elif definition is None and not is_call:
                _add(found, item, formula, scope, in_a_name=text is not formula.text)
    found.anywhere |= "INDIRECT" in found.functions or formula.text == "="
    if "OFFSET" in found.functions:
        found.areas = [Area(a.sheet, 1, 1, LAST_ROW, LAST_COLUMN) for a in found.areas]
    elif joins_ranges:
        found.areas = _bounds(found.areas)
    elif found.functions & {"SUMIF", "AVERAGEIF"} and found.areas:
        # The range that is summed takes the size of the range that is tested.
        height, width = map(max, zip(*(a.shape for a in found.areas), strict=True))
        found.areas += [a.resized(height, width) for a in found.areas]
    return found


def _is_only_measured(around: list[Token]) -> bool:
    """Whether the tokens are such as ROWS(A1:A9), which reads no value."""
    if [token.kind for token in around] != ["Open", "Range", "Close"]:
        return False
    is_address = parse_area(around[1].text, "") is not None
    return is_address and function_name(around[0].text) in ("ROW", "ROWS", "COLUMN", "COLUMNS")


def _add(
    found: Precedents, item: Token, formula: SavedFormula, scope: Scope, in_a_name: bool
) -> None:
    if _OTHER_WORKBOOK.match(item.text) or split_sheet(item.text)[1].upper() == "#REF!":
        return
    try:
        areas = scope.areas(item.text, formula.home)
    except Unsupported:
        areas, found.anywhere = [], True
    found.anywhere |= (in_a_name and is_relative(item.text)) or (not areas and ":" in item.text)
    found.areas += areas


def _bounds(areas: list[Area]) -> list[Area]:
    """On each sheet, the smallest rectangle that holds them all."""
    bounds = []
    for sheet in {area.sheet for area in areas}:
        edges = (area.edges for area in areas if area.sheet == sheet)
        tops, lefts, bottoms, rights = zip(*edges, strict=True)
        bounds.append(Area(sheet, min(tops), min(lefts), max(bottoms), max(rights)))
    return bounds


class Readers:
    """An index from cells to the formulas that read them."""

    def __init__(
        self, formulas: Iterable[SavedFormula], of: Callable[[SavedFormula], Precedents]
    ) -> None:
        self._anywhere: list[SavedFormula] = []
        self._by_area: dict[Area, list[SavedFormula]] = defaultdict(list)
        for formula in formulas:
            read = of(formula)
            if read.anywhere:
                self._anywhere.append(formula)
            for area in read.areas:
                self._by_area[area].append(formula)
        self._ranges: dict[str, list[Area]] = defaultdict(list)
        for area in self._by_area:
            if area.shape != (1, 1):
                self._ranges[area.sheet].append(area)
        self._edges = {
            sheet: np.array([area.edges for area in ranges]).T.copy()
            for sheet, ranges in self._ranges.items()
        }

    def search(self) -> Callable[[Area], Iterator[SavedFormula]]:
        """A function that gives the readers of an area, but not those by a range that it has
        met before. That keeps a search through many cells of one range short."""
        anywhere = iter(self._anywhere)
        unmet = {sheet: np.ones(len(ranges), bool) for sheet, ranges in self._ranges.items()}

        def readers(area: Area) -> Iterator[SavedFormula]:
            yield from anywhere
            for row, column in area.places():
                yield from self._by_area.get(Area(area.sheet, row, column, row, column), ())
            if area.sheet in unmet:
                top, left, bottom, right = self._edges[area.sheet]
                met = unmet[area.sheet] & (top <= area.bottom) & (bottom >= area.top)
                met &= (left <= area.right) & (right >= area.left)
                unmet[area.sheet] &= ~met
                for index in np.flatnonzero(met):
                    yield from self._by_area[self._ranges[area.sheet][index]]
                if not unmet[area.sheet].any():  # as soon happens on a sheet of pasted data
                    del unmet[area.sheet]

        return readers
