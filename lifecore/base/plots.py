"""What the plots of results share. matplotlib is imported only when something is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifecore.base.errors import LifecoreError
from lifecore.base.text import abridged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
)  # fmt: skip


def labelled_axes(ax: Axes | None, title: str, x_label: str, y_label: str) -> Axes:
    """The user's axes, or those of a new figure, with a title and labels."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise LifecoreError(
                'A plot needs the package matplotlib: run pip install "lifecore[plot]".'
            ) from None
        _, ax = pyplot.subplots(figsize=(7.5, 4.5), layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="y", alpha=0.3)
        ax.set_axisbelow(True)
    ax.set(title=title, xlabel=x_label, ylabel=y_label)
    return ax


def plot_text(text: object, length: int = 50) -> str:
    """A user's text for a title or a legend. Between dollars it would be set as mathematics."""
    return abridged(text, length).replace("$", r"\$")
