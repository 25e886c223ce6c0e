"""A slow integration of the models of bereavement that shares no rule with the product.

It asks a law only for its cumulative hazard, on a fine grid that holds every birthday and date.
"""

import numpy as np

import lifecore as lc


def widowed_annuity(law, widowed_law, age, spouse_law, spouse_age, integral, rate, frequency):
    """The value of 1 a year in advance to a survivor, by the midpoint rule and extrapolation.

    `integral(g)` is the multiplier integrated over the first g years after the loss.
    """
    life, widowed, spouse = (
        lc.parse_law(text).at(a)
        for text, a in ((law, age), (widowed_law, age), (spouse_law, spouse_age))
    )
    years = int(min(125 - age, 75))
    dates = np.arange(years * frequency) / frequency
    birthdays = [np.arange(years) + (-a % 1) for a in (age, spouse_age)]
    cuts = np.unique(np.concatenate([np.arange(years * 24 + 1) / 24, *birthdays]).round(12))

    def value(parts):
        steps = np.linspace(0, 1, parts, endpoint=False)
        edges = np.append(cuts[:-1, None] + np.diff(cuts)[:, None] * steps, cuts[-1])
        middles = (edges[1:] + edges[:-1]) / 2
        with np.errstate(all="ignore"):
            forces = np.diff(widowed.cumulative(edges)) / np.diff(edges)
        forces = np.fmin(forces, 1e7)
        losses = -np.diff(spouse.survival(edges)) * life.survival(middles)
        paid = np.searchsorted(edges, dates - 1e-10)
        total = 0.0
        for k in np.flatnonzero(losses > 1e-13):
            since = np.maximum(edges[k:] - middles[k], 0)
            hazards = np.cumsum(forces[k:] * np.diff(integral(since)))
            later = paid > k
            total += losses[k] * np.exp(-hazards[paid[later] - k - 1]) @ (1 + rate) ** -dates[later]
        return total / frequency

    parts = 2 if age < 80 else 8  # the rule's error grows with the force of mortality
    return (4 * value(2 * parts) - value(parts)) / 3


def multiplier_integral(level, jump, fade, recovery=None):
    def integral(g):
        slow = (level - 1) * (g if recovery is None else -recovery * np.expm1(-g / recovery))
        return g + slow - jump * fade * np.expm1(-g / fade)

    return integral
