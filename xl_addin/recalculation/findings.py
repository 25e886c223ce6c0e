"""What a recalculation reports. A cell is an address such as Pricing!B7."""

from dataclasses import dataclass, field

from xl_addin.functions import Cell


@dataclass(frozen=True)
class Failure:
    """A formula's first error value."""

    cell: str
    code: str
    reason: str


@dataclass(frozen=True)
class Kept:
    """A formula that was not worked out, and keeps its saved value."""

    cell: str
    reason: str


@dataclass(frozen=True)
class Difference:
    """A formula's first value that is not the saved one, though nothing in the run explains it."""

    cell: str
    saved: Cell
    value: Cell


@dataclass(frozen=True)
class Recalculated:
    content: bytes
    failures: list[Failure]
    kept: list[Kept] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
