"""Two lives: linked by a copula, shocked, or bereaved."""

from lifecore.base.component import import_members
from lifecore.joint.measures import (
    cross_ratio,
    intensity_ratio,
    kendall_tau,
    parameter_from_tau,
    spearman_rho,
    tail_dependence,
)
from lifecore.joint.model import Model, ModelLike

import_members(__name__, __path__)

__all__ = [
    "Model",
    "ModelLike",
    "cross_ratio",
    "intensity_ratio",
    "kendall_tau",
    "parameter_from_tau",
    "spearman_rho",
    "tail_dependence",
]
