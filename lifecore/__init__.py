"""The mortality of couples: fit a model of two dependent lives, and value contracts with it.

The names in `lifecore.__all__` are the public interface. The modules under it are private.
"""

# isort: off
# In the order of the layers, since notation and the folders that it serves import each other.
from lifecore.base import *
from lifecore.laws import *
from lifecore.joint import *
from lifecore.notation import *
from lifecore.data import *
from lifecore.estimation import *
from lifecore.diagnostics import *
from lifecore.valuation import *
from lifecore.risk import *
from lifecore import base, data, diagnostics, estimation, joint, laws, notation, risk, valuation
# isort: on

__version__ = "0.1.0"

__all__ = [
    name
    for folder in (base, laws, joint, notation, data, estimation, diagnostics, valuation, risk)
    for name in folder.__all__
]
