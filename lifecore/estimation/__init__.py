"""Fitting a model to couples: likelihood, optimiser, methods and standard errors."""

from lifecore.estimation.fitting import default_within, fit, log_likelihood
from lifecore.estimation.groups import GroupFits, fit_groups
from lifecore.estimation.kaplan_meier import kaplan_meier
from lifecore.estimation.one_life import LifeFit, fit_life
from lifecore.estimation.result import Fit
from lifecore.estimation.survival import overall_survival
from lifecore.estimation.tables import (
    fit_association,
    fit_by_group,
    fit_copula,
    fit_covariance,
    fit_hazard_ratios,
    fit_model,
)

__all__ = [
    "Fit",
    "GroupFits",
    "LifeFit",
    "default_within",
    "fit",
    "fit_association",
    "fit_by_group",
    "fit_copula",
    "fit_covariance",
    "fit_groups",
    "fit_hazard_ratios",
    "fit_life",
    "fit_model",
    "kaplan_meier",
    "log_likelihood",
    "overall_survival",
]
