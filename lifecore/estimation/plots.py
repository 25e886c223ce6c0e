"""The plot of a fit: each life's Kaplan-Meier curve against what the model expects of it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.plots import BLUE, RED, labelled_axes
from lifecore.data.couples import Couples
from lifecore.estimation.kaplan_meier import kaplan_meier
from lifecore.estimation.observations import Recording, life_columns, recorded_deaths
from lifecore.estimation.survival import overall_survival
from lifecore.joint.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"x": BLUE, "y": RED}
_YOUNGEST_SHARE = 0.05
"""The curves start when this share of each life has entered: one death among few moves them."""


def plot_survival(
    ax: Axes | None, couples: Couples, model: Model, lives: str, recording: Recording, title: str
) -> Axes:
    if recording.observed == "second_death":
        raise LifecoreError(
            "With observed=second_death the data show neither life alone, so there is no "
            "Kaplan-Meier curve to plot."
        )
    start = max(_first_age(couples, life) for life in lives)
    ax = labelled_axes(ax, title, "Age", f"Survival from age {start:g}")
    for life in lives:
        age, time, _ = life_columns(couples, life)
        oldest, colour = max(np.nanmax(age + time), start), _COLOURS[life]
        curve = kaplan_meier(_with_deaths_mid_year(couples, life, recording), life, start)
        ages = np.r_[curve["age"], max(oldest, curve["age"].max())]
        survival, lower, upper = (
            np.r_[curve[name], curve[name].iloc[-1]] for name in ("survival", "lower", "upper")
        )
        label = f"{life}: Kaplan-Meier, with 95% band"
        ax.fill_between(ages, lower, upper, step="post", color=colour, alpha=0.15, linewidth=0)
        ax.step(ages, survival, where="post", color=colour, linewidth=1, label=label)
        expected = overall_survival(couples, model, np.linspace(start, oldest, 200), life)
        ax.plot(
            *np.transpose(expected[1:]), "--", color=colour, linewidth=2, label=f"{life}: model"
        )
    ax.set_ylim(0, 1.02)
    ax.legend(loc="lower left", frameon=False)
    return ax


def _first_age(couples: Couples, life: str) -> float:
    couples = couples.only(couples.observed(life))
    ages, _, _ = life_columns(couples, life)
    age = np.quantile(ages, _YOUNGEST_SHARE, method="inverted_cdf", weights=couples.weights)
    return float(np.ceil(age))


def _with_deaths_mid_year(couples: Couples, life: str, recording: Recording) -> Couples:
    """An age at death that was rounded down would put the curve half a year too early."""
    if recording.ages != "whole":
        return couples
    age, time, died = life_columns(couples, life)
    after, by = recorded_deaths(couples, age, time, died, replace(recording, guarantees=False))
    middle = np.where(died, (after + by) / 2, time)
    return replace(couples, time_x=middle) if life == "x" else replace(couples, time_y=middle)
