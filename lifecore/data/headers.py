"""Which column is which: our names, their synonyms, and the user's own mapping."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

from lifecore.base.errors import LifecoreError, one_of

LIVES = ("x", "y")
HEADER_SEARCH = 200
"""The header is looked for in this many rows from the top."""

# Synonyms are written squashed: see `squash`.
_MARKS = {
    "x": "x m male man men husband 1 life1 firstlife first member annuitant pensioner primary",
    "y": "y f female woman women wife 2 life2 secondlife second spouse spouses partner secondary",
}
_OF_A_LIFE = {
    "age": "age entryage ageatentry ageentry startage agenow currentage",
    "time": "time exposure timeobserved observedtime survivaltime followup yearsobserved",
    "died": "died dead isdead death deceased event deathflag deathindicator hasdied",
    "censored": "censored censor cens iscensored censoring censorflag censoredflag "
    "censoringflag censoringindicator alive isalive survived",
    "status": "status vitalstatus",
    "death_time": "deathtime timeofdeath timetodeath",
    "exit_age": "exitage ageatexit",
    "birth_date": "birthdate dateofbirth datebirth dob birth born",
    "death_date": "deathdate dateofdeath datedeath dod diedon",
    "sex": "sex gender",
}
_OF_A_COUPLE = {
    "window": "observationwindow observationperiod annuityexpiredm",
    "untrusted_until": "",
    "entry_date": "entry dateofentry commencement commencementdate dateofcommencement commenced "
    "startdate start issuedate inceptiondate inception policystart contractstart "
    "policystartdate contractstartdate annuitystartdate",
    "end_date": "end studyend studyenddate endofstudy endofobservation observationend exitdate "
    "dateofexit terminationdate dateoftermination cessationdate ceasedate lapsedate",
    "benefit": "annualbenefit benefitamount amount annualamount annuityamount pension "
    "annualpension yearlypension pensionamount pensioninpayment memberpension annualannuity",
    "count": "numberofcouples",
    "contract": "",
    "duration": "",
    "state": "",
    "years_widowed": "",
    "swapped": "",
}
ROLES = (*(f"{kind}_{life}" for kind in _OF_A_LIFE for life in LIVES), *_OF_A_COUPLE)
FLAGS = ("died", "censored", "status")
TIMES = ("time", "death_time", "exit_age")
# Ways to say the same thing. When the user maps one, the others are no longer looked for.
_RIVALS = (("age", "birth_date"), FLAGS, (*TIMES, "death_date"))
# Only remarks that leave the meaning alone: "time (months)" must not pass for years.
_REMARK = re.compile(r"((in)?(years|yrs)|yn|10|01|ddmmyyyy|mmddyyyy|yyyymmdd|pa|usd|eur|gbp|cad)$")
_AGE_NOW = re.compile("agenow|currentage")  # Right for a portfolio, but no age at entry.


def squash(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


@cache
def _synonyms() -> dict[str, str]:
    known: dict[str, str] = {}
    for role, words in _OF_A_COUPLE.items():
        known |= dict.fromkeys([squash(role), *words.split()], role)
    for (kind, words), (life, marks) in product(_OF_A_LIFE.items(), _MARKS.items()):
        for word, mark in product(words.split(), marks.split()):
            known[word + mark] = known[mark + word] = f"{kind}_{life}"
            known[word] = kind
    return known


def partner_header(header: str, headers: Sequence[str]) -> str | None:
    """The header that says of y what `header` says of x: 'Smoker 2' for 'Smoker 1'."""
    name, wanted = squash(header), set()
    for mine, theirs in product(_MARKS["x"].split(), _MARKS["y"].split()):
        if name.startswith(mine):
            wanted.add(theirs + name.removeprefix(mine))
        if name.endswith(mine):
            wanted.add(name.removesuffix(mine) + theirs)
    return next((other for other in headers if squash(other) in wanted), None)


@dataclass(frozen=True)
class Vocabulary:
    """Recognises headers. `mapping` is the user's: a header for a role, or "" for none."""

    mapping: Mapping[str, str]
    wants_deaths: bool

    def claims(self, headers: Sequence[Any]) -> dict[str, list[int]]:
        """For each role, the positions of the columns with the best claim to it."""
        texts = {i: cell.strip() for i, cell in enumerate(headers) if isinstance(cell, str)}
        names = {i: squash(text[:200]) for i, text in texts.items()}
        mapped = {
            role: [i for i, text in texts.items() if text == header]
            or [i for i, name in names.items() if name and name == squash(header)]
            for role, header in self.mapping.items()
            if header
        }
        taken = {i for positions in mapped.values() for i in positions}
        found: dict[str, list[int]] = {}
        for i, name in names.items():
            role = _synonyms().get(name) or _synonyms().get(_REMARK.sub("", name))
            if role and i not in taken and not (self.wants_deaths and _AGE_NOW.search(name)):
                found.setdefault(role, []).append(i)
        if not found and not taken:
            return {}  # As for every row of data in the search for the header.
        for kind in _OF_A_LIFE:
            # Beside "Spouse DOB", a plain "DOB" is the first life's. So is a lone "Sex".
            if (plain := found.pop(kind, None)) and (
                f"{kind}_y" in found | mapped or (kind == "sex" and found | mapped)
            ):
                found.setdefault(f"{kind}_x", plain)
        for role, positions in found.items():
            found[role] = [i for i in positions if names[i] == squash(role)] or positions
        for rivals, life in product(_RIVALS, LIVES):
            roles = [f"{kind}_{life}" for kind in rivals]
            if mapped.keys() & roles:
                found = {role: at for role, at in found.items() if role not in roles}
        found = {role: at for role, at in found.items() if role not in self.mapping}
        return {role: at for role, at in (found | mapped).items() if at}

    def find_header(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
        """The position of the row that names most roles, and how many it names."""
        best, score = 0, 0
        for position, row in enumerate(rows[:HEADER_SEARCH]):
            if str in map(type, row) and (named := len(self.claims(row))) > score:
                best, score = position, named
        return best, score

    def suitability(self, headers: Sequence[Any]) -> tuple[int, bool]:
        """Ranks a workbook's tables: the lives they name, then being of the kind wanted."""
        roles = self.claims(headers)
        lives = sum(f"age_{life}" in roles or f"birth_date_{life}" in roles for life in LIVES)
        deaths = any(f"{kind}_x" in roles for kind in (*TIMES, "death_date"))
        return lives, deaths == self.wants_deaths


def parse_mapping(columns: Any) -> dict[str, str]:
    """The `columns` option, from a dict, from text such as 'age_x=Alter; ...', or from rows."""
    if isinstance(columns, Mapping):
        columns = list(columns.items())
    pairs: list[Sequence[Any]] = []
    for item in columns if isinstance(columns, list | tuple) else [columns]:
        row = item if isinstance(item, list | tuple) else [item]
        if len(row) == 2 and row[0] and "=" not in str(row[0]):
            pairs.append(row)
            continue
        for text in (str(cell) for cell in row if cell is not None):
            parts = re.split(r"[;\n]|,(?=\s*\w+\s*=)", text)
            pairs += [part.split("=", 1) for part in parts if part.strip()]
    mapping: dict[str, str] = {}
    for pair in pairs:
        if len(pair) != 2:
            raise LifecoreError(
                f"The option columns takes pairs such as 'age_x=Member age', not '{pair[0][:40]}'."
            )
        role = one_of("name in the option columns", pair[0], ROLES)
        header = "" if pair[1] is None else str(pair[1]).strip()
        if mapping.setdefault(role, header) != header:
            raise LifecoreError(f"The option columns gives two columns for {role}.")
        if twin := next((r for r, h in mapping.items() if h and h == header and r != role), None):
            raise LifecoreError(f"The option columns gives one column for both {twin} and {role}.")
    return mapping
