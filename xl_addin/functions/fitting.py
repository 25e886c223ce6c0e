"""The cell functions that fit a model."""

import lifecore as lc

CATEGORY = "Fitting"
FUNCTIONS = (
    lc.fit_copula,
    lc.fit_model,
    lc.fit_covariance,
    lc.fit_association,
    lc.fit_value_interval,
    lc.fit_by_group,
    lc.fit_life,
    lc.log_likelihood,
    lc.kaplan_meier,
)
