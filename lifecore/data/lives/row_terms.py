"""Finding a scheme's columns in a table, and reading each row's own terms from them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.data.columns.fields import Fields
from lifecore.data.columns.numerals import parse_numeral
from lifecore.data.headers import LIVES, Vocabulary, normalised
from lifecore.data.opening.cells import Cells
from lifecore.data.records import Column
from lifecore.data.report import Severity
from lifecore.data.scheme_columns import (
    DEFERRED,
    IN_PAYMENT,
    SCHEME_COLUMNS,
    is_status,
    scheme_role,
)

_NUMBER_WORDS = {
    "frequency": {
        word: times
        for times, words in {
            1.0: "annual annually yearly a y",
            2.0: "halfyearly semiannual semiannually h",
            4.0: "quarterly q",
            12.0: "monthly m",
            13.0: "fourweekly",
            26.0: "fortnightly",
            52.0: "weekly w",
        }.items()
        for word in words.split()
    },
    "married": dict.fromkeys(("y", "yes", "true", "married"), 1.0)
    | dict.fromkeys(("n", "no", "false", "single"), 0.0),
    "escalation": dict.fromkeys(("level", "nil", "none"), 0.0),
    "survivor": dict.fromkeys(("nil", "none"), 0.0),
    "guarantee": dict.fromkeys(("nil", "none"), 0.0),
    "term": dict.fromkeys(("life", "forlife", "lifetime", "wholelife"), np.nan),
}
_TIMINGS = dict.fromkeys(("advance", "in_advance"), "due") | dict.fromkeys(
    ("arrears", "in_arrears", "arrear"), "immediate"
)
_SPOUSES_HEADERS = ("age_y", "birth_date_y", "death_date_y")
_ALIVE_OR_DEAD = re.compile(r"alive|living|dead|died|deceased", re.IGNORECASE)
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
_HIGHEST = {"share": 1.0, "rate": 0.2}
"""A plain number above this is not a fraction, so under a header with % it is a percentage."""


def claim_scheme_columns(fields: Fields, is_study: bool) -> None:
    """Give the scheme's roles to the columns that have their headers and no other role."""
    if fields.has_one("status_x") and not fields.mapped("status_x"):
        status = fields.cells("status_x", used=False)
        is_of_pensions = (_says(status, DEFERRED) | _says(status, IN_PAYMENT)).any()
        if is_of_pensions and not status.where(_ALIVE_OR_DEAD.fullmatch).any():
            fields.release("status_x")
            if fields.has_one("status_y") and fields.cells("status_y", used=False).blank.all():
                fields.release("status_y")
    found: dict[str, list[int]] = {}
    for at, cells in fields.unclaimed():
        role = scheme_role(cells.header)
        if role and _can_be(role, cells) and not (is_study and role == "retirement_date"):
            found.setdefault(role, []).append(at)
    for role, places in found.items():
        headers = {at: normalised(fields.table.columns[at].header) for at in places}
        if role not in fields and not fields.ignored(role):
            fields.claim(role, [at for at in places if headers[at] == normalised(role)] or places)


def allow_no_spouses(fields: Fields) -> None:
    """Read a table of members alone, whose spouses are all assumed, as if it had blank columns."""
    if "age_y" in fields or "birth_date_y" in fields:
        return
    for at, cells in fields.unclaimed():
        # With a spouse's column beside it, a plain header such as "DOB" is the member's.
        roles = Vocabulary({}, wants_deaths=False).claims([cells.header, *_SPOUSES_HEADERS])
        role = next((role for role, places in roles.items() if places == [0]), "")
        if role.endswith("_x") and role not in fields and not fields.ignored(role):
            fields.claim(role, [at])
    size = len(fields.table.rows)
    for kind in ("age", "birth_date", "death_date"):
        if f"{kind}_x" in fields and f"{kind}_y" not in fields:
            fields.claim(f"{kind}_y", [len(fields.table.columns)])
            fields.table.columns.append(Cells.of("", np.full(size, np.nan)))


def _can_be(role: str, cells: Cells) -> bool:
    """Headers as common as these three are an option only if their cells could be."""
    if role in ("life", "to"):
        return bool(np.all(cells.blank | cells.where(lambda text: text.lower() in LIVES)))
    if role == "single":
        return bool(np.any(cells.numbers >= 0))
    return not cells.blank.all()


def _says(cells: Cells, words: re.Pattern[str]) -> Flags:
    return cells.where(lambda text: words.fullmatch(text[:100].lower()))


def with_status(fields: Fields, words: re.Pattern[str]) -> Flags:
    """The rows that some column of status describes with one of these words."""
    found = np.zeros(len(fields.table.rows), bool)
    for _, cells in fields.unclaimed():
        if is_status(cells.header):
            found |= _says(cells, words)
    return found


def read_row_terms(fields: Fields) -> dict[str, Any]:
    """The scheme's columns that a `Portfolio` holds as they are. A blank is NaN or ""."""
    own: dict[str, Any] = {}
    for role, column in SCHEME_COLUMNS.items():
        if role in fields and role not in ("retirement_date", "age_gap"):
            is_text = column.kind in ("word", "text")
            own[role] = _words(fields, role) if is_text else read_numbers(fields, role)
    for role in ("survivor", "escalation", "revaluation"):
        if role in own and np.isnan(own[role]).any():
            meaning = "taken as 0" if role == "revaluation" else "given the contract's own"
            check = f"Blank cells in {fields.name(role)}"
            fields.report(check, np.isnan(own[role]), meaning, Severity.NOTE)
    return own


def _words(fields: Fields, role: str) -> Column:
    cells = fields.cells(role)
    fields.how_read[role] = fields.name(role)
    texts = np.where(cells.blank, "", cells.texts())
    if role == "death_in_deferment":  # here "none" is an answer, and not a blank
        texts = np.where(cells.where(lambda text: text.lower() == "none"), "nothing", texts)
    if SCHEME_COLUMNS[role].kind == "text":
        return texts
    tidy = {text: "_".join(text.lower().split()) for text in set(texts)}
    return np.array([_TIMINGS.get(tidy[text], tidy[text]) for text in texts], object)


def read_numbers(fields: Fields, role: str) -> Array:
    """A column of numbers, which may be written as 50%, as 2/3 or as a word such as monthly."""
    cells, kind = fields.cells(role), SCHEME_COLUMNS[role].kind
    fields.how_read[role] = fields.name(role)
    words, labels = _NUMBER_WORDS.get(role, {}), [str(label) for label in cells.labels]
    is_word = cells.where(lambda text: normalised(text) in words)
    numbers = [words.get(normalised(label), _number(label)) for label in labels]
    values = cells.per_cell(numbers, cells.numbers)
    advice = fields.how_to_ignore(role)
    fields.reject(role, ~np.isfinite(values) & ~cells.blank & ~is_word, "is not a number", advice)
    if kind in _HIGHEST:
        plain = ~is_word & ~cells.where(lambda text: "%" in text or "/" in text)
        values = _as_fractions(fields, role, values, plain)
    if kind != "rate" and role != "age_gap":
        fields.reject(role, values < 0, "is negative")
    if kind == "share":
        fields.reject(role, values > 1, "is over 100%")
    if kind == "rate":
        fields.reject(role, np.abs(values) >= 1, "is 100% a year or more")
    return values


def _as_fractions(fields: Fields, role: str, values: Array, plain: Flags) -> Array:
    """Under "Spouse %" a half may be 50, or 0.5 in a cell that is formatted as a percentage."""
    large = plain & (np.abs(values) > _HIGHEST[SCHEME_COLUMNS[role].kind])
    advice = "write a fraction such as 0.03, or a percentage with its sign, such as 3%"
    if not large.any():
        return values
    if not _PERCENT.search(fields.cells(role).header):
        fields.reject(role, large, "is too large for a fraction", advice)
        return values
    small = plain & ~large & (np.abs(values) > 0)
    fields.reject(role, small, "could be a fraction or a percentage", advice)
    fields.how_read[role] += ", in percent"
    return np.where(plain, values / 100, values)


def _number(text: str) -> float:
    """None of these columns runs to thousands, so a comma is a decimal mark."""
    above, slash, below = text.partition("/")
    if slash:
        divisor = _number(below[:30].replace("/", "?").strip())
        return _number(above.strip()) / divisor if divisor else np.nan
    point, comma = parse_numeral(text.removesuffix("%").strip(), money=False)
    return float(np.fmin(point, comma)) / (100 if text.endswith("%") else 1)
