"""The plain text, for one couple, of a model that reads a row."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifecore.base.component import Component
from lifecore.base.errors import LifecoreError
from lifecore.base.text import abridged
from lifecore.base.types import Table
from lifecore.copulas.independence import Independence
from lifecore.joint.model import Model, ModelLike
from lifecore.joint.rows import columns_read, with_laws
from lifecore.joint.text import is_model_text, parse_model
from lifecore.laws.adjusted import Scaled
from lifecore.laws.by_row import SINGLE, rebuilt
from lifecore.laws.constant import Constant
from lifecore.laws.law import Law, parse_law
from lifecore.laws.row_values import RowValues, number_in

_EXAMPLE = '"sex_x=F; benefit=12000"'
_LARGEST_FACTOR = 20.0
_MOST_NESTED = 3


def model_at(model: ModelLike, values: Table) -> str:
    """The plain text of a model that holds by_sex or factors, for one couple's columns.

    Where the sex of one life alone is given, the spouse is of the other sex. The term "single" is
    0 unless it is given. A law may stand in place of the model, and then reads the columns of x.

    Args:
        model: The model's text, or that of one law.
        values: The couple's columns, as "sex_x=F; benefit=12000"; or a range of two columns, of
            names and values; or a header row above one row of values. In Python also a dict.

    Returns:
        Text that can be given wherever a model, or a law, is asked for.

    Example:
        >>> lc.model_at('by_sex(sult, factors(sult, "smoker", 0.5))', "sex=F; smoker=1")
        'scaled(sult, 1.6487212707001282)'
    """
    is_law = isinstance(model, Law) or (isinstance(model, str) and not is_model_text(model))
    law: Any = model
    whole = Model(parse_law(law), Constant(0.01), Independence()) if is_law else parse_model(model)
    plain = with_laws(
        for_one_couple(whole, values), lambda _, law: rebuilt(law, _within_bounds)
    ).checked()
    return str(plain.law_x if is_law else plain)


def for_one_couple(model: Model, values: Table) -> Model:
    """The model at those values, as `model_at` takes them."""
    return model.for_rows(_one_row(_named(values, model)))[0].model


def _within_bounds(piece: Component) -> Component:
    """`scaled` refuses a large factor, as a percentage typed by mistake. This one is meant."""
    if type(piece) is not Scaled or piece.factor <= _LARGEST_FACTOR:
        return piece
    if piece.factor > _LARGEST_FACTOR**_MOST_NESTED:
        raise LifecoreError(
            f"At these values the factors multiply mortality by {piece.factor:.3g}: check their "
            "units, or measure a column such as a year from a typical value, and fit again."
        )
    inner: Any = Scaled(piece.law, _LARGEST_FACTOR)
    return _within_bounds(Scaled(inner, piece.factor / _LARGEST_FACTOR))


def _one_row(named: Mapping[str, Any]) -> RowValues:
    columns = {
        name: np.array([value], float if isinstance(value, int | float) else object)
        for name, value in named.items()
    }
    both, single = dict.fromkeys("xy", np.ones(1, bool)), np.zeros(1, bool)
    for given in (value for name, value in named.items() if name.casefold() == SINGLE):
        if (flag := number_in(str(given).strip())) not in (0, 1):
            raise LifecoreError(f"single must be 0 or 1, not '{abridged(given, 40)}'.")
        single[0] = flag
    return RowValues(columns, both, single)


def _named(values: Table, model: Model) -> dict[str, Any]:
    if hasattr(values, "columns") and hasattr(values, "to_numpy"):
        values = [list(values.columns), *values.to_numpy(object).tolist()]
    if hasattr(values, "items"):
        pairs = list(values.items())
    else:
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        listed = listed if isinstance(listed, list | tuple) else [listed]
        pairs = _pairs([list(r) if isinstance(r, list | tuple) else [r] for r in listed], model)
    named: dict[str, Any] = {}
    for name, value in pairs:
        if np.ndim(value):
            raise LifecoreError(
                f"MODEL_AT is for one couple, but '{abridged(name)}' has many values."
            )
        if (key := str(name).strip()).casefold() in map(str.casefold, named):
            raise LifecoreError(f"The values give '{abridged(key)}' twice.")
        named[key] = value.item() if isinstance(value, np.generic) else value
    return named


def _pairs(rows: list[list[Any]], model: Model) -> list[Any]:
    """Names with their values, from text, from two columns or from two rows."""
    cells = [cell for row in rows for cell in row if cell is not None and cell != ""]
    if all(isinstance(cell, str) and "=" in cell for cell in cells):
        parts = [p for cell in cells for p in re.split(r"[;\n]|,(?=\s*\w+\s*=)", cell) if p.strip()]
        if all("=" in part for part in parts):
            return [part.rsplit("=", 1) for part in parts]
    ways = [rows] if all(len(row) == 2 for row in rows) else []
    if len(rows) == 2 and len(rows[0]) == len(rows[1]):
        ways.append([list(pair) for pair in zip(*rows, strict=True)])
    if not ways:
        raise LifecoreError(
            f"The values must be text such as {_EXAMPLE}, two columns of names and values, or a "
            "header row above one row of values."
        )
    # A range of two by two can be read either way: take that which has the model's names.
    stems = [
        SINGLE,
        *(name.casefold().removesuffix("_x").removesuffix("_y") for name in columns_read(model)),
    ]

    def known(pairs: list[Any]) -> tuple[int, int]:
        names = [name.casefold() for name, _ in pairs if isinstance(name, str)]
        return len(names), sum(any(stem in name for stem in stems) for name in names)

    return [pair for pair in max(ways, key=known) if pair[0] not in (None, "")]
