"""Models drawn from the sampling distribution of a fit."""

from __future__ import annotations

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Table
from lifecore.estimation.optimiser import Space
from lifecore.joint.model import Model
from lifecore.risk.book import GroupedPortfolio
from lifecore.valuation.covariance import read_covariance

_MOST_TRIES = 1000


class ParameterUncertainty:
    """The parameters are jointly normal, on the scales on which a fit searches for them.

    That is the logarithm for a scale such as Makeham's B, which a plain normal would make negative.
    """

    def __init__(self, model: Model, covariance: Table):
        self._model = model
        self._names, matrix = read_covariance(covariance, model)
        slots = {slot.name: slot for slot in model.slots()}
        self._space = Space([slots[name].declared for name in self._names])
        self._centre = self._space.coordinates([slots[name].value for name in self._names])
        errors = np.sqrt(np.diag(matrix))
        scale = np.where(errors > 0, errors, 1.0)
        eigenvalues, eigenvectors = np.linalg.eigh(matrix / np.outer(scale, scale))
        # The symmetric root ties each normal to one parameter, so that models can share them.
        root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
        self._loadings = (errors / self._space.derivatives(self._centre))[:, None] * root

    def draw(self, generator: np.random.Generator, book: GroupedPortfolio) -> tuple[Model, int]:
        """A model that is valid for the whole book, and how many draws before it were not."""
        for rejected in range(_MOST_TRIES):
            change = self._loadings @ generator.standard_normal(len(self._names))
            with np.errstate(over="ignore"):
                values = self._space.values(self._space.for_ever_at_most(self._centre + change))
            try:
                model = self._model.replace(dict(zip(self._names, values, strict=True)))
                book.require_valid(model)
            except LifecoreError as refusal:
                reason = str(refusal)
            else:
                return model, rejected
        raise LifecoreError(
            f"The covariance is too wide: none of {_MOST_TRIES:,} draws of the parameters gave a "
            f"valid model. {reason}"
        )
