"""Confidence intervals for the strength of a fitted copula, by the delta method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lifecore.base.limits import enforce, one_number
from lifecore.base.normal import normal_quantile
from lifecore.base.numerics import quiet
from lifecore.base.types import Array
from lifecore.copulas.copula import Copula
from lifecore.joint.measures import copula_of
from lifecore.joint.model import Model

if TYPE_CHECKING:
    import pandas as pd

# Each measure with the lowest value that it can take; the highest is 1.
_MEASURES = {"kendall_tau": -1, "spearman_rho": -1, "lower_tail": 0, "upper_tail": 0}


def association_intervals(
    model: Model, names: list[str], covariance: Array, gap: float, level: float
) -> pd.DataFrame:
    import pandas as pd

    z, gap = normal_quantile(level), one_number("gap", gap)
    enforce(copula_of(model).limits(gap))
    slots = {slot.name: slot for slot in model.slots()}

    def measures(changes: dict[str, float]) -> Array:
        copula = copula_of(model.with_values((model.parameters | changes).values())).at_gap(gap)
        return _measures_of(copula)

    estimates, derivatives = measures({}), np.zeros((len(_MEASURES), len(names)))
    first_of_dependence = len(slots) - len(model.dependence.slots())
    for index, name in enumerate(names):
        step = 1e-3 * math.sqrt(covariance[index, index])
        if step and list(slots).index(name) >= first_of_dependence:
            _, declared, value = slots[name]
            low, high = (v if declared.admits(v) else value for v in (value - step, value + step))
            derivatives[:, index] = (measures({name: high}) - measures({name: low})) / (
                high - low or 1
            )
    errors = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", derivatives, covariance, derivatives), 0))
    rows = [
        [estimate, error, *_interval(estimate, z * error, lowest)]
        for estimate, error, lowest in zip(estimates, errors, _MEASURES.values(), strict=True)
    ]
    return pd.DataFrame(rows, list(_MEASURES), ["estimate", "se", "lower", "upper"])


@quiet
def _measures_of(copula: Copula) -> Array:
    return np.array([copula.kendall_tau(), copula.spearman_rho(), *copula.tail_dependence()], float)


def _interval(estimate: float, half_width: float, lowest: float) -> tuple[float, float]:
    """Symmetric on Fisher's z scale, so that it stays within the measure's range."""
    middle, half_range = (1 + lowest) / 2, (1 - lowest) / 2
    position = (estimate - middle) / half_range
    if abs(position) >= 1:
        return estimate, estimate
    centre, spread = math.atanh(position), half_width / half_range / (1 - position**2)
    lower, upper = (middle + half_range * math.tanh(centre + side * spread) for side in (-1, 1))
    return lower, upper
