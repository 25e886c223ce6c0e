"""What Excel's own functions do with an array.

Given an array where it wants one value, formualizer often uses the first without a word. So such
calls are made once for each value, and a function that is not listed here is given no array.
"""

import re
from collections.abc import Container
from functools import cache

import formualizer as fz

_EVERY = range(255)

_OF_VALUES = """
    ABS ACOS ASIN ATAN BETA.DIST BETA.INV BINOM.DIST BINOMDIST CEILING CEILING.MATH CHAR CHIDIST
    CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CLEAN CODE COMBIN CONCATENATE COS DATE
    DATEDIF DATEVALUE DAY DAYS DAYS360 EDATE EFFECT EOMONTH ERROR.TYPE EVEN EXACT EXP EXPON.DIST
    FACT FIND FIXED FLOOR FLOOR.MATH FV GAMMA GAMMA.DIST GAMMA.INV GAMMADIST GAMMALN HYPERLINK IFS
    INT IPMT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISTEXT LEFT LEN LN
    LOG LOG10 LOGNORM.DIST LOGNORM.INV LOWER MID MOD MONTH MROUND NOMINAL NORM.DIST NORM.INV
    NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV NOT NPER NUMBERVALUE ODD PMT POISSON
    POISSON.DIST POWER PPMT PROPER PV QUOTIENT RATE REPLACE REPT RIGHT ROUND ROUNDDOWN ROUNDUP
    SEARCH SIGN SIN SQRT SUBSTITUTE SWITCH T.DIST T.DIST.2T T.INV T.INV.2T TAN TDIST TEXT TINV TRIM
    TRUNC UNICHAR UNICODE UPPER VALUE WEEKDAY WEIBULL.DIST YEAR YEARFRAC
"""
_OF_RANGES = """
    AGGREGATE AND AVEDEV AVERAGE AVERAGEA COLUMNS CONCAT CORREL COUNT COUNTA COUNTBLANK COVAR
    COVARIANCE.P COVARIANCE.S DEVSQ GEOMEAN HARMEAN INTERCEPT IRR KURT MAX MAXA MEDIAN MIN MINA MIRR
    MODE MODE.SNGL OR PEARSON PRODUCT ROWS RSQ SKEW SLOPE STDEV STDEV.P STDEV.S STDEVP SUBTOTAL SUM
    SUMPRODUCT SUMSQ SUMXMY2 TEXTJOIN VAR VAR.P VAR.S VARP XIRR XOR
"""
_RESHAPING = """
    CHOOSECOLS CHOOSEROWS DROP FILTER FREQUENCY HSTACK LINEST RANDARRAY SEQUENCE SORT SORTBY TAKE
    TEXTSPLIT TOCOL TOROW TRANSPOSE TREND UNIQUE VSTACK
"""

WHOLE_AT: dict[str, Container[int]] = {
    **dict.fromkeys([*_OF_VALUES.split(), "INDIRECT"], ()),
    **dict.fromkeys((_OF_RANGES + _RESHAPING).split(), _EVERY),
    **dict.fromkeys(["INDEX", "OFFSET", "COUNTIF", "LARGE", "SMALL", "QUARTILE"], (0,)),
    **dict.fromkeys(["PERCENTILE", "PERCENTILE.INC", "PERCENTILE.EXC", "QUARTILE.INC"], (0,)),
    **dict.fromkeys(["MATCH", "XMATCH", "VLOOKUP", "HLOOKUP", "RANK", "RANK.EQ"], (1,)),
    **dict.fromkeys(["LOOKUP", "XLOOKUP", "FORECAST", "FORECAST.LINEAR", "XNPV"], (1, 2)),
    **dict.fromkeys(["SUMIF", "AVERAGEIF"], (0, 2)),
    **dict.fromkeys(["SUMIFS", "AVERAGEIFS", "MINIFS", "MAXIFS"], (0, *_EVERY[1::2])),
    "COUNTIFS": _EVERY[::2],
    "NPV": _EVERY[1:],
    "CHOOSE": _EVERY[1:],
}
"""For each function, the positions at which it takes a whole range."""

CHOOSING = {"IF", "IFERROR", "IFNA"}
"""These work out only the branch that they need, and formualizer gets their arrays right."""

SEEING_BLANKS = {"INDEX", "OFFSET", "COUNTBLANK", "COUNTIF", "COUNTIFS"}
"""For these, a whole column goes on past the last row that is used."""

ROAMING = {"INDIRECT", "OFFSET"}
MAY_GIVE_ARRAYS = {*_RESHAPING.split(), *ROAMING, "INDEX", "XLOOKUP", "CHOOSE"}

FORCING_ARRAYS = {*_RESHAPING.split(), "SUMPRODUCT", "SUMXMY2", "LOOKUP", "XLOOKUP", "XMATCH"}
FORCING_ARRAYS |= {"INDEX", "AGGREGATE", "CORREL", "SLOPE", "INTERCEPT", "FORECAST", "IRR"}
"""Within these, arithmetic on ranges gives arrays even in a formula that is no array formula."""


@cache
def is_built_in(name: str) -> bool:
    if name == "LAMBDA" or not re.fullmatch(r"[A-Z][A-Z0-9._]*", name):
        return False
    probe = fz.Workbook()
    probe.sheet("probe").set_formula(1, 1, f"={name}()")
    outcome = probe.evaluate_cell("probe", 1, 1)
    return not (isinstance(outcome, dict) and outcome["kind"] == "Name")
