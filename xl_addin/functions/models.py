"""The cell functions that build a model's text, take it apart and measure its dependence."""

import lifecore as lc

CATEGORY = "Models"
FUNCTIONS = (
    lc.law_text,
    lc.dependence_text,
    lc.model_text,
    lc.model_part,
    lc.model_parameter,
    lc.kendall_tau,
    lc.spearman_rho,
    lc.tail_dependence,
    lc.parameter_from_tau,
    lc.intensity_ratio,
    lc.cross_ratio,
)
