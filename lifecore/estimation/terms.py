"""A request's `by_sex` and `factors`, made to suit the data or else refused."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.names import normalised
from lifecore.base.text import abridged
from lifecore.base.types import Array, Flags
from lifecore.data.couples import Couples
from lifecore.data.report import quoted
from lifecore.data.strata import follows_widows, study_values
from lifecore.estimation.hazard_ratios import mean_effect
from lifecore.estimation.observations import life_columns
from lifecore.estimation.stage import Stage
from lifecore.joint.model import Model
from lifecore.joint.rows import with_laws
from lifecore.laws.by_row import BETA, MOST_TERMS, SINGLE, Beta, BySex, Factor, Factors
from lifecore.laws.improved import Improved
from lifecore.laws.law import Law
from lifecore.laws.row_values import RowValues, level_key, term_parts

_OUTCOMES = ("age", "time", "died", "window", "minage", "yearswidowed", "calendartime")
_COLLINEAR = 1e-7
_FURTHEST_FROM_ZERO = 60
"""In standard deviations. Beyond it, a term of 0 is too far from any life to fit the law there."""


def settled_request(
    request: Model, couples: Couples, centre: bool = False
) -> tuple[Model, list[str]]:
    """The request with each column of words written as its levels, and notes on what changed.

    With `centre`, every term that is far from 0 is measured from near its mean.
    """
    if not request.reads_row:
        return request, []
    values, notes = study_values(request, couples), list[str]()
    is_widowed_law = iter([False, False])

    def settled(life: str, law: Law) -> Law:
        rows = couples.observed(life) & (couples.weights > 0)
        if next(is_widowed_law, True):
            rows &= ever_widowed(request, couples, life)
        return _LifeTerms(values, couples, life, law, centre, notes).settled(law, rows)

    return with_laws(request, settled).checked(), notes


def needs_centring(stages: list[Stage]) -> bool:
    """Whether the factor of a `scaled` has met its bound, beside terms that are far from 0."""
    return any(
        slot.name.startswith("factor") and is_held and mean_effect(stage) > 1
        for stage in stages
        for slot, is_held in zip(stage.likelihood.free, stage.held, strict=True)
    )


def ever_widowed(model: Model, couples: Couples, life: str) -> Flags:
    """The rows in which `life` is observed as a survivor, from entry or later."""
    _, time, _ = life_columns(couples, life)
    _, spouse_time, spouse_died = life_columns(couples, "y" if life == "x" else "x")
    at_entry = follows_widows(model, couples) & couples.observed(life)
    return at_entry | (spouse_died & (spouse_time < time))


class _LifeTerms:
    """The terms of one life's law."""

    def __init__(
        self,
        values: RowValues,
        couples: Couples,
        life: str,
        law: Law,
        centre: bool,
        notes: list[str],
    ):
        self._values, self._life, self._centre, self._notes = values, life, centre, notes
        self._died, self._weights = life_columns(couples, life)[2], couples.weights
        own = (slot.value for slot in law.slots() if not isinstance(slot.declared, Beta))
        self._has_level = any(map(math.isnan, own))  # the law has a number of its own to fit

    def settled(self, law: Law, rows: Flags) -> Law:
        if isinstance(law, BySex):
            return self._by_sex(law, rows)
        parts = {n: self.settled(v, rows) for n, _, v in law.arguments() if isinstance(v, Law)}
        law = law.changed(parts)
        return self._factors(law, rows) if isinstance(law, Factors) else law

    def _by_sex(self, law: BySex, rows: Flags) -> Law:
        is_man, laws = self._values.is_man(self._life, rows), []
        sexes = ("man", law.law_of_men, is_man), ("woman", law.law_of_women, ~is_man)
        for (sex, own, chosen), (_, other, _) in (sexes, sexes[::-1]):
            if own.left_out() and not (rows & chosen).any():
                self._notes.append(
                    f"No {self._life} is a {sex}, so the law of {self._life} is not by sex, and "
                    f"must not be used for a {sex}."
                )
                return self.settled(other, rows)
        for sex, own, chosen in sexes:
            if own.left_out() and not (rows & chosen & self._died).any():
                raise LifecoreError(
                    f"The data hold no death of a {sex} as {self._life}, so that law can't be "
                    "estimated: give its numbers, or make every man x with man_first."
                )
            laws.append(self.settled(own, rows & chosen))
        return BySex(*laws)

    def _factors(self, law: Factors, rows: Flags) -> Law:
        terms = [each for factor in law.terms for each in self._expanded(factor, rows)]
        # Improvement acts on rates of death, which must be those of real lives and not near 1.
        is_improved = any(isinstance(part, Improved) and part.law.left_out() for part in law.walk())
        terms = [self._centred(factor, rows, self._centre or is_improved) for factor in terms]
        terms += self._baselines(terms, rows)
        law = Factors(law.law, tuple(terms))
        law.check()
        free = {
            factor.term: self._values.term(factor.term, self._life, rows)[rows]
            for factor in law.weighted
            if math.isnan(factor.beta)
        }
        for term, column in free.items():
            self._require_deaths(term, column, rows)
        self._require_distinct(free)
        scaled = (_with_scale(f, free[f.term]) if f.term in free else f for f in terms)
        return Factors(law.law, tuple(scaled)) if terms else law.law

    def _expanded(self, factor: Factor, rows: Flags) -> Iterator[Factor]:
        """A column of words becomes its levels, with the commonest as the baseline."""
        values, life, term = self._values, self._life, factor.term
        is_free = _is_free(factor)
        if term.casefold() == SINGLE:
            if is_free and not (values.single & rows).any():
                self._notes.append(f"No {life} is single, so its law has no term for that.")
            else:
                yield factor
            return
        parts = term_parts(term, values.columns)
        self._refuse_outcome(parts.name)
        if not is_free or parts.name != term or not values.holds_words(term, life):
            yield factor
            return
        sizes = self._level_sizes(term, rows)
        if not 1 < len(sizes) <= MOST_TERMS + 1:
            raise LifecoreError(
                f"For {life}, the number of levels of '{abridged(term, 40)}' is {len(sizes):,}, "
                f"but factors needs at least 2, and the limit is {MOST_TERMS} terms: leave it "
                "out, or group its levels."
            )
        commonest = max(sizes, key=sizes.__getitem__)
        yield from (Factor(f"{term}={level}", factor.beta) for level in sizes if level != commonest)
        baseline = f"{term}={commonest}"
        if self._has_level and not self._died[values.term(baseline, life, rows) == 1].any():
            raise self._no_deaths(baseline, "")
        yield Factor(baseline, None)

    def _level_sizes(self, name: str, rows: Flags) -> dict[str, float]:
        """The number of lives at each level, by its first spelling, in alphabetical order."""
        labels, codes = self._values.levels(name, self._life, rows)
        counts = np.bincount(codes[rows], self._weights[rows], len(labels))
        spelt: dict[str, str] = {}
        sizes: dict[str, float] = {}
        for label, count in zip(labels, counts.tolist(), strict=True):
            if count:
                first = spelt.setdefault(level_key(label), label)
                sizes[first] = sizes.get(first, 0) + count
        return dict(sorted(sizes.items(), key=lambda item: item[0].casefold()))

    def _baselines(self, terms: list[Factor], rows: Flags) -> list[Factor]:
        """The levels that the data have and the terms don't name, so that a new one is noticed."""
        columns: dict[str, list[tuple[Factor, str, str]]] = {}
        for factor in terms:
            name, level, *_ = term_parts(factor.term, self._values.columns)
            if level is not None and normalised(name) not in ("sex", "gender"):
                columns.setdefault(name.casefold(), []).append((factor, name, level_key(level)))
        found = []
        for named in columns.values():
            betas, name = [factor.beta for factor, _, _ in named], named[0][1]
            if None not in betas and any(map(math.isnan, betas)):
                keys = {key for _, _, key in named}
                rest = [one for one in self._level_sizes(name, rows) if level_key(one) not in keys]
                found += [Factor(f"{name}={one}", None) for one in rest if len(rest) <= MOST_TERMS]
        return found

    def _refuse_outcome(self, name: str) -> None:
        plain = normalised(name)
        is_ours = plain in _OUTCOMES or (plain[:-1] in _OUTCOMES and plain[-1] in "xy")
        if is_ours and plain not in map(normalised, self._values.columns):
            raise LifecoreError(
                f"'{abridged(name, 40)}' can't be a term, since it changes as time passes or is "
                "part of the outcome: the law allows for age, and improved for calendar time."
            )

    def _require_deaths(self, term: str, column: Array, rows: Flags) -> None:
        """Where a term is 0 or 1, a side with no deaths would send its beta to infinity."""
        if not _is_flag(column):
            return
        died = self._died[rows]
        if not column.any():
            raise LifecoreError(
                f"The term '{abridged(term, 40)}' is 0 for every {self._life}, so its beta can't "
                "be estimated: check its spelling, or leave it out."
            )
        if not column[died].any():
            raise self._no_deaths(term, "")
        if self._has_level and column[died].all() and not column.all():
            raise self._no_deaths(term, "out")

    def _no_deaths(self, term: str, out: str) -> LifecoreError:
        return LifecoreError(
            f"There is no death of {self._life} with{out} '{abridged(term, 40)}', so that level "
            "can't be estimated: join it to another level, or give its beta."
        )

    def _require_distinct(self, free: dict[str, Array]) -> None:
        if not free:
            return
        names = [""] * self._has_level + list(free)
        matrix = np.column_stack(
            [free.get(name, np.ones(len(next(iter(free.values()))))) for name in names]
        )
        matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        triangle = np.zeros((len(names), len(names)))
        triangle[: len(matrix)] = np.linalg.qr(matrix, "r")
        if not (repeats := np.abs(np.diag(triangle)) < _COLLINEAR).any():
            return
        last = int(repeats.argmax())
        shares = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        others = [
            name for name, share in zip(names, shares, strict=False) if name and abs(share) > 1e-6
        ]
        fault = f"is collinear with {quoted(others)}" if others else "is the same in every row"
        raise LifecoreError(
            f"For {self._life}, the term '{abridged(names[last], 40)}' {fault}, so its effect "
            "can't be told apart: leave it out."
        )

    def _centred(self, factor: Factor, rows: Flags, always: bool) -> Factor:
        """The term measured from near its mean, if the law can't be fitted where it is 0."""
        parts = term_parts(factor.term, self._values.columns)
        if not _is_free(factor) or not self._has_level or (parts.origin, parts.unit) != (0, 1):
            return factor
        column = self._values.term(factor.term, self._life, rows)[rows]
        mean, spread = float(column.mean()), float(column.std())
        furthest = spread * (1 if always else _FURTHEST_FROM_ZERO)
        if _is_flag(column) or not _COLLINEAR * abs(mean) < furthest < abs(mean):
            return factor
        if parts.is_log:
            term = f"log({parts.name}/{_rounded(math.exp(mean), math.exp(mean) * spread)})"
        else:
            term = f"{parts.name}{'-' if mean > 0 else '+'}{_rounded(abs(mean), spread)}"
        self._notes.append(
            f"For {self._life}, '{factor.term}' is fitted as '{term}', which has the same beta, "
            "since the law can't be fitted where that term is 0."
        )
        return replace(factor, term=term)


def _rounded(number: float, spread: float) -> str:
    return np.format_float_positional(round(number, -math.floor(math.log10(spread))), trim="-")


def _is_free(factor: Factor) -> bool:
    return factor.beta is not None and math.isnan(factor.beta)


def _is_flag(column: Array) -> bool:
    return bool(((column == 0) | (column == 1)).all())


def _with_scale(factor: Factor, column: Array) -> Factor:
    """The search, and what counts as a vague estimate, then don't depend on a column's units."""
    spread = 1.0 if _is_flag(column) else 2 * float(column.std()) or float(np.abs(column).max())
    declared = replace(BETA, vague=BETA.vague / spread, term=factor.term, mean=float(column.mean()))
    return replace(factor, declared=declared)
