"""The exact value of a portfolio. Its simulation is a button, not a formula."""

import lifecore as lc

CATEGORY = "Portfolio"
FUNCTIONS = (lc.portfolio_value,)
