"""The grammar that all our text shares: `name(1.5, 2/3, other(4), key=word)`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import NoReturn

from lifecore.base.errors import LifecoreError
from lifecore.base.text import abridged

LONGEST_TEXT = 200_000
DEEPEST_NESTING = 8

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<word>[a-z_][a-z0-9_]*)|(?P<mark>\S)")


@dataclass(frozen=True)
class Term:
    """A name with its arguments, all in lower case. A bare word has none."""

    name: str
    arguments: tuple[float | Term, ...] = ()
    keywords: dict[str, float | Term] = field(default_factory=dict)


def check_text(text: object, what: str) -> str:
    """Refuse what is not text, or is empty or too long. `what` is as in "The model"."""
    if not isinstance(text, str):
        raise LifecoreError(f"{what} must be text, not {abridged(repr(text))}.")
    if not text.strip():
        raise LifecoreError(f"{what} is empty.")
    if (mark := text.partition(":")[0].strip()) in ("not converged", "uninformative"):
        raise LifecoreError(f"{what} comes from a fit that is marked '{mark}'.")
    if len(text) > LONGEST_TEXT:
        raise LifecoreError(f"{what} is longer than the limit of {LONGEST_TEXT:,} characters.")
    return text


def parse_term(text: str) -> Term:
    """The one term that `text` holds."""
    reader = _Reader(check_text(text, "The text"))
    term = reader.term(depth=1)
    reader.take("end", "nothing more")
    return term


class _Reader:
    def __init__(self, text: str):
        self._text = text.strip()
        # Text pasted from a paper has a typographic minus.
        matches = _TOKEN.finditer(text.lower().replace("\N{MINUS SIGN}", "-"))
        self._tokens = [(m[0] if m.lastgroup == "mark" else m.lastgroup, m[0]) for m in matches]
        self._tokens += [("end", "")] * 2
        self._at = 0

    def _refuse(self, cause: str) -> NoReturn:
        raise LifecoreError(f"Can't read '{abridged(self._text)}': {cause}.")

    def _sees(self, kind: str, ahead: int = 0) -> bool:
        return self._tokens[self._at + ahead][0] == kind

    def _skips(self, mark: str) -> bool:
        seen = self._sees(mark)
        self._at += seen
        return seen

    def take(self, kind: str, wanted: str) -> str:
        token = self._tokens[self._at][1]
        if not self._skips(kind):
            found = f"'{abridged(token, 30)}'" if token else "the end"
            self._refuse(f"expected {wanted} but found {found}")
        return token

    def term(self, depth: int) -> Term:
        if depth > DEEPEST_NESTING:
            self._refuse(f"it is nested more than {DEEPEST_NESTING} deep")
        name = self.take("word", "a name")
        arguments: list[float | Term] = []
        keywords: dict[str, float | Term] = {}
        if self._skips("(") and not self._skips(")"):
            while True:
                if self._sees("word") and self._sees("=", ahead=1):
                    key = self.take("word", "a name")
                    self._skips("=")
                    if key in keywords:
                        self._refuse(f"{key} is given twice")
                    keywords[key] = self._value(depth)
                elif keywords:
                    self._refuse("an argument after a named one needs a name too")
                else:
                    arguments.append(self._value(depth))
                if not self._skips(","):
                    break
            self.take(")", "',' or ')'")
        return Term(name, tuple(arguments), keywords)

    def _value(self, depth: int) -> float | Term:
        if self._sees("word"):
            return self.term(depth + 1)
        number = float(self.take("number", "a number or a name"))
        if self._skips("/"):
            divisor = float(self.take("number", "a number"))
            if divisor == 0:
                self._refuse("it divides by zero")
            number /= divisor
        elif self._skips("%"):
            number /= 100
        if not math.isfinite(number):
            self._refuse("a number is too large")
        return number
