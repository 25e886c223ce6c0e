"""Couples drawn from a model."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Numbers
from lifecore.data.couples import Couples
from lifecore.data.limits import MAX_ROWS
from lifecore.data.report import Reading
from lifecore.joint.model import ModelLike
from lifecore.joint.text import parse_model


def simulate_couples(
    x: Numbers, y: Numbers, model: ModelLike, window: Numbers, seed: int
) -> Couples:
    """Synthetic couples: lifetimes drawn from a model, and censored at the end of a window.

    Args:
        x: The first life's age at entry, one for each couple. `x`, `y` and `window` broadcast.
        y: The second life's age at entry.
        model: The model, or its text.
        window: Years of observation. Infinity gives complete lifetimes, and no `window` column.
        seed: The same seed gives the same couples.

    Returns:
        The `Couples`, one for each pair of ages.

    Example:
        >>> lc.simulate_couples([65] * 100, 62, "frees1995", window=10, seed=1)
        <Couples: 100 rows from synthetic couples>
    """
    parsed = parse_model(model)
    if not isinstance(seed, Integral) or seed < 0:
        raise LifecoreError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    age_x, age_y, years = _one_for_each(x, y, window)
    lifetimes = parsed.given(age_x, age_y)
    parsed.require_known(age_x + years, age_y + years, "a simulation over that window")
    # A couple's uniforms are consecutive, so adding couples leaves the earlier ones alone.
    uniforms = np.random.default_rng(seed).random((len(years), lifetimes.uniforms_needed))
    death_x, death_y = lifetimes.draw(uniforms.T)
    reading = Reading(
        "synthetic couples", notes=(f"They were drawn from {parsed}.",), synthetic=True
    )
    return Couples(
        age_x,
        age_y,
        np.minimum(death_x, years),
        np.minimum(death_y, years),
        death_x <= years,
        death_y <= years,
        window=years if np.isfinite(years).all() else None,
        reading=reading,
    )


def _one_for_each(x: Numbers, y: Numbers, window: Numbers) -> list[Array]:
    try:
        columns = np.broadcast_arrays(*(np.asarray(given, float) for given in (x, y, window)))
    except (TypeError, ValueError):
        raise LifecoreError("x, y and window must be numbers, or arrays of one length.") from None
    if not 0 < columns[0].size <= MAX_ROWS:
        raise LifecoreError(
            f"Can't simulate {columns[0].size:,} couples: the range is 1 to {MAX_ROWS:,}."
        )
    for name, values in zip(("x", "y", "window"), columns, strict=True):
        bad = ~(values >= 0) | (np.isinf(values) & (name != "window"))
        if bad.any():
            raise LifecoreError(f"{name} must be a number of 0 or more, not {values[bad][0]:g}.")
    return [values.flatten() for values in columns]
