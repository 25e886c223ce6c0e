"""How close a recomputed figure must be to the printed one. Each rule says so in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xl_addin.books.papers.printed import Number, Printed


@dataclass(frozen=True)
class Tolerance:
    """`rule` takes a printed figure, its row and its column. None leaves the figure out."""

    words: str
    rule: Callable[[Number, int, int], float | None]

    def over(self, printed: Printed) -> list[list[float | None]]:
        return [
            [self.rule(number, r, c) if number else None for c, number in enumerate(row)]
            for r, row in enumerate(printed.cells)
        ]


def digits(units: float, words: str) -> Tolerance:
    return Tolerance(words, lambda number, *_: units * number.unit)


def standard_errors(printed: Printed) -> Tolerance:
    """For a table in which each column of estimates is followed by their standard errors."""

    def rule(number: Number, row: int, column: int) -> float | None:
        if column % 2:
            return 0.15 * number.value
        error = printed.cells[row][column + 1]
        return error.value / 2 if error else None

    return Tolerance(
        "Half of the printed standard error for an estimate, and 15% of it for the error itself.",
        rule,
    )


def rounding_effect(value: Callable[[list[float]], float], parameters: Sequence[Number]) -> float:
    """How far, to first order, a value can be off for the rounding of its printed parameters."""
    printed = [number.value for number in parameters]
    centre = value(printed)
    nudged = (
        [*printed[:at], number.value + number.unit / 2, *printed[at + 1 :]]
        for at, number in enumerate(parameters)
    )
    return sum(abs(value(each) - centre) for each in nudged)


ROUNDING = digits(0.5, "Half a unit of the last printed digit.")
STATEMENTS = digits(0.5, "Each statement must hold. It counts as 1 if it does, and else as 0.")
