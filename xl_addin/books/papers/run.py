"""One press of Recompute: its couples, the fits that exhibits share, and what went wrong."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

import lifecore as lc
from xl_addin.job import Job

Result = TypeVar("Result")
Item = TypeVar("Item")
Sample: TypeAlias = "Callable[[Run], lc.Couples]"
"""Picks or simulates couples, and says which in their `reading.source`."""

PAPER = "lifecore_paper"
FITTED_TO, FIT_PROBLEMS, PAPERS_COUPLES = "out_fitted_to", "out_fit_problems", "out_papers_couples"
DATA, PROBLEMS = "data", "problems"
SWITCH, PRINTED, FITTED = "parameters", "printed", "fitted"
# Rows, deaths of men and deaths of women, as Frees et al. give them.
_CANADIAN_COUNTS = (14_889, 1_554, 572)


class Run:
    def __init__(self, job: Job, couples: lc.Couples | None) -> None:
        self.job = job
        self.couples = couples
        """Those of the Data sheet, or None if it is empty."""
        self.is_canadian = couples is not None and is_canadian(couples)
        self.problems: list[str] = []
        self._known: dict[Hashable, Any] = {}

    def once(
        self, work: Callable[..., Result], *arguments: Hashable, **options: Hashable
    ) -> Result:
        """Do `work` only the first time that it is asked for, whether it succeeds or is refused."""
        key = (work, arguments, frozenset(options.items()))
        if key not in self._known:
            try:
                self._known[key] = work(*arguments, **options)
            except lc.LifecoreError as refusal:
                self._known[key] = refusal
        if isinstance(self._known[key], lc.LifecoreError):
            raise self._known[key]
        result: Result = self._known[key]
        return result

    def sample(self, sample: Sample) -> lc.Couples:
        return self.once(sample, self)

    def numbers(self, name: str) -> list[float]:
        """A named column of inputs."""
        cells = [cell for row in self.job.rows(name) for cell in row]
        numbers = [float(cell) for cell in cells if isinstance(cell, int | float)]
        if len(numbers) < self.job.size(name)[0]:
            raise lc.LifecoreError(f"Every cell of {name} must hold a number.")
        return numbers

    def fit(self, couples: lc.Couples, dependence: str, **options: Hashable) -> lc.Fit:
        """A fit that can be relied on: any other is refused."""
        fit = self.once(lc.fit, couples, dependence, **options)
        self.require_usable(
            fit, f"{dependence} over {options['law']}" if "law" in options else dependence
        )
        return fit

    def require_usable(self, fit: Any, name: str) -> None:
        if not fit.usable:
            raise lc.LifecoreError(f"The fit of {name} is {fit.status}, and is left out.")
        if fit.status == "boundary":
            self.problems.append(f"The fit of {name} ends on a boundary.")

    def attempt(self, work: Callable[[], Result], otherwise: Result) -> Result:
        """The result of `work`. A refusal is noted, and does not stop the other results."""
        try:
            return work()
        except lc.Cancelled:
            raise
        except lc.LifecoreError as refusal:
            self.problems.append(str(refusal))
            return otherwise

    def rows(
        self, row: Callable[[Item], Sequence[Any]], items: Iterable[Item]
    ) -> list[Sequence[Any]]:
        """A row for each item, empty where it is refused."""
        return [self.attempt(partial(row, item), ()) for item in items]


def is_canadian(couples: lc.Couples) -> bool:
    return (len(couples), couples.died_x.sum(), couples.died_y.sum()) == _CANADIAN_COUNTS


def labelled(couples: lc.Couples, label: str) -> lc.Couples:
    return replace(couples, reading=replace(couples.reading, source=label))


def all_rows(run: Run) -> lc.Couples:
    if run.couples is None:
        raise lc.LifecoreError("The Data sheet is empty: paste your couples there first.")
    return _described(run, run.couples, "rows")


def distinct_rows(run: Run) -> lc.Couples:
    return _described(run, run.sample(all_rows).distinct(), "distinct rows")


def distinct_from_sixty(run: Run) -> lc.Couples:
    couples = run.sample(distinct_rows)
    older = couples.select(couples.column("min_age") >= 60)
    return _described(run, older, "distinct rows with both aged 60 or over")


def _described(run: Run, couples: lc.Couples, which: str) -> lc.Couples:
    origin = "The synthetic sample" if couples.reading.synthetic else "Your couples"
    if run.is_canadian:
        origin = "The Canadian couples"
    return labelled(couples, f"{origin}: {len(couples):,} {which}.")
