"""Copulas: one family a file, and the wrappers. Users reach them through the model text."""

from lifecore.base.component import import_members
from lifecore.copulas.copula import Copula, SymmetricCopula
from lifecore.copulas.probability import Probability

import_members(__name__, __path__)

__all__ = ["Copula", "Probability", "SymmetricCopula"]
