"""The synthetic sample, and the recipe that makes it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.types import Array
from lifecore.data.couples import Couples
from lifecore.data.lives.read_couples import read_couples
from lifecore.data.simulate import simulate_couples

MODEL = "gompertz(86, 10); gompertz(91, 8.5); added_shock(frank(3), 0.001)"
FILE = Path(__file__).with_name("synthetic_couples.csv")
_NOTE = f"These couples are synthetic, and no real people: they were drawn from {MODEL}."
_COUPLES, _STUDY_DAYS, _SEED = 6000, 2922, 1


def sample_couples() -> Couples:
    """6,000 synthetic couples with joint annuities, observed for up to eight years.

    They are drawn from a known model, which `.reading.notes` names, and show how lifecore works.
    Don't use them for a real valuation.

    Returns:
        The `Couples`.

    Example:
        >>> couples = lc.sample_couples()
        >>> len(couples), int(couples.died_x.sum()), int(couples.died_y.sum())
        (6000, 1442, 785)
    """
    couples = read_couples(FILE)
    reading = replace(
        couples.reading, source="the synthetic sample", notes=(_NOTE,), synthetic=True
    )
    return replace(couples, reading=reading)


def remake() -> None:
    """Write the shipped file again, after a change to the recipe or to how models draw."""
    FILE.write_bytes(sample_text().encode())


def sample_text() -> str:
    """The shipped file: a book in force when the study opens, and new business after that."""
    random = np.random.default_rng(_SEED)
    in_force = random.random(_COUPLES) < 0.65
    retirement = np.clip(random.normal(64.5, 3.5, _COUPLES), 55, 80)
    age_x = retirement + in_force * 30 * random.beta(1.3, 3, _COUPLES)
    age_y = age_x - np.clip(random.logistic(2.7, 2.2, _COUPLES), -12, 20)
    days = np.where(in_force, _STUDY_DAYS, random.integers(30, _STUDY_DAYS, _COUPLES))
    benefit = np.maximum(np.round(random.lognormal(np.log(9000), 0.7, _COUPLES), -1), 600)

    x, y = _in_whole_days(age_x), _in_whole_days(age_y)
    drawn = simulate_couples(x, y, MODEL, days / DAYS_A_YEAR, _SEED + 1)
    time_x, time_y = _in_whole_days(drawn.time_x), _in_whole_days(drawn.time_y)
    frame = replace(drawn, time_x=time_x, time_y=time_y, benefit=benefit.astype(int)).to_frame()
    table: str = frame.to_csv(index=False, float_format="%.4f", lineterminator="\n")
    return f'"{_NOTE}"\n{table}'


def _in_whole_days(years: Array) -> Array:
    return np.maximum(np.round(years * DAYS_A_YEAR), 1) / DAYS_A_YEAR
