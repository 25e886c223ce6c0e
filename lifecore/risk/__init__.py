"""Portfolio simulation and risk measures."""

from lifecore.risk.comparison import RiskComparison, RiskMeasure
from lifecore.risk.measures import check_levels
from lifecore.risk.result import PortfolioRisk
from lifecore.risk.runs import compare_risk, portfolio_risk, portfolio_value

__all__ = [
    "PortfolioRisk",
    "RiskComparison",
    "RiskMeasure",
    "check_levels",
    "compare_risk",
    "portfolio_risk",
    "portfolio_value",
]
