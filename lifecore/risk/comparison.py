"""Several models of one portfolio, side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from lifecore.base.types import Rows
from lifecore.risk.measures import ES_LEVEL, VAR_LEVEL
from lifecore.risk.result import PortfolioRisk, aligned, histogram, records


@dataclass(frozen=True, eq=False)
class RiskComparison:
    """What `compare_risk` returns. `risks` holds each model's result, with the baseline first.

    One deductible serves all the models: by default the baseline's best estimate.
    """

    risks: dict[str, PortfolioRisk]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for risk in self.risks.values() for text in risk.warnings))

    def table(
        self,
        var_level: float = VAR_LEVEL,
        es_level: float = ES_LEVEL,
        deductible: float | None = None,
    ) -> Rows:
        """Each model's measures and their ratios to the baseline's, as in Dufresne's Table 5.1."""
        levels = var_level, es_level, self._first._deductible(deductible)
        baseline = self._first._figures(*levels)
        rows: Rows = [
            ["model", "measure", "value", "simulation error", "ratio to first", "error of ratio"]
        ]
        for name, risk in self.risks.items():
            for key, (label, figure) in risk._figures(*levels).items():
                rows.append([name, label, *figure.cells(), *(figure / baseline[key][1]).cells()])
        return rows

    def histogram(self, bins: int = 30) -> Rows:
        """Each model's share of the scenarios in each of `bins` common intervals."""
        return histogram({name: risk.losses for name, risk in self.risks.items()}, bins)

    def to_dict(
        self,
        var_level: float = VAR_LEVEL,
        es_level: float = ES_LEVEL,
        deductible: float | None = None,
    ) -> dict[str, Any]:
        """Each model's own `to_dict`, and the table of ratios."""
        levels = var_level, es_level, self._first._deductible(deductible)
        return {
            "models": {name: risk.to_dict(*levels) for name, risk in self.risks.items()},
            "comparison": records(self.table(*levels)),
            "warnings": self.warnings,
        }

    def summary(
        self,
        var_level: float = VAR_LEVEL,
        es_level: float = ES_LEVEL,
        deductible: float | None = None,
    ) -> str:
        """The table as text, with a part for each model."""
        header, *rows = self.table(var_level, es_level, deductible)
        parts = [self._first._heading(deductible)]
        for name, risk in self.risks.items():
            columns = slice(1, 4 if risk is self._first else None)
            own = [row[columns] for row in rows if row[0] == name]
            parts.append(f"{name}\n{aligned([header[columns], *own])}")
            if len(sources := risk.sources(var_level)) > 2:
                parts.append(aligned(sources))
        return "\n\n".join([*parts, *(f"warning: {text}" for text in self.warnings)])

    @property
    def _first(self) -> PortfolioRisk:
        return next(iter(self.risks.values()))
