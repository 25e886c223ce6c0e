"""How strong a dependence is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import as_result, enforce, numbers, require_same_size
from lifecore.base.numerics import quiet
from lifecore.base.syntax import require_numbers
from lifecore.base.text import abridged
from lifecore.base.types import Array, Numbers, Values
from lifecore.copulas.copula import Copula
from lifecore.joint.dependence import underlying_copula
from lifecore.joint.lifetimes import JointDistribution
from lifecore.joint.model import ModelLike
from lifecore.joint.text import parse_dependence, parse_model

MEASURES: dict[str, Callable[[Copula], float]] = {
    "kendall_tau": lambda copula: copula.kendall_tau(),
    "spearman_rho": lambda copula: copula.spearman_rho(),
    "lower_tail": lambda copula: copula.tail_dependence()[0],
    "upper_tail": lambda copula: copula.tail_dependence()[1],
}
"""The measures of association, by their labels in a table of results."""


def kendall_tau(dependence: ModelLike, gap: Numbers = 0) -> Values:
    """Kendall's tau of a copula.

    1 - 4 times the integral of dC/du dC/dv over the unit square. Under a shock it is that of
    the copula beneath the shock.

    Args:
        dependence: A copula such as "frank(3.367)", or a whole model.
        gap: The age of x less the age of y, for a parameter that varies with it.

    Returns:
        Tau, from -1 to 1: a float, or an array if gap is one.

    Example:
        >>> round(lc.kendall_tau("clayton(2)"), 6)
        0.5
    """
    return _at_gaps(dependence, gap, "kendall_tau")


def spearman_rho(dependence: ModelLike, gap: Numbers = 0) -> Values:
    """Spearman's rho of a copula.

    12 times the integral of C(u, v) - u v over the unit square (Frees et al. 1995, eq. 3.3).
    Under a shock it is that of the copula beneath the shock.

    Args:
        dependence: A copula such as "frank(3.367)", or a whole model.
        gap: The age of x less the age of y, for a parameter that varies with it.
    """
    return _at_gaps(dependence, gap, "spearman_rho")


def tail_dependence(dependence: ModelLike, tail: str = "upper", gap: Numbers = 0) -> Values:
    """The coefficient of tail dependence of a copula.

    The limit of the chance that one life is as extreme as the other is known to be.

    Args:
        dependence: A copula such as "gumbel(1.5)", or a whole model.
        tail: "upper" for long lives, or "lower" for early deaths.
        gap: The age of x less the age of y, for a parameter that varies with it.
    """
    return _at_gaps(dependence, gap, f"{one_of('tail', tail, ('lower', 'upper'))}_tail")


def parameter_from_tau(dependence: str, tau: Numbers) -> Values:
    """The parameter at which a copula has a given Kendall's tau.

    Args:
        dependence: A copula with one number left out, such as "frank" or "mix(clayton(10))".
        tau: Kendall's tau, between -1 and 1.
    """
    from scipy.optimize import brentq

    copula = copula_of(dependence)
    slots = copula.slots()
    open_slots = [slot for slot in slots if np.isnan(slot.value)]
    if len(open_slots) != 1:
        raise LifecoreError(f"'{abridged(copula)}' must have exactly one number left out.")

    def filled(value: float) -> Copula:
        return copula.with_values(iter(value if np.isnan(s.value) else s.value for s in slots))

    def tau_at(value: float) -> float:
        return association(filled(value).at_gap(0.0), "kendall_tau")

    declared = open_slots[0].declared
    low = declared.low + 1e-9 * (declared.ends[0] == "(")
    high = declared.high - 1e-9 * (declared.ends[1] == ")")
    ends = {tau_at(high): high, tau_at(low): low}

    def solve(target: float) -> float:
        nearest = min(ends, key=lambda end: abs(end - target))
        if abs(nearest - target) < 1e-12:
            return ends[nearest]
        if not min(ends) < target < max(ends):
            raise LifecoreError(
                f"'{abridged(copula)}' has a tau from {round(min(ends), 4) + 0:g} to "
                f"{max(ends):.4g}, so not {target:g}."
            )
        value = float(brentq(lambda value: tau_at(value) - target, low, high, xtol=1e-13))
        enforce(filled(value).limits(0.0))
        return value

    return as_result(np.vectorize(solve, otypes=[float])(numbers("tau", tau, -1, 1)))


@quiet
def intensity_ratio(
    x: Numbers, y: Numbers, t: Numbers, model: ModelLike, life: str = "x"
) -> Values:
    """The factor by which a life's force of mortality rises at the death of the spouse.

    Its force just after the spouse dies at time t, over its force with both alive then
    (Gobbi et al. 2019, eqs. 19 and 20).

    Args:
        x: The age of x at entry.
        y: The age of y at entry.
        t: Years from entry to the spouse's death.
        model: The model's text, or a preset.
        life: The survivor, "x" or "y".
    """
    is_x = one_of("life", life, "xy") == "x"
    lifetimes, t = _at_time(x, y, t, model)
    x_dies, y_dies = lifetimes.x_dies(t, t), lifetimes.y_dies(t, t)
    own, spouse = (x_dies, y_dies) if is_x else (y_dies, x_dies)
    widowed = lifetimes.both_die(np.nextafter(t, np.inf) if is_x else t, t) / spouse
    return _defined(widowed * lifetimes.survival(t, t) / (own + lifetimes.together(t)))


@quiet
def cross_ratio(x: Numbers, y: Numbers, t: Numbers, model: ModelLike) -> Values:
    """Oakes' cross-ratio of a model's copula, t years after entry; 1 is independence.

    S S_xy / (S_x S_y) at (t, t), for the lifetimes beneath any shock (Gobbi et al. 2019, eq. 21).

    Args:
        x: The age of x at entry.
        y: The age of y at entry.
        t: Years from entry.
        model: The model's text, or a preset.
    """
    copula_of(model)
    lifetimes, t = _at_time(x, y, t, model)
    natural = lifetimes.unshocked()
    ratio = natural.both_die(t, t) / natural.x_dies(t, t)
    return _defined(ratio * natural.survival(t, t) / natural.y_dies(t, t))


@quiet
def association(copula: Copula, measure: str) -> float:
    """One of `MEASURES`, for a copula whose parameters no longer depend on the age gap."""
    return float(MEASURES[measure](copula))


def copula_of(dependence: ModelLike) -> Copula:
    parsed = parse_dependence(dependence)
    if (copula := underlying_copula(parsed)) is None:
        raise LifecoreError(f"'{abridged(parsed)}' has no copula: use intensity_ratio for it.")
    return copula


def _at_gaps(dependence: ModelLike, gap: Numbers, measure: str) -> Values:
    copula, gaps = copula_of(dependence), numbers("gap", gap)
    require_numbers(copula)
    enforce(copula.limits(gaps))
    distinct, positions = np.unique(gaps, return_inverse=True)
    values = np.array([association(copula.at_gap(one), measure) for one in distinct])
    return as_result(values[positions].reshape(gaps.shape))


def _at_time(
    x: Numbers, y: Numbers, t: Numbers, model: ModelLike
) -> tuple[JointDistribution, Array]:
    times = numbers("t", t, low=0)
    x, y, parsed = numbers("Age x", x), numbers("Age y", y), parse_model(model)
    require_same_size(x=x, y=y, t=times)
    parsed.require_known(x + times, y + times, "this ratio")
    return parsed.given(x, y), times


def _defined(ratio: Array) -> Values:
    if not np.all(np.isfinite(ratio)):
        raise LifecoreError("The ratio is not defined there: the model has no such death.")
    return as_result(ratio)
