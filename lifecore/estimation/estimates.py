"""What every fit reports: estimates, their errors, and how far they can be trusted."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.normal import normal_quantile
from lifecore.base.numerics import lazy
from lifecore.base.plots import plot_text
from lifecore.base.tables import ResultTable, notebook_html
from lifecore.base.types import Array, Flags, Rows
from lifecore.data.couples import Couples
from lifecore.estimation.hazard_ratios import HEADER, betas_of, given_betas, leeway, term_test
from lifecore.estimation.observations import Observations
from lifecore.estimation.optimiser import Space
from lifecore.estimation.stage import Stage
from lifecore.laws.by_row import Beta

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# Far finer than any standard error, and short enough that the text fits in a spilled cell.
_DIGITS = 10


class Estimates(ABC):
    """The part that the fit of a couple and the fit of one life share."""

    def __init__(self, stages: list[Stage], names: list[str], observations: Observations):
        self._stages, self._names, self._observations = stages, names, observations
        self._values = [float(f"{v:.{_DIGITS}g}") for stage in stages for v in stage.values]

    @abstractmethod
    def _search_covariance(self) -> Array: ...

    @abstractmethod
    def _heading(self) -> tuple[str, str]:
        """The first row of the table: what was fitted, and its text."""

    @abstractmethod
    def _details(self) -> dict[str, Any]:
        """The rows of the table between the criteria and the status."""

    @property
    @abstractmethod
    def row_loglik(self) -> Array:
        """The log-likelihood of each row of the data, not multiplied by its count."""

    def _notes(self) -> list[str]:
        return []

    @property
    def couples(self) -> Couples:
        return self._observations.couples

    @property
    def n(self) -> int:
        """The number of couples."""
        return round(float(self.couples.weights.sum()))

    @property
    def events(self) -> int:
        """The number of deaths in the likelihood."""
        return round(self._observations.events)

    @property
    def params(self) -> pd.Series:
        """The estimates, in the order of the text. Numbers that were held fixed are not here."""
        return self._series(self._values, "estimate")

    @property
    def se(self) -> pd.Series:
        """The standard errors. A parameter on a boundary has none, shown as NaN."""
        return self._series(self._errors, "standard error")

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of the estimates. A parameter on one of its bounds counts as known.

        It is NaN if the fit stopped where the model ceases to be valid for some couple.
        """
        import pandas as pd

        return pd.DataFrame(self._covariance, self._names, self._names, copy=True)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the estimates.

        Each is symmetric on the scale of the search, which is the logarithm for a positive
        parameter, and stays within the parameter's range. The upper limit of a duration such as
        `recovery` may be infinite, which means "never".

        Args:
            level: The confidence level.

        Returns:
            A DataFrame with the columns `lower` and `upper`, indexed as `params` is. The limits
            are NaN for a parameter on a boundary, and for a fit that did not converge.

        Example:
            >>> fit = lc.fit(lc.sample_couples(), "frank")
            >>> fit.conf_int(0.9).loc["alpha"].round(1).tolist()
            [3.0, 3.7]
        """
        import pandas as pd

        return pd.DataFrame(self._limits(level), self._names, ["lower", "upper"])

    def hazard_ratios(self, level: float = 0.95) -> ResultTable:
        """Each estimated term of `factors`: its hazard ratio, and a likelihood-ratio test of it.

        The hazard ratio is exp(beta), for one unit more of the term. Each test refits the model
        with that beta at 0; in a two-stage fit, that life's law alone.

        Args:
            level: The confidence level of the hazard ratios' limits.

        Returns:
            A table with a row for each term: parameter, term, beta, standard error, hazard ratio,
            lower, upper, likelihood ratio and p-value.

        Example:
            >>> fit = lc.fit_life(lc.sample_couples(), "x", 'factors(gompertz, "age_gap")')
            >>> fit.hazard_ratios().to_frame()["hazard ratio"].round(1).tolist()
            [1.0]
        """
        if not self.converged:
            raise LifecoreError("The fit did not converge, so it has no hazard ratios.")
        rows: Rows = [list(HEADER)]
        places = [(stage, index) for stage in self._stages for index in range(len(stage.z))]
        for k, ((stage, index), limits) in enumerate(zip(places, self._limits(level), strict=True)):
            if isinstance(declared := stage.likelihood.free[index].declared, Beta):
                beta = self._values[k]
                with np.errstate(over="ignore"):
                    cells = [
                        beta,
                        self._errors[k],
                        *np.exp([beta, *limits]),
                        *term_test(stage, index),
                    ]
                shown = [float(cell) if math.isfinite(cell) else "" for cell in cells]
                rows.append([self._names[k], declared.term, *shown])
        if len(rows) == 1:
            raise LifecoreError(
                'The fit estimates no term: give it a law such as factors(gompertz, "smoker").'
            )
        return ResultTable(rows)

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes: ...

    @lazy
    def loglik(self) -> float:
        return float(np.sum(self.row_loglik * self.couples.weights))

    @property
    def parameter_count(self) -> int:
        """How many parameters the log-likelihood was maximised over, as AIC and BIC count them."""
        return len(self._names)

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.loglik

    @property
    def bic(self) -> float:
        """BIC, with the number of deaths as the sample size, since the data are censored."""
        return self.parameter_count * math.log(max(self.events, 1)) - 2 * self.loglik

    @property
    def converged(self) -> bool:
        return all(stage.optimum.converged for stage in self._stages)

    @property
    def status(self) -> str:
        """One of "converged", "boundary", "uninformative" and "not converged"."""
        if not self.converged:
            return "not converged"
        if self._uninformative.any():
            return "uninformative"
        return "boundary" if self._held.any() else "converged"

    @property
    def usable(self) -> bool:
        """Whether it converged, perhaps on a boundary, with enough information."""
        return self.status in ("converged", "boundary")

    @property
    def warnings(self) -> list[str]:
        """The reasons to doubt this fit, as sentences."""
        found = []
        if not self.converged:
            found.append("The search did not converge, so these numbers are not estimates.")
        elif self._uninformative.any():
            found.append(f"The data say too little about {self._named(self._uninformative)}.")
        if any(stage.at_limit for stage in self._stages):
            found.append(
                "The fit ends on the boundary beyond which the model is not valid for all these "
                f"couples, so there is no standard error for {self._named(self._held)}."
            )
        elif self._held.any():
            found.append(
                f"The fit ends on a boundary of {self._named(self._held)}, where there is no "
                "standard error."
            )
        return found + self._notes()

    def table(self) -> ResultTable:
        """The fit as labelled rows: label, value, and for a parameter its standard error."""
        label, text = self._heading()
        # A marked text is refused by every valuation, so no formula uses it by mistake.
        rows: Rows = [[label, text if self.usable else f"{self.status}: {text}", ""]]
        for name, value, error in zip(self._names, self._values, self._errors, strict=True):
            rows.append([name, value, float(error) if math.isfinite(error) else "on a boundary"])
        rows += [[name, value, ""] for name, value in self._facts().items()]
        rows += [["warning", warning, ""] for warning in self.warnings]
        return ResultTable(rows, ("item", "value", "standard error"))

    def summary(self) -> str:
        """The table as text, with 95% intervals."""
        first, *rows = self.table()
        lines = [f"{first[0]:7}{first[1]}", f"data   {self.couples.reading.source}", ""]
        width = max([15, *map(len, self._names), *map(len, self._facts())]) + 1
        if self._names:
            lines.append(f"{'':{width}}{'estimate':>12}{'std. error':>14}   95% interval")
        for (name, value, error), (lower, upper) in zip(rows, self._limits(0.95), strict=False):
            spread = f"{error:>14}" if isinstance(error, str) else f"{error:14.4g}"
            if not math.isnan(lower):
                spread += f"   {lower:.5g} to {'never' if math.isinf(upper) else f'{upper:.5g}'}"
            lines.append(f"{name:{width}}{value:12.6g}{spread}")
        lines.append("")
        for name, value, _ in rows[len(self._names) :]:
            shown = f"{value:.3f}" if isinstance(value, float) else value
            lines.append(f"{name:{width}}{shown:>12}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        (label, text, _), *rows = self.table()
        estimates = [
            [*row, *("" if math.isnan(v) else "never" if math.isinf(v) else v for v in limits)]
            for row, limits in zip(rows, self._limits(0.95).tolist(), strict=False)
        ]
        header = "parameter", "estimate", "standard error", "95% from", "95% to"
        facts = self._facts()
        return notebook_html(
            f"A {label} fitted to {self.couples.reading.source}",
            text,
            ResultTable(estimates, header),
            ResultTable([facts, facts.values()]),
            warnings=self.warnings,
        )

    def _facts(self) -> dict[str, Any]:
        criteria = {"log-likelihood": self.loglik, "AIC": self.aic, "BIC": self.bic}
        return {**criteria, **self._details(), "status": self.status}

    def _limits(self, level: float) -> Array:
        """A row for each parameter, with its lower and upper confidence limit."""
        errors = np.sqrt(np.diag(self._coordinate_covariance))
        space = Space([slot.declared for stage in self._stages for slot in stage.likelihood.free])
        limits = space.interval(
            self._joined(lambda stage: stage.z), normal_quantile(level) * errors
        )
        unknown = self._held | (not self.converged)
        return np.where(unknown[:, None], np.nan, np.column_stack(limits))

    def _plot_title(self, request: object) -> str:
        return f"Fit of {plot_text(request)}" + ("" if self.usable else f" ({self.status})")

    def _joined(self, pieces: Any) -> Any:
        return np.concatenate([pieces(stage) for stage in self._stages])

    @lazy
    def _held(self) -> Flags:
        held: Flags = self._joined(lambda stage: stage.held)
        return held

    @lazy
    def _coordinate_covariance(self) -> Array:
        return self._search_covariance()

    @lazy
    def _uninformative(self) -> Flags:
        reach = self._joined(lambda stage: stage.likelihood.space.reach(stage.z) * leeway(stage))
        alone = self._joined(lambda s: given_betas(s.inverse(s.information), betas_of(s)))
        variances = given_betas(self._coordinate_covariance, self._joined(betas_of))
        vague: Flags = ~(np.maximum(variances, alone) <= reach**2)
        return vague

    @lazy
    def _covariance(self) -> Array:
        derivatives = self._joined(lambda stage: stage.likelihood.space.derivatives(stage.z))
        unknown = self._joined(lambda stage: np.full(len(stage.z), stage.at_limit))
        derivatives = np.where(unknown, np.nan, derivatives)
        covariance: Array = self._coordinate_covariance * np.outer(derivatives, derivatives)
        return (covariance + covariance.T) / 2

    @property
    def _errors(self) -> Array:
        return np.where(self._held, np.nan, np.sqrt(np.diag(self._covariance)))

    def _named(self, chosen: Flags) -> str:
        return ", ".join(name for name, flag in zip(self._names, chosen, strict=True) if flag)

    def _series(self, values: Any, name: str) -> pd.Series:
        import pandas as pd

        return pd.Series(values, self._names, dtype=float, name=name)
