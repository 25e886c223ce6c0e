"""Each row's model: its own text or the portfolio's, with the laws that its columns choose."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from lifecore.base.component import Component
from lifecore.base.errors import LifecoreError
from lifecore.copulas.independence import Independence
from lifecore.data.portfolio import Portfolio
from lifecore.data.report import option
from lifecore.joint.dependence import underlying_copula
from lifecore.joint.model import Model
from lifecore.joint.rows import RowsModel, laws_of, models_for, with_laws
from lifecore.joint.shocks import Shock
from lifecore.joint.survivor_sums import log_unit
from lifecore.joint.text import is_model_text, parse_model
from lifecore.laws.adjusted import Scaled
from lifecore.laws.by_row import RowScaled, has_factors_outermost, rebuilt, row_multipliers
from lifecore.laws.law import parse_law

Positions = NDArray[np.intp]

_WORTH_SHARING = 300


class OwnModels:
    """The column `model`. Row k has `models[numbers[k]]`, and None stands for the portfolio's.

    A row with one life alive may give a law alone, which `is_law` marks.
    """

    def __init__(self, portfolio: Portfolio):
        self.models: list[Model | None] = [None]
        self.numbers = np.zeros(len(portfolio), np.intp)
        self.is_law = np.zeros(len(portfolio), bool)
        if portfolio.model is None:
            return
        known, are_laws = {"": 0}, [False]
        for text, row in zip(portfolio.model, portfolio.row_numbers, strict=True):
            if text not in known:
                known[text] = len(self.models)
                self.models.append(_parsed(text, row))
                are_laws.append(not is_model_text(text))
        self.numbers = np.array([known[text] for text in portfolio.model], np.intp)
        self.is_law = np.array(are_laws)[self.numbers]

    def groups(self, model: Model) -> Iterator[tuple[Model, Positions]]:
        """Each model as it is written, with its rows."""
        for rows in split_by(self.numbers):
            yield self.models[self.numbers[rows[0]]] or model, rows


def _parsed(text: str, row: int) -> Model:
    try:
        if is_model_text(text):
            return parse_model(text)
        return Model(law := parse_law(text), law, Independence())
    except LifecoreError as refusal:
        raise LifecoreError(
            f"Row {row}: {refusal} The column model is for a model's or a law's text: if it means "
            f"something else, put 'model=' in {option('columns')}."
        ) from None


@dataclass(frozen=True)
class RowModels:
    """Models that read no row. Row k has `models[numbers[k]]`, after any `change`.

    A model that has a multiplier for each of its rows has that of row k at `places[k]`.
    """

    models: list[Model]
    numbers: Positions | None = None
    places: Positions | None = None
    change: Callable[[Model], Model] | None = None

    @staticmethod
    def of(
        model: Model, own: OwnModels, rows: Portfolio, origins: Positions, to_draw: bool
    ) -> RowModels:
        """`origins` gives each row's position in the portfolio, whose rows may be repeated.

        Sums are quickest under plain models, and draws in few calls: `to_draw` asks for those.
        """
        if not model.reads_row and len(own.models) == 1:
            return RowModels([model])
        models: list[Model] = []
        numbers, places = np.zeros((2, len(rows)), np.intp)
        for some in split_by(own.numbers[origins]):
            written = own.models[own.numbers[origins[some[0]]]] or model
            found = [RowsModel(np.arange(len(some)), written)]
            if written.reads_row:
                values = (rows if len(some) == len(rows) else rows.select(some)).row_values()
                found = models_for(written, values, to_draw and _shares_grids(written))
            for within, plain in found:
                numbers[some[within]], places[some[within]] = len(models), np.arange(len(within))
                models.append(plain)
        return RowModels(models, numbers, places)

    def changed(self, change: Callable[[Model], Model]) -> RowModels:
        return replace(self, change=change)

    def split(
        self, rows: Positions, to_sum: bool = False
    ) -> Iterator[tuple[Positions | slice, Model]]:
        """These rows by their models: the places among `rows`, and the model for just those.

        `to_sum` is for the sums of couples. After a loss those are far quicker through tables,
        so the rows are split further, by the tables that they need.
        """
        if self.numbers is None or self.places is None:
            yield slice(None), self._changed(self.models[0])
            return
        for some in split_by(self.numbers[rows]):
            model, places = self.models[self.numbers[rows[some[0]]]], self.places[rows[some]]
            parts = _sharing_tables(model, places) if to_sum else None
            for part in [slice(None)] if parts is None else parts:
                if len(own := places[part]) == 1 and parts is not None:
                    yield some[part], self._changed(of_one_row(model, own[0]))
                else:
                    yield some[part], self._changed(model.among(itemgetter(own)))

    def _changed(self, model: Model) -> Model:
        return self.change(model) if self.change else model


def _shares_grids(model: Model) -> bool:
    """Whether rows are drawn from the same grids of the hazard, whatever their factors."""
    if any(isinstance(piece, Shock) for piece in model.dependence.walk()):
        return False  # its rate is taken out after the factors
    return all(has_factors_outermost(law) for _, law in laws_of(model))


def _sharing_tables(model: Model, places: Positions) -> list[Positions] | None:
    """The sets of these rows whose sums use the same survivors' tables, or None if they use none.

    Rows with like multipliers interpolate between tables. A few are quicker with one each.
    """
    if not model.varies_by_row or underlying_copula(model.dependence) is not None:
        return None
    lives = zip((model.law_x, model.law_y), model.survivors_laws, strict=True)
    by_life, sets = [row_multipliers(*laws) for laws in lives], np.arange(len(places))
    if all(len(found) <= 1 for found in by_life):
        units = [log_unit(found[0][places]) for found in by_life if found]
        sets = np.unique(units, axis=1, return_inverse=True)[1].ravel()
    parts = ([rows] if len(rows) >= _WORTH_SHARING else rows[:, None] for rows in split_by(sets))
    return [rows for part in parts for rows in part]


def of_one_row(model: Model, place: int) -> Model:
    """The plain model of one row, from one that has a multiplier for each."""

    def plain(part: Component) -> Component:
        return Scaled(part.law, float(part.factor[place])) if type(part) is RowScaled else part

    return with_laws(model, lambda _, law: rebuilt(law, plain))


def split_by(numbers: Positions) -> list[Positions]:
    """The positions of each distinct number, from the lowest number up."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []
