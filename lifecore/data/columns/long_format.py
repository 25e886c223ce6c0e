"""Tables with a row for each life, joined on the policy into a row for each couple."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Flags
from lifecore.data.headers import LIFE_KINDS, LIVES, has_row_for_each_life, normalised
from lifecore.data.opening.cells import BadCells, Cells
from lifecore.data.opening.raw_table import RawTable
from lifecore.data.portfolio import OPTIONAL_COLUMNS
from lifecore.data.report import option, shown

Positions = NDArray[np.intp]
Claims = dict[str, list[int]]
NO_SPOUSE = "(no spouse)"

_MEMBER = (
    "member mainmember pensioner annuitant primary main principal participant retiree employee"
)
_FIRST = "x 1 m male man first firstlife life1"
_SPOUSE = (
    "y 2 s f female woman wife spouse partner widow widower dependant dependent beneficiary "
    "survivor secondary second secondlife life2 joint jointannuitant contingent contingentannuitant"
)
_OWN_DATES = ("entry_date", "end_date")
"""A spouse's row may have other dates than the member's. Both are read."""
_MUST_AGREE = {"window", "untrusted_until", "count"} | {
    name for name, column in OPTIONAL_COLUMNS.items() if column.is_of_the_couple
}


def join_lives(table: RawTable, claims: Claims, is_man: dict[str, float]) -> Claims:
    """Turn the table into one of couples, each numbered as its first life's row.

    Returns the roles of the new columns. `is_man` gives 1 or 0 for each code of sex.
    """
    by = "role" if "role" in claims else "sex"
    policy, kind = (table.only_column(role, claims[role]) for role in ("policy", by))
    x, y = _pairs(table, policy, kind, by, is_man)
    first = np.where(x < 0, y, x)
    roles = {at: role for role, positions in claims.items() for at in positions}
    faults, columns = BadCells(table.source, table.rows[first]), list[Cells]()
    joined: Claims = {}

    def add(cells: Cells, rows: Positions, header: str, role: str | None) -> None:
        if role:
            joined.setdefault(role, []).append(len(columns))
        numbers = table.rows[np.where(rows < 0, first, rows)]
        columns.append(replace(cells.take(rows), header=header, rows=numbers))

    for at, cells in enumerate(table.columns):
        role, header = roles.get(at), cells.header
        if role in LIFE_KINDS:
            for life, rows in zip(LIVES, (x, y), strict=True):
                add(cells, rows, f"{header} {life}", f"{role}_{life}")
        elif role != "role":
            mine, theirs = cells.take(x), cells.take(y)
            differs = (x >= 0) & (y >= 0) & ~_equal(mine, theirs)
            shared = first if role in _OWN_DATES else np.where(mine.blank & ~theirs.blank, y, first)
            add(cells, shared, header, None if role == "policy" else role)
            if role in _MUST_AGREE:
                clash = differs & ~mine.blank & ~theirs.blank
                faults.add(columns[-1], clash, "differs between the two rows of a policy")
            elif role in _OWN_DATES and differs.any():
                add(cells, y, f"{header} y", f"spouse_{role}")
            elif (
                header
                and (differs & ~theirs.blank & ((theirs.numbers != 0) | _is_flag(cells))).any()
            ):
                add(cells, y, f"Spouse {header}", None)
    faults.refuse_any()
    table.columns, table.rows = columns, table.rows[first]
    who = "the man is x" if by == "sex" else f"column '{shown(kind.header)}' says who is x"
    table.notes.append(
        f"Rows were joined into couples on column '{shown(policy.header)}', and {who}."
    )
    return joined


def with_blank_spouses(table: RawTable, claims: Claims) -> Claims:
    """The roles of a table of one life, once it has empty columns for the other.

    Those of a table of two lives, in either layout, stay as they are.
    """
    if has_row_for_each_life(claims):
        policies = table.only_column("policy", claims["policy"]).texts()
        if "role" in claims or len(set(policies)) < len(policies):
            return claims
    named = {f"{r}_x" if r in LIFE_KINDS else r: at for r, at in claims.items() if r != "policy"}
    own = [role for role in named if role[:-2] in LIFE_KINDS]
    if len({role[-1] for role in own}) == 1:
        for role in (role for role in own if not role.startswith("sex")):
            named[role[:-1] + ("y" if role[-1] == "x" else "x")] = [len(table.columns)]
            table.columns.append(Cells.of(NO_SPOUSE, np.full(len(table.rows), np.nan)))
    return named


def _pairs(
    table: RawTable, policy: Cells, kind: Cells, by: str, is_man: dict[str, float]
) -> tuple[Positions, Positions]:
    """For each policy in order, the positions of the rows of x and of y, or -1."""
    import pandas as pd

    faults = BadCells(table.source, table.rows)
    faults.add(policy, policy.blank, "is blank", "each life needs its policy")
    if by == "sex":
        is_x = kind.meanings(is_man)
        advice = f"say what the codes mean in {option('sex_codes')}"
        faults.add(kind, np.isnan(is_x), "is not M/F or male/female", advice)
    else:
        is_x = kind.meanings(_roles(kind), normalised)
        advice = "use those words, and remove other people such as children"
        faults.add(kind, np.isnan(is_x), "is not member or spouse", advice)
    faults.refuse_any()
    number, policies = pd.factorize(policy.texts())
    if by == "sex" and len(policies) == len(number):
        raise LifecoreError(
            f"In {table.source}, each row has one life, and no two share a policy in column "
            f"'{shown(policy.header)}': add columns for the spouses, or a column role."
        )
    place = 2 * number + (is_x == 0)
    fault = f"has two rows of the same {by} for one policy"
    advice = "a policy has one member and at most one spouse, named in a column role"
    faults.add(policy, np.bincount(place)[place] > 1, fault, advice)
    faults.refuse_any()
    positions = np.full(2 * len(policies), -1, np.intp)
    positions[place] = np.arange(len(place))
    return positions[::2], positions[1::2]


def _roles(cells: Cells) -> dict[str, float]:
    """1 for the words for x, and 0 for those for y. Beside a member, a husband is the spouse."""
    has_members = any(normalised(str(label)) in _MEMBER.split() for label in cells.labels)
    first = dict.fromkeys(f"{_MEMBER} {_FIRST}".split(), 1.0)
    return first | dict.fromkeys(_SPOUSE.split(), 0.0) | {"husband": float(not has_members)}


def _is_flag(cells: Cells) -> bool:
    """In a column of 0 and 1, a spouse's 0 is an answer. Elsewhere it stands for no amount."""
    return bool(np.isin(cells.numbers[~np.isnan(cells.numbers)], (0, 1)).all())


def _equal(one: Cells, other: Cells) -> Flags:
    return np.asarray((one.blank & other.blank) | (one.texts() == other.texts()))
