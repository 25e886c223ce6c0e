"""The diagnostics that are quick enough for a cell."""

import lifecore as lc

CATEGORY = "Diagnostics"
FUNCTIONS = (
    lc.entry_age_counts,
    lc.age_summary,
    lc.death_age_correlations,
    lc.independence_test,
    lc.qq_points,
    lc.overall_survival,
    lc.death_gaps,
    lc.compare_models,
)
