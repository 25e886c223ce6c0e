"""Reading and checking couples in a sheet."""

import lifecore as lc

CATEGORY = "Data"
FUNCTIONS = (lc.read_couples, lc.check_couples)
