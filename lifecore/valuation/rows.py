"""Inputs that are one float for all rows, or a flat array with a number for each row.

Times run along the last axis, and rows along the first. A float stays a float, which is what
keeps the value of a single couple quick.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lifecore.base.types import Array

Indices: TypeAlias = NDArray[np.intp]
Selection: TypeAlias = Indices | int


def column(values: float | Array) -> float | Array:
    """`values` in the shape that broadcasts against times."""
    return values if isinstance(values, float) else values[:, None]


def pick(values: float | Array, rows: Selection) -> float | Array:
    """`values` for some of the rows, or for one."""
    return values if isinstance(values, float) else values[rows]
