"""Sex columns: put the man first when asked, and keep every couple."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifecore.base.types import Flags
from lifecore.data.fields import Fields
from lifecore.data.headers import LIVES, partner_header
from lifecore.data.records import Column
from lifecore.data.report import Finding

_IS_MAN = dict.fromkeys(("m", "male", "man", "homme", "mann"), 1.0) | dict.fromkeys(
    ("f", "w", "female", "woman", "femme", "frau"), 0.0
)


def rows_to_swap(fields: Fields, own: dict[str, Any], man_first: bool) -> Flags:
    """Where x is a woman and y a man, or a single life stands in the other sex's column."""
    rows = fields.grid.rows
    if not man_first and not all(fields.has_one(f"sex_{life}") for life in LIVES):
        return np.zeros(len(rows), bool)
    man = {}
    for life in LIVES:
        role, present = f"sex_{life}", ~np.isnan(own[f"age_{life}"])
        man[life] = np.where(present, fields.words(role, _IS_MAN), np.nan)
        if man_first:
            cells = fields.cells(role, used=False)
            fields.faults.add(cells, present & np.isnan(man[life]), "is not M/F or male/female")
            fields.how[role] = fields.name(role)
    reverse: Flags = (man["x"] != 1) & (man["y"] != 0) & ((man["x"] == 0) | (man["y"] == 1))
    action = "swapped" if man_first else "kept as given; the option man_first swaps them"
    fields.checks += [
        Finding("Rows with a woman as x or a man as y", rows[reverse], action),
        Finding("Same-sex couples", rows[man["x"] == man["y"]]),
    ]
    return reverse & man_first


def swap_lives(fields: Fields, own: dict[str, Any], others: dict[str, Column], swap: Flags) -> None:
    """Exchange the lives in those rows: in our columns, and in any others that come in pairs."""
    if not swap.any():
        return
    pairs = {name: partner_header(name, list(others)) for name in others}
    pairs[fields.cells("sex_x", used=False).header] = fields.cells("sex_y", used=False).header
    ours = {name: name[:-1] + "y" for name in own if name.endswith("_x")}
    for columns, partners in ((own, ours), (others, pairs)):
        for first, second in partners.items():
            if second is not None and first in columns and second in columns:
                x, y = columns[first], columns[second]
                columns[first], columns[second] = np.where(swap, y, x), np.where(swap, x, y)
