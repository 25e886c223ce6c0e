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


def unused_columns(portfolio: Portfolio) -> list[str]:
    """A sentence on each such column."""
    roles = Vocabulary({}, wants_deaths=True).claims(list(portfolio.others))
    is_at_entry = any(f"{kind}_x" in roles for kind in TIMES)
    deaths_unread = not is_at_entry and bool(
        (portfolio.state == "both")[portfolio.has_spouse].all()
    )
    found = []
    for header, values in portfolio.others.items():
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
    if _TERM.search(name):
        return "a contract's terms belong in its text"
    if get_close_matches(name, _OPTIONAL, cutoff=0.88):
        return f"the optional columns are {', '.join(_OPTIONAL)}"
    is_amount = _AMOUNT.search(name) and not _IDENTIFIER.search(name)
    if is_amount and benefit_unread and (not is_text or _holds_digits(values)):
        return "with no column of yearly amounts named benefit, each policy is paid 1"
    if deaths_unread and (_DEATH.search(name) or _has_status(name, values, _BEREAVED)):
        return "with no column state, died_x or death_date_x, everybody is taken as alive"
    return ""


def _holds_digits(values: Column) -> bool:
    return all(re.search(r"\d", str(value)) for value in values[:20])


def _has_status(name: str, values: Column, words: re.Pattern[str]) -> bool:
    is_status = "status" in name and values.dtype.kind not in "fiu"
    return is_status and any(words.fullmatch(str(value).lower()) for value in set(values))
