"""Reading and checking couples and portfolios in a sheet."""

import lifecore as lc

CATEGORY = "Data"
FUNCTIONS = (lc.read_couples, lc.check_couples, lc.read_portfolio, lc.check_portfolio)
