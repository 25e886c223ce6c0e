"""Portfolios: their exact value, their simulation and risk measures."""

from lifecore.risk.comparison import RiskComparison, RiskMeasure
from lifecore.risk.measures import check_levels
from lifecore.risk.result import PortfolioRisk
from lifecore.risk.runs import compare_risk, portfolio_risk
from lifecore.risk.valuation import PortfolioValuation, Sensitivity
from lifecore.risk.values import (
    policy_values,
    portfolio_cash_flows,
    portfolio_summary,
    portfolio_totals,
    portfolio_valuation,
    portfolio_value,
)

__all__ = [
    "PortfolioRisk",
    "PortfolioValuation",
    "RiskComparison",
    "RiskMeasure",
    "Sensitivity",
    "check_levels",
    "compare_risk",
    "policy_values",
    "portfolio_cash_flows",
    "portfolio_risk",
    "portfolio_summary",
    "portfolio_totals",
    "portfolio_valuation",
    "portfolio_value",
]
