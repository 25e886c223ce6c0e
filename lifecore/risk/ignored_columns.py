"""Columns that no valuation reads, but that seem meant to change the value."""

import re
from difflib import get_close_matches

from lifecore.base.text import abridged
from lifecore.data.headers import TIMES, Vocabulary
from lifecore.data.portfolio import Portfolio
from lifecore.data.records import Column

_OPTIONAL = ("benefit", "count", "contract", "duration", "state", "years_widowed")
_TERM = re.compile(
    r"^(survivor|term|timing)$|guarantee|defer|escalat|increase|indexation|frequency|reversion"
    r"|(spouse|partner|widow|survivor).*(%|percent|pct|share|fraction|pension|benefit)"
)
_AMOUNT = re.compile(r"pension|annuity|benefit|amount")
_IDENTIFIER = re.compile(r"(^|[^a-z])(no|nr|num|number|id|ref|code|type)([^a-z]|$)")
_DEATH = re.compile(r"death|died|dead\b|deceased|(^|[^a-z])(dth|dod)([^a-z]|$)")
_BEREAVED = re.compile(r"(widow(er|ed)?|dead|deceased|survivor)")
_ENDED = re.compile(
    r"lapsed?|terminated|ceased|surrendered|cancell?ed|commuted|expired|inactive|not in force"
)
_REMARKS = re.compile(r"note|comment|remark|memo|descr|reason|letter|text")
_TERM_VALUE = re.compile(
    r"\d|\b([rcl]pi|fixed|level|index|inflation|half|third|full|advance|arrears?|due|immediate)"
    r"|annual|month|quarter|week|year|continuous|^(y|yes|true|[amq])$"
)
# What a column of words must hold to be one of ours under a misspelt header.
_OPTIONAL_VALUE = {"state": re.compile("^(both|x|y)$"), "contract": re.compile("annuity|insurance")}


def ignored_column_warnings(portfolio: Portfolio) -> list[str]:
    """A sentence on each such column."""
    roles = Vocabulary({}, wants_deaths=True).claims(list(portfolio.others))
    is_at_entry = any(f"{kind}_x" in roles for kind in TIMES)
    deaths_unread = not is_at_entry and bool(
        (portfolio.state == "both")[portfolio.has_spouse].all()
    )
    # The columns of a study, such as the Canadian file's AnnuityExpiredM, are known and not needed.
    of_the_study = {
        at for role, places in roles.items() if is_at_entry and role != "benefit" for at in places
    }
    found = []
    for at, (header, values) in enumerate(portfolio.others.items()):
        if at in of_the_study:
            continue
        name = header.strip().lower()
        advice = _advice(name, values, portfolio.benefit is None, deaths_unread)
        if not is_at_entry and _has_status(name, values, _ENDED):
            advice = "every row is valued, so take out the contracts that have ended"
        if advice:
            found.append(
                f"Column '{abridged(header, 40)}' is not used: {advice}. Rename or remove it."
            )
    return found


def _advice(name: str, values: Column, benefit_unread: bool, deaths_unread: bool) -> str:
    is_text = values.dtype.kind not in "fiu"
    is_remark = is_text and bool(_REMARKS.search(name))
    if (term := _TERM.search(name)) and not is_remark:
        is_named_for_it = len(name) <= len(term[0]) + 3  # as "escalation" is, and no more
        if not is_text or is_named_for_it or _holds(values, _TERM_VALUE):
            return "a contract's terms belong in its text"
    for meant in get_close_matches(name, _OPTIONAL, n=1, cutoff=0.88):
        if not is_text or _holds(values, _OPTIONAL_VALUE.get(meant, re.compile(r"^\W*\d"))):
            return f"the optional columns are {', '.join(_OPTIONAL)}"
    is_amount = _AMOUNT.search(name) and not _IDENTIFIER.search(name) and not is_remark
    if is_amount and benefit_unread and (not is_text or _holds_digits(values)):
        return "with no column of yearly amounts named benefit, each policy is paid 1"
    if deaths_unread and (_DEATH.search(name) or _has_status(name, values, _BEREAVED)):
        return "with no column state, died_x or death_date_x, everybody is taken as alive"
    return ""


def _holds(values: Column, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(str(value).lower()) for value in set(values))


def _holds_digits(values: Column) -> bool:
    return all(re.search(r"\d", str(value)) for value in values[:20])


def _has_status(name: str, values: Column, words: re.Pattern[str]) -> bool:
    is_status = "status" in name and values.dtype.kind not in "fiu"
    return is_status and any(words.fullmatch(str(value).lower()) for value in set(values))
