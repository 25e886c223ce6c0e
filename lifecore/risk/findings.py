"""All that a user should know about a portfolio, as one list of findings with severities.

To add a finding, add a line to `ROW_RULES` or `COLUMN_RULES`. The commands, the buttons and
`portfolio_value` act on its severity. What can only be seen in the cells as they were written
is found by the reader, with `Fields.report`, and joins the same list.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore.base.text import abridged
from lifecore.base.types import Array, Flags
from lifecore.data.headers import TIMES, Vocabulary
from lifecore.data.portfolio import OPTIONAL_COLUMNS, Portfolio
from lifecore.data.records import Column
from lifecore.data.report import DataFinding, GeneralFinding, Severity
from lifecore.valuation.contracts import Contract

_OPTIONAL = ("benefit", "count", *OPTIONAL_COLUMNS)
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


class Policies(NamedTuple):
    """What a rule about rows looks at. Row k holds `contracts[contract_numbers[k]]`."""

    portfolio: Portfolio
    contracts: list[Contract]
    contract_numbers: NDArray[np.intp]

    @property
    def single(self) -> Flags:
        return np.asarray(~self.portfolio.has_spouse & (self.portfolio.years_widowed == 0))

    @property
    def survivors_share(self) -> Array:
        """The share of the benefit that each row's contract pays to a life who is left alone."""
        to_x, to_y = np.transpose([contract.legs[0].weights[:2] for contract in self.contracts])
        numbers = self.contract_numbers
        return np.asarray(np.where(self.portfolio.state == "y", to_y[numbers], to_x[numbers]))


class RowRule(NamedTuple):
    """A kind of row, how it is valued and what to do about it, and how to find it."""

    check: str
    action: str
    applies: Callable[[Policies], Flags]
    severity: Severity = Severity.SERIOUS


ROW_RULES = (
    RowRule(
        "Single lives whose contract does not pay a survivor in full",
        "paid as that survivor would be; give them a contract of their own, such as life_annuity "
        "or life_annuity(life=y)",
        lambda policies: policies.single & (policies.survivors_share != 1),
    ),
    RowRule(
        "Widows and widowers without the spouse's age",
        "valued by their law alone, with no effect of the loss; give that age, or enter them as "
        "single lives with no years_widowed",
        lambda policies: ~policies.portfolio.has_spouse & ~policies.single,
    ),
)


@dataclass(frozen=True)
class IgnoredColumn:
    """A column that no valuation reads. `name` is its header in lower case."""

    name: str
    values: Column
    portfolio: Portfolio
    is_in_a_study: bool

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind not in "fiu"

    @property
    def is_remark(self) -> bool:
        return self.is_text and bool(_REMARKS.search(self.name))

    def holds(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(str(value).lower()) for value in set(self.values))

    def has_status(self, words: re.Pattern[str]) -> bool:
        is_status = "status" in self.name and self.is_text
        return is_status and any(words.fullmatch(str(value).lower()) for value in set(self.values))

    def marks_ended_contracts(self) -> bool:
        return not self.is_in_a_study and self.has_status(_ENDED)

    def gives_a_term(self) -> bool:
        if not (term := _TERM.search(self.name)) or self.is_remark:
            return False
        is_only_the_term = len(self.name) <= len(term[0]) + 3  # such as "escalation"
        return not self.is_text or is_only_the_term or self.holds(_TERM_VALUE)

    def is_misspelt(self) -> bool:
        return any(
            not self.is_text or self.holds(_OPTIONAL_VALUE.get(meant, re.compile(r"^\W*\d")))
            for meant in get_close_matches(self.name, _OPTIONAL, n=1, cutoff=0.88)
        )

    def gives_the_benefit(self) -> bool:
        is_amount = _AMOUNT.search(self.name) and not _IDENTIFIER.search(self.name)
        if self.portfolio.benefit is not None or not is_amount or self.is_remark:
            return False
        return not self.is_text or all(re.search(r"\d", str(value)) for value in self.values[:20])

    def records_deaths(self) -> bool:
        if self.is_in_a_study or not (_DEATH.search(self.name) or self.has_status(_BEREAVED)):
            return False
        return bool((self.portfolio.state == "both")[self.portfolio.has_spouse].all())


class ColumnRule(NamedTuple):
    """A sign that an ignored column is meant to change the value. The first that applies counts."""

    advice: str
    applies: Callable[[IgnoredColumn], bool]
    severity: Severity = Severity.SERIOUS


COLUMN_RULES = (
    ColumnRule(
        "every row is valued, so take out the contracts that have ended",
        IgnoredColumn.marks_ended_contracts,
    ),
    ColumnRule("a contract's terms belong in its text", IgnoredColumn.gives_a_term),
    ColumnRule(f"the optional columns are {', '.join(_OPTIONAL)}", IgnoredColumn.is_misspelt),
    ColumnRule(
        "with no column of yearly amounts named benefit, each policy is paid 1",
        IgnoredColumn.gives_the_benefit,
    ),
    ColumnRule(
        "with no column state, died_x or death_date_x, everybody is taken as alive",
        IgnoredColumn.records_deaths,
    ),
)


def portfolio_findings(policies: Policies) -> list[DataFinding]:
    """What was found in the columns, by the reader, and in the rows."""
    portfolio = policies.portfolio
    found = list(_in_columns(portfolio))
    # After `select`, the rows of a serious finding may all be gone.
    found += [
        finding
        for finding in portfolio.reading.findings
        if not finding.is_serious or np.isin(finding.rows, portfolio.row_numbers).any()
    ]
    for check, action, applies, severity in ROW_RULES:
        if (rows := applies(policies)).any():
            if portfolio.count is not None:
                action += f"; policies: {portfolio.count[rows].sum():,.0f}"
            found.append(DataFinding(check, portfolio.row_numbers[rows], action, severity))
    return found


def _in_columns(portfolio: Portfolio) -> Iterator[DataFinding]:
    roles = Vocabulary({}, wants_deaths=True).claims(list(portfolio.others))
    is_study = any(f"{kind}_x" in roles for kind in TIMES)
    # The columns of a study, such as the Canadian file's AnnuityExpiredM, are known and not needed.
    known = {
        at for role, places in roles.items() if is_study and role != "benefit" for at in places
    }
    for at, (header, values) in enumerate(portfolio.others.items()):
        column = IgnoredColumn(header.strip().lower(), values, portfolio, is_study)
        if at not in known and (rule := next((r for r in COLUMN_RULES if r.applies(column)), None)):
            yield GeneralFinding(
                f"Column '{abridged(header, 40)}' is not used",
                action=f"{rule.advice}. Rename or remove it",
                severity=rule.severity,
            )
