"""What several sheets share."""

from collections.abc import Sequence
from typing import Any

from xl_addin.books.kit import Cell, style
from xl_addin.books.study import factor_findings
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.values import Ages

VALUE = style.decimals(3)
CHANGE = style.percent(1, signed=True)
ONE, TWO = style.decimals(1), style.decimals(2)


def couple(ages: Ages) -> str:
    return f"Ages {ages[0]}, {ages[1]}"


def kind_note(study: Study) -> str:
    """A sentence to end the caption of any values with, or nothing if all couples are alike."""
    return "".join(f" {sentence}" for sentence in factor_findings.kind(study))


def law_note(study: Study) -> str:
    factors = f" and the factors {', '.join(study.terms)}" if study.terms else ""
    return study.settings.law + factors


def capitalised(cell: Any) -> Any:
    """A label from one of the library's tables, as the report writes it. x and y stay small."""
    return cell[:1].upper() + cell[1:] if isinstance(cell, str) and len(cell) > 1 else cell


def marked(row: Sequence[Any], chosen: bool) -> list[Any]:
    return [Cell(value, tone="strong") if chosen else value for value in row]
