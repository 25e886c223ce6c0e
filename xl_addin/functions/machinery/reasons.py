"""The reasons for the latest failures. "Why?" clears them, recalculates one cell and shows them."""

from xl_addin.functions.machinery.cells import CellError, Result, first_error

_MOST = 6
_reasons: dict[str, None] = {}


def note_reasons(name: str, result: Result) -> None:
    """Keep the reason for each kind of error in a function's result."""
    if isinstance(result, CellError):
        _keep(f"{name}: {result.reason}")
    elif isinstance(result, list) and first_error(result):
        seen: set[CellError] = set()
        for row, cells in enumerate(result, 1):
            for column, cell in enumerate(cells, 1):
                if isinstance(cell, CellError) and cell not in seen and len(seen) < _MOST:
                    seen.add(cell)
                    _keep(f"{name}, row {row} and column {column} of its result: {cell.reason}")


def _keep(reason: str) -> None:
    _reasons[reason] = None
    if len(_reasons) > _MOST:
        del _reasons[next(iter(_reasons))]


def forget_reasons() -> None:
    _reasons.clear()


def explain() -> str:
    """Why the functions called since `forget_reasons` failed, innermost first."""
    return "\n\n".join(_reasons) or (
        "No lifecore function fails in the selected cell. If it shows an error, that comes from "
        "another part of its formula or from a cell that it refers to."
    )
