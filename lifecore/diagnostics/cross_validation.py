"""The log-likelihood of couples under fits that did not see them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.limits import whole_number
from lifecore.base.parallel import LARGEST_SEED, run_tasks
from lifecore.base.tables import ResultTable, notebook_html
from lifecore.base.types import Array, Progress
from lifecore.data.couples import Couples, first_rows
from lifecore.estimation import Fit

MOST_FOLDS = 1000


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """What `cross_validate` returns.

    Attributes:
        loglik: The sum over the folds, on the scale of a fit's own; NaN if any fold failed.
        fold_loglik: That of each fold, or NaN.
        failed: How many folds could not be fitted, or held a couple impossible under the fit.
    """

    loglik: float
    fold_loglik: Array
    failed: int

    def _repr_html_(self) -> str:
        rows = [*enumerate(self.fold_loglik.tolist(), 1), ("all", self.loglik)]
        warnings = [f"{self.failed} of the folds failed."] if self.failed else []
        table = ResultTable(rows, ("fold", "log-likelihood"))
        return notebook_html("Cross-validation", table, warnings=warnings)


def cross_validate(
    fit: Fit,
    folds: int = 10,
    seed: int = 1,
    workers: int | None = None,
    *,
    cluster: str | None = None,
    progress: Progress | bool | None = None,
) -> CrossValidation:
    """The k-fold cross-validated log-likelihood: each fold scored by a refit to the others.

    Unlike AIC it needs no count of parameters. The folds depend on the data and the seed alone,
    so models with the same `within` can be compared fold by fold. Deaths are spread evenly over
    the folds, and identical rows stay together.

    Args:
        fit: The fit whose request, method and options to repeat.
        folds: The number of folds.
        seed: Decides the folds.
        workers: How many processes to use; by default one for each core.
        cluster: The address of a Dask scheduler to run on instead.
        progress: True for a progress bar, or a function to call with the folds done and their
            total. That function may raise `Cancelled`.
    """
    count, first = whole_number("Folds", folds, 2, MOST_FOLDS), first_rows(fit.couples)
    if count > (distinct := len(np.unique(first))):
        raise LifecoreError(f"{count} folds are more than the {distinct} distinct couples.")
    fold_of = _assign_folds(
        fit.couples, first, count, whole_number("The seed", seed, 0, LARGEST_SEED)
    )
    task = partial(_held_out, fit, fold_of)
    scores = np.array(run_tasks(task, count, workers=workers, cluster=cluster, progress=progress))
    return CrossValidation(float(scores.sum()), scores, int(np.isnan(scores).sum()))


def _assign_folds(couples: Couples, first: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """Each row's fold: at random, stratified by who died, with equal rows together."""
    distinct = np.random.default_rng(seed).permutation(np.unique(first))
    outcome = 2 * couples.died_x[distinct] + couples.died_y[distinct]
    fold_of = np.zeros(len(couples), dtype=int)
    fold_of[distinct[np.argsort(outcome, kind="stable")]] = np.arange(len(distinct)) % folds
    dealt: np.ndarray = fold_of[first]
    return dealt


def _held_out(fit: Fit, fold_of: np.ndarray, fold: int, _: np.random.Generator) -> float:
    try:
        trained = fit.refit(fit.couples.select(fold_of != fold))
        score = trained.loglik_of(fit.couples.select(fold_of == fold))
    except LifecoreError:
        return math.nan
    return score if trained.converged else math.nan
