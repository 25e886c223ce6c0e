"""The plot of a portfolio's present value over the scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from lifecore.base.plots import COLOURS, labelled_axes, plot_text
from lifecore.base.types import Array
from lifecore.risk.measures import VAR_LEVEL, histogram, percent, scenarios_needed, value_at_risk

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_losses(ax: Axes | None, losses: Mapping[str, Array], best_estimates: list[float]) -> Axes:
    """A histogram for each model, with lines at its best estimate and its value at risk."""
    count = len(next(iter(losses.values())))
    title = f"The portfolio in {count:,} scenarios"
    ax = labelled_axes(ax, title, "Present value", "Scenarios (%)")
    starts, ends, *shares = np.transpose(histogram(losses, 40)[1:])
    edges, has_tail = np.r_[starts, ends[-1]], count >= scenarios_needed(VAR_LEVEL)
    for label, share, best, colour in zip(losses, shares, best_estimates, cycle(COLOURS)):
        ax.stairs(
            100 * share, edges, fill=True, color=colour, alpha=0.3, label=plot_text(label, 40)
        )
        ax.stairs(100 * share, edges, color=colour)
        ax.axvline(best, ymax=0.8, color=colour)
        if has_tail:
            quantile = value_at_risk(losses[label], VAR_LEVEL).value
            ax.axvline(quantile, ymax=0.8, color=colour, linestyle="--")
    key = COLOURS[0] if len(losses) == 1 else "grey"
    ax.plot([], [], color=key, label="Best estimate")
    if has_tail:
        ax.plot([], [], "--", color=key, label=f"Value at risk {percent(VAR_LEVEL)}")
    ax.set_ylim(0, 130 * np.max(shares))  # room for the legend
    ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter("{x:,.12g}")
    ax.legend(loc="upper left", ncols=2 if len(losses) > 1 else 3, frameon=False)
    return ax
