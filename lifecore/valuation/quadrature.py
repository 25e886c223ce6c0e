"""Many integrals at once, each refined wherever its integrand has a kink or a narrow peak.

The rule is Gauss-Lobatto. Unlike Gauss-Kronrod it samples the ends of a panel, so it can't
overlook a kink that lies close to an end, or the few days that follow a bereavement.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from lifecore.base.types import Array
from lifecore.valuation.checks import Indices

NODES = 17
PANEL_YEARS = 8.0

_TOLERANCE = 2e-10  # for one panel, as a share of the row's integral where that is above 1
_PARTS = 4
_PANELS_AT_ONCE = 1024
_INSIDE = 1e-12  # an end is sampled just inside its panel, on the right side of any jump


def integrate(integrand: Callable[[Indices, Array], Array], edges: Array) -> Array:
    """The integral of each row from its first edge to its last.

    Args:
        integrand: Given some of the rows and a line of times for each, the values there.
        edges: For each row, in order, the limits and the times at which it is not smooth.
    """
    count = len(edges)
    rows, places = np.nonzero(edges[:, 1:] > edges[:, :-1])
    left, right = edges[rows, places], edges[rows, places + 1]
    totals = np.zeros(count)
    allowed = None
    while rows.size:
        areas, errors = _apply_rule(integrand, rows, left, right)
        if allowed is None:
            allowed = _TOLERANCE * np.maximum(1, np.bincount(rows, np.abs(areas), count))
        rough = (errors > allowed[rows]) & (right - left > 100 * _INSIDE * (1 + right))
        totals += np.bincount(rows, np.where(rough, 0, areas), count)
        if not rough.any():
            break
        cuts = np.linspace(left[rough], right[rough], _PARTS + 1, axis=1)
        rows, left, right = rows[rough].repeat(_PARTS), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    return totals


def panel_edges(start: float, stop: float, breaks: Array, kinks: Array) -> Array:
    """Edges for `integrate`: `breaks` are common to all rows, and `kinks` has a line for each."""
    steps = np.arange(0.0, min(stop - start, 16 * PANEL_YEARS), PANEL_YEARS)
    # Whoever outlives these panels has a slowly changing force of mortality.
    widening = 16 * PANEL_YEARS * 1.25 ** np.arange(40 if stop - start > 16 * PANEL_YEARS else 0)
    common = np.concatenate([start + steps, start + widening, breaks, [stop]])
    edges = np.concatenate([np.broadcast_to(common, (len(kinks), common.size)), kinks], axis=1)
    return np.sort(np.minimum(np.maximum(edges, start), stop), axis=1)


def _apply_rule(
    integrand: Callable[[Indices, Array], Array], rows: Indices, left: Array, right: Array
) -> tuple[Array, Array]:
    """The area of each panel, and a cautious estimate of its error."""
    nodes, rules = _lobatto()
    width = right - left
    inset = np.minimum(_INSIDE * (1 + 0.01 * right), width / 1000)
    t = left[:, None] + width[:, None] * nodes
    t[:, 0] += inset
    t[:, -1] -= inset
    # A row's panels go to the integrand in one line, since a model may share work along it.
    # Rows with fewer panels than others repeat their last.
    counts = np.bincount(rows)
    present = np.flatnonzero(counts)
    lasts, counts = counts.cumsum()[present, None] - 1, counts[present, None]
    longest = int(counts.max())
    across = min(longest, _PANELS_AT_ONCE)
    down = _PANELS_AT_ONCE // across
    sums = np.empty((rows.size, rules.shape[1]))
    for top, side in product(range(0, present.size, down), range(0, longest, across)):
        some = slice(top, top + down)
        places = np.arange(side, min(side + across, longest))
        panels = lasts[some] + np.minimum(places + 1 - counts[some], 0)
        values = integrand(present[some], t[panels].reshape(len(panels), -1))
        sums[panels.ravel()] = values.reshape(-1, NODES) @ rules
    return width * sums[:, 0], width * np.abs(sums[:, 1:]).sum(axis=1)


@cache
def _lobatto() -> tuple[Array, Array]:
    """Nodes on [0, 1], and the weights that give the mean and the last Legendre coefficients.

    Those coefficients are all near 0 only where a polynomial fits the integrand.
    """
    from numpy.polynomial import legendre

    inner = legendre.Legendre.basis(NODES - 1).deriv().roots().real
    nodes = np.concatenate([[-1.0], (inner - inner[::-1]) / 2, [1.0]])
    coefficients = np.linalg.inv(legendre.legvander(nodes, NODES - 1))
    return (nodes + 1) / 2, np.ascontiguousarray(coefficients[[0, -3, -2, -1]].T)
