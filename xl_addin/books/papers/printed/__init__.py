"""The figures that the papers print, read from the data files in this folder.

A figure keeps its printed digits, since they decide how it is shown and how close ours must be.
"""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files
from typing import Any, TypeAlias

from xl_addin.books.kit import style

Label: TypeAlias = Any
"""A text, a number or a `Fraction`."""
YES_OR_NO = '"yes";"no";"no"'
_STATEMENTS = {"yes": "1", "no": "0"}


@dataclass(frozen=True)
class Frame:
    """The labels of a table. Live formulas take their ages and rates from them."""

    corner: str
    down: Sequence[Label]
    across: Sequence[Label]


@dataclass(frozen=True)
class Number:
    """One printed figure. A statement counts as 1 if it holds, and otherwise as 0."""

    text: str

    @property
    def is_statement(self) -> bool:
        return self.text in _STATEMENTS

    @property
    def value(self) -> float:
        return float(self._decimal)

    @property
    def places(self) -> int:
        return -int(self._decimal.as_tuple().exponent)

    @property
    def unit(self) -> float:
        """The size of the last printed digit."""
        return float(Decimal(1).scaleb(-self.places))

    def format(self, more: int = 0) -> str:
        """The number format that shows the printed digits, and `more` unless it is a count."""
        if self.is_statement:
            return YES_OR_NO
        if "e" in self.text:
            return f"0.{'0' * (len(self._decimal.as_tuple().digits) - 1 + more)}E+00"
        return style.decimals(self.places and self.places + more)

    @property
    def _decimal(self) -> Decimal:
        return Decimal(_STATEMENTS.get(self.text, self.text))


@dataclass(frozen=True)
class Printed:
    frame: Frame
    cells: Sequence[Sequence[Number | None]]

    def column(self, index: int) -> list[Number]:
        return [number for row in self.cells if (number := row[index])]

    def row(self, index: int) -> list[Number]:
        return [number for number in self.cells[index] if number]

    def only(self, *columns: int) -> Printed:
        frame = replace(self.frame, across=[self.frame.across[index] for index in columns])
        return Printed(frame, [[row[index] for index in columns] for row in self.cells])


def read_printed(paper: str) -> dict[str, Printed]:
    text = files(__name__).joinpath(f"{paper}.toml").read_text(encoding="utf-8")
    return {name: _table(lines) for name, lines in tomllib.loads(text).items()}


def _table(lines: str) -> Printed:
    header, *body = ([cell.strip() for cell in line.split("|")] for line in lines.splitlines())
    frame = Frame(header[0], [_label(row[0]) for row in body], [*map(_label, header[1:])])
    return Printed(frame, [[Number(cell) if cell else None for cell in row[1:]] for row in body])


def _label(text: str) -> Label:
    try:
        return Fraction(text) if "/" in text else float(text)
    except ValueError:
        return text
