"""Fits as the tables and text that a cell shows."""

from __future__ import annotations

from typing import Any

from lifecore.base.errors import LifecoreError
from lifecore.base.tables import ResultTable
from lifecore.base.types import Numbers, Table
from lifecore.estimation.fitting import documented, fit
from lifecore.estimation.groups import fit_groups
from lifecore.estimation.result import Fit
from lifecore.laws.law import LawLike


@documented()
def fit_copula(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> ResultTable:
    """Fit a model to couples: its text, the estimates with standard errors, and the fit's status.

    The first row holds the model's text. If the fit did not converge, or the data say too little,
    that text is marked so that no valuation accepts it.
    """
    return fit(range, dependence, law, method, origin, within, observed=observed, ages=ages).table()


@documented()
def fit_model(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> str:
    """Fit a model to couples, and give its text alone.

    Text can't carry a warning, so a fit that did not converge, ends on a boundary or has too
    little information is refused. FIT_COPULA shows such a fit.
    """
    result = fit(range, dependence, law, method, origin, within, observed=observed, ages=ages)
    if result.status != "converged":
        raise _refusal(result)
    return str(result.model)


@documented()
def fit_covariance(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> ResultTable:
    """The covariance of a fit's estimates, as a labelled matrix for VALUE_STANDARD_ERROR."""
    result = fit(range, dependence, law, method, origin, within, observed=observed, ages=ages)
    if not result.usable:
        raise _refusal(result)
    return _labelled("covariance", result.cov)


@documented()
def fit_association(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    gap: float = 0,
) -> ResultTable:
    """Kendall's tau, Spearman's rho and tail dependence of a fitted copula, with 95% intervals."""
    result = fit(range, dependence, law, method, origin, within)
    if result.status != "converged":
        raise _refusal(result)
    return _labelled("measure", result.association(gap))


@documented()
def fit_by_group(
    range: Table,
    by: str,
    cuts: Numbers | None = None,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    ages: str = "exact",
) -> ResultTable:
    """One fit for each group of couples, a row for each (Werneman 2005, section 5.4)."""
    options = {"method": method, "origin": origin, "within": within, "ages": ages}
    return fit_groups(range, by, cuts, dependence=dependence, law=law, **options).table()


def _refusal(result: Fit) -> LifecoreError:
    return LifecoreError(f"{result.warnings[0].rstrip('.')}; FIT_COPULA shows the fit.")


def _labelled(corner: str, frame: Any) -> ResultTable:
    rows = zip(frame.index, frame.to_numpy().tolist(), strict=True)
    return ResultTable([[corner, *frame.columns], *([label, *values] for label, values in rows)])
