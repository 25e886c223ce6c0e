"""Fits by group (Werneman 2005, section 5.4)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.limits import numbers
from lifecore.base.tables import ResultTable, notebook_html
from lifecore.base.types import Array, Numbers, Rows, Table
from lifecore.data import read_couples
from lifecore.data.couples import Couples
from lifecore.estimation.fitting import fit
from lifecore.estimation.result import Fit

_MOST_GROUPS = 200


@dataclass(frozen=True, repr=False)
class GroupFits:
    """One fit for each group.

    Attributes:
        sizes: The number of couples in each group, by its label, in order.
        fits: The fit of each group that has one.
        failures: For each other group, the reason.
    """

    sizes: dict[str, int]
    fits: dict[str, Fit]
    failures: dict[str, str]

    def table(self) -> ResultTable:
        """A row for each group: its status, estimates, standard errors, likelihood and model."""
        # The groups' terms differ where a level of a factor is missing from some of them.
        names = dict.fromkeys(name for fit in self.fits.values() for name in fit.request.left_out())
        header = ["group", "couples", "status"]
        header += [label for name in names for label in (name, f"se of {name}")]
        rows: Rows = [[*header, "log-likelihood", "AIC", "model"]]
        for label, size in self.sizes.items():
            if label in self.failures:
                rows.append([label, size, self.failures[label]] + [""] * (len(rows[0]) - 3))
                continue
            result = self.fits[label]
            shown = result.table()
            own = {row[0]: row[1:] for row in shown[1 : 1 + len(result.request.left_out())]}
            estimates = [cell for name in names for cell in own.get(name, ("", ""))]
            rows.append(
                [label, size, result.status, *estimates, result.loglik, result.aic, shown[0][1]]
            )
        return ResultTable(rows)

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        warnings = (f"{label}: {text}" for label, f in self.fits.items() for text in f.warnings)
        return notebook_html("Fits by group", self.table(), warnings=warnings)


def fit_groups(couples: Table, by: str, cuts: Numbers | None = None, **options: Any) -> GroupFits:
    """Fit the same model to each group of couples. A group that fails doesn't stop the others.

    Args:
        couples: What `read_couples` returns, or anything that it reads.
        by: "min_age" keeps, for each cut, the couples who were both that old at entry.
            "reached_age" follows, for each cut, the couples who both reached it, from then on.
            "age_gap", or any column, splits the couples between the cuts.
        cuts: Rising numbers. By default, age gaps are rounded to whole years, minimum ages go
            by five years, and another column is split by its distinct values.
        options: As for `fit`.
    """
    sizes, fits, failures = {}, {}, {}
    edges = None if cuts is None else np.unique(numbers("cuts", cuts))
    if edges is not None and not len(edges):
        raise LifecoreError("cuts is empty: give some numbers, or leave it out.")
    for label, group in _groups(read_couples(couples), str(by).strip(), edges):
        sizes[label] = round(group.weights.sum())
        try:
            fits[label] = fit(group, **options)
        except LifecoreError as refusal:
            failures[label] = str(refusal)
    if not fits:
        raise LifecoreError(next(iter(failures.values()), "No group has any couples."))
    return GroupFits(sizes, fits, failures)


def _groups(couples: Couples, by: str, cuts: Array | None) -> Iterator[tuple[str, Couples]]:
    if by.lower() in ("min_age", "reached_age"):
        younger = couples.column("min_age")
        if cuts is None:
            start = 5 * math.floor(np.quantile(younger, 0.1) / 5)
            cuts = np.arange(start, start + 21.0, 5)
        _require_few(len(cuts), by)
        for age in cuts:
            is_entry = by.lower() == "min_age"
            group = couples.select(younger >= age) if is_entry else _from_age(couples, age)
            yield f"{age:g} and over", group
        return
    if by.lower() == "age_gap":
        couples = couples.only(couples.is_couple)
    values = couples.column(by)
    labels = None
    if cuts is not None:
        values = np.searchsorted(cuts, numbers(f"Column {by}", values), side="right")
        bands = [f"{low:g} to under {high:g}" for low, high in pairwise(cuts)]
        labels = [f"under {cuts[0]:g}", *bands, f"{cuts[-1]:g} and over"]
    elif by.lower() == "age_gap":
        values = np.round(values) + 0.0
    elif values.dtype == object:
        values = values.astype(str)
    levels, group_of = np.unique(values, return_inverse=True)
    _require_few(len(levels), by)
    for index, level in enumerate(levels.tolist()):
        label = labels[level] if labels else str(level).removesuffix(".0")
        yield label, couples.select(group_of == index)


def _from_age(couples: Couples, age: float) -> Couples:
    """The couples who were both alive when the younger reached `age`, entering then."""
    wait = np.maximum(age - couples.column("min_age"), 0)
    moved: dict[str, Any] = {"age_x": couples.age_x + wait, "age_y": couples.age_y + wait}
    for name in ("time_x", "time_y", "window", "untrusted_until"):
        if (times := getattr(couples, name)) is not None:
            moved[name] = np.maximum(times - wait, 0)
    for name in ("years_widowed", "calendar_time"):
        if (times := getattr(couples, name)) is not None:
            moved[name] = times + wait
    reached = np.fmin(couples.time_x, couples.time_y) >= wait
    return replace(couples, **moved).select(reached)


def _require_few(count: int, by: str) -> None:
    if count > _MOST_GROUPS:
        raise LifecoreError(
            f"{by} makes {count:,} groups, and the limit is {_MOST_GROUPS}: give a few cuts."
        )
