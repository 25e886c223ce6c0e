"""Life tables, their adjustments and improvement."""

import lifecore as lc

CATEGORY = "Life tables"
FUNCTIONS = (
    lc.table_text,
    lc.scale_text,
    lc.scaled_text,
    lc.shifted_text,
    lc.improved_text,
    lc.spliced_text,
    lc.udd_text,
    lc.select_text,
    lc.read_xtbml,
    lc.mortality_rates,
)
