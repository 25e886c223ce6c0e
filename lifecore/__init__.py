"""The mortality of couples: fit a model of two dependent lives, and value contracts with it.

The names in `lifecore.__all__` are the public interface. The modules under it are private.
"""

from lifecore import base, copulas, data, diagnostics, estimation, joint, laws, risk, valuation
from lifecore.base import *
from lifecore.copulas import *
from lifecore.data import *
from lifecore.diagnostics import *
from lifecore.estimation import *
from lifecore.joint import *
from lifecore.laws import *
from lifecore.risk import *
from lifecore.valuation import *

__version__ = "0.1.0"

__all__ = [
    name
    for folder in (base, laws, copulas, joint, data, estimation, diagnostics, valuation, risk)
    for name in folder.__all__
]
