"""A grid's columns by their roles, as years, amounts, flags and dates."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Flags
from lifecore.data.cells import Cells
from lifecore.data.dates import ORDERS, date_text, parse_date, serials
from lifecore.data.faults import Faults
from lifecore.data.grid import Grid
from lifecore.data.headers import LIVES, ROLES, Vocabulary
from lifecore.data.non_data import drop_non_data
from lifecore.data.numerals import parse_numeral
from lifecore.data.records import Column
from lifecore.data.report import Finding, Reading, option, quoted, shown

MAX_YEARS = 150
_YEAR_1915 = 5480
_AMOUNTS = ("benefit", "count")
_YEARS = ("age", "time", "death_time", "exit_age", "window", "untrusted", "duration", "years")
_YES = ("1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui")
_NO = ("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "nein", "non")
_ANSWERS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
_DEAD = dict.fromkeys(("dead", "died", "death", "deceased", "d"), 1.0) | dict.fromkeys(
    ("alive", "living", "survived", "censored", "a"), 0.0
)


class Fields:
    """Converts columns on demand. A bad cell becomes NaN, and is noted in `faults`."""

    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, decimal: str | None, date_order: str | None
    ) -> None:
        self.grid, self.source = grid, grid.source
        self._decimal, self._date_order = decimal, date_order
        self._mapping = vocabulary.mapping
        self._claims = vocabulary.claims([cells.header for cells in grid.columns])
        for role, header in vocabulary.mapping.items():
            if header and role not in self._claims:
                raise LifecoreError(
                    f"In {self.source}, there is no column '{shown(header)}' to read as {role}: "
                    f"the columns are {self._headers()}."
                )
        keys = [f"{kind}_{life}" for kind in ("age", "birth_date") for life in LIVES]
        places = [at for role in keys for at in self._claims.get(role, [])]
        aside = drop_non_data(grid, places, next(iter(self._claims.get("benefit", ())), None))
        if not len(grid.rows):
            raise LifecoreError(f"In {self.source}, there are no rows under the headers.")
        self.faults = Faults(self.source, grid.rows)
        self.how: dict[str, str] = {}
        self.notes = grid.notes
        self.checks = [Finding("Totals, footnotes and repeated headers", aside, "left out")]
        self._used: set[int] = set()
        self._parsed: dict[str, Array] = {}

    def absent(self, life: str) -> Flags:
        """The rows without that life, which has neither an age nor a date of birth."""
        blank = [
            self.cells(role, used=False).blank
            for kind in ("age", "birth_date")
            if self.has_one(role := f"{kind}_{life}")
        ]
        return np.all(blank, axis=0) if blank else np.zeros(len(self.grid.rows), bool)

    def leave_out(self, unwanted: Flags, check: str) -> None:
        """Drop rows, and report them. It must come before any column is converted."""
        self.checks.append(Finding(check, self.grid.rows[unwanted], "left out"))
        self.grid.keep(~unwanted)
        self.faults = Faults(self.source, self.grid.rows)

    def __contains__(self, role: str) -> bool:
        return role in self._claims

    def has_one(self, role: str) -> bool:
        return len(self._claims.get(role, ())) == 1

    def mapped(self, role: str) -> bool:
        """Whether the user has named the column for this role."""
        return bool(self._mapping.get(role))

    def waived(self, role: str) -> bool:
        """Whether the user has said that no column has this role."""
        return self._mapping.get(role) == ""

    def cells(self, role: str, *, used: bool = True) -> Cells:
        if role not in self:
            raise self.missing(role)
        found = [self.grid.columns[at] for at in self._claims[role]]
        if len(found) > 1:
            raise LifecoreError(
                f"In {self.source}, the columns {quoted([cells.header for cells in found])} could "
                f"each be {role}: rename one, or choose with {option('columns')}."
            )
        if used:
            self._used.add(self._claims[role][0])
        return found[0]

    def name(self, role: str) -> str:
        return f"column '{shown(self.cells(role, used=False).header)}'"

    def missing(self, what: str) -> LifecoreError:
        return LifecoreError(
            f"In {self.source}, there is no column for {what} among {self._headers()}: add it, "
            f"or say which it is with {option('columns')}, as in '{what.split()[0]}=Its header'."
        )

    @staticmethod
    def how_to_waive(role: str) -> str:
        return f"if it means something else, put '{role}=' in {option('columns')}"

    def blame(self, role: str, bad: Flags, fault: str, advice: str = "") -> None:
        self.faults.add(self.cells(role), bad, fault, advice)

    def years(self, role: str, blank: float | None = None) -> Array:
        """An age or a time. A blank cell is a fault, unless `blank` gives its value."""
        values = self._number(role, blank)
        self.blame(role, values > MAX_YEARS, f"is over {MAX_YEARS} years")
        return np.where(values > MAX_YEARS, np.nan, values)

    def amounts(self) -> dict[str, Array]:
        """Those of `benefit` and `count` that the table has."""
        if "benefit" in self:
            advice = f"to read no benefits, put 'benefit=' in {option('columns')}"
            self.blame("benefit", self.cells("benefit").blank, "is blank", advice)
        found = {role: self._number(role, None) for role in _AMOUNTS if role in self}
        if "count" in found:
            count = found["count"]
            self.blame("count", (count == 0) | (count > np.floor(count)), "is not 1, 2, 3, ...")
        return found

    def died(self, role: str) -> Array:
        """1 for a death and 0 for none, from a column of deaths, of censoring or of status."""
        cells, (kind, life) = self.cells(role), role.split("_")
        answers = self.words(role, _ANSWERS)
        answers = np.where((cells.numbers == 0) | (cells.numbers == 1), cells.numbers, answers)
        died = self.words(role, _DEAD)
        present = ~self.absent(life)
        self.blame(role, cells.blank & present, "is blank")
        if kind == "status":
            advice = f"name it as died_{life} or censored_{life} in {option('columns')}"
            self.blame(role, ~np.isnan(answers), "could mean dead or alive", advice)
        else:
            died = np.fmin(died, 1 - answers if kind == "censored" else answers)
        fault = "is not 1/0, TRUE/FALSE, Y/N or dead/alive"
        advice = self.how_to_waive(role) if kind == "status" else ""
        self.blame(role, np.isnan(died) & present, fault, advice)
        return died

    def words(self, role: str, meanings: Mapping[str, float]) -> Array:
        cells = self.cells(role, used=False)
        known = [meanings.get(str(label).lower().lstrip("'"), np.nan) for label in cells.labels]
        return cells.spread(known, np.nan)

    def dates(self, role: str, *, required: bool = True) -> Array:
        """Serial numbers. Where the date is not required, a blank or 0 gives NaN."""
        cells = self.cells(role)
        dmy, mdy = self._readings(role).T
        order = self._order_of_dates
        either = np.where(dmy == mdy, dmy, np.nan)
        values = cells.spread(
            {"dmy": dmy, "mdy": mdy}.get(order or "", either), serials(cells.numbers)
        )
        blank = cells.blank | (values == 0) | (self.words(role, _DEAD) == 0)
        if required or role.startswith("birth"):
            self.blame(
                role, values == 0, "is 0, or a date before 1900 that is not written as text,"
            )
        if required:
            self.blame(role, blank, "is blank")
        if order is None:
            advice = f"set {option('date_order')} to dmy or mdy"
            unsure = cells.spread(np.abs(dmy - mdy), np.nan) > 0
            self.blame(role, unsure, "could be day first or month first", advice)
        else:
            other_order = np.isnan(values) & ~np.isnan(cells.spread(np.fmin(dmy, mdy), np.nan))
            self.blame(
                role, other_order, f"is not {ORDERS[order]}, as the other dates are taken to be,"
            )
        self.blame(role, np.isnan(values) & ~blank, "is not a date with a four-digit year")
        values = np.where(blank, np.nan, values)
        # As serials these fall in 1905, which is believed only beside other dates of that time.
        bare = cells.spread([str(label).isdigit() for label in cells.labels], 1.0) > 0
        like_years = (values >= 1850) & (values <= 2150)
        if not ((values < _YEAR_1915) & ~like_years).any():
            self.blame(role, like_years & bare, "holds a year, not a date,")
        self._check_half_converted(role, values, dmy != mdy)
        return values

    def others(self) -> dict[str, Column]:
        """The columns that no role has used."""
        # canlifins gives a survivor's entry age as the exit age: nobody should group by that.
        unwanted = self._used.union(*(self._claims.get(f"exit_age_{life}", []) for life in LIVES))
        kept: dict[str, Column] = {}
        for at, cells in enumerate(self.grid.columns):
            if at not in unwanted and cells.header and not cells.empty.all():
                name = f"{cells.header} ({at + 1})" if cells.header in kept else cells.header
                kept[name] = cells.kept()
        return kept

    def reading(self) -> Reading:
        columns = enumerate(self.grid.columns)
        read = self._used.union(*(self._claims.get(role, ()) for role in self.how if "sex" in role))
        unused = [cells.header for at, cells in columns if at not in read and cells.header]
        notes = [*self.notes, *[f"Not used: {quoted(unused)}."] * bool(unused)]
        return Reading(
            self.source,
            dict(sorted(self.how.items(), key=_place)),
            tuple(notes),
            tuple(self.checks),
        )

    def _headers(self) -> str:
        return quoted([cells.header for cells in self.grid.columns if cells.header])

    def _readings(self, role: str) -> Array:
        """Each label's two possible values: by point and by comma, or day first and month first."""
        if role not in self._parsed:
            labels = self.grid.columns[self._claims[role][0]].labels
            pairs = [
                parse_date(label)
                if "date" in role
                else parse_numeral(str(label), role == "benefit")
                for label in labels
            ]
            self._parsed[role] = np.array(pairs, float).reshape(-1, 2)
        return self._parsed[role]

    def _number(self, role: str, blank: float | None) -> Array:
        cells = self.cells(role)
        self.how.setdefault(role, self.name(role))
        values = cells.numbers
        if cells.labels:
            point, comma = self._readings(role).T
            known, unsure = np.fmin(point, comma), np.abs(point - comma) > 0
            if unsure.any() and self._decimal_mark:
                known = np.where(unsure, point if self._decimal_mark == "." else comma, known)
            elif unsure.any():
                advice = f"set {option('decimal')} to point or comma"
                fault = "could have a decimal mark or a thousands separator"
                self.blame(role, cells.spread(unsure, 0.0) > 0, fault, advice)
            values = cells.spread(known, values)
        if (values >= 0).all() and np.isfinite(values).all():
            return values
        empty = cells.blank
        if blank is None:
            self.blame(role, empty, "is blank")
        self.blame(role, ~np.isfinite(values) & ~empty, "is not a number")
        self.blame(role, values < 0, "is negative")
        values = np.where(np.isfinite(values) & (values >= 0), values, np.nan)
        return values if blank is None else np.where(empty, blank, values)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that settles 1,234 and 1.234: the option, or the only one the table shows."""
        if self._decimal:
            return self._decimal
        shown_marks: set[str | None] = set()
        for role in self._claims:
            in_years = role.startswith(_YEARS)
            if in_years or role in _AMOUNTS:
                point, comma = self._readings(role).T
                if in_years:  # No age or time runs to thousands.
                    point, comma = (np.where(v > MAX_YEARS, np.nan, v) for v in (point, comma))
                numbers = self.grid.columns[self._claims[role][0]].numbers
                signs = (
                    (".", np.isnan(comma) & ~np.isnan(point)),
                    (",", np.isnan(point) & ~np.isnan(comma)),
                    (self.grid.decimal, numbers > np.floor(numbers)),
                )
                shown_marks |= {mark for mark, sign in signs if mark and sign.any()}
        if len(shown_marks) > 1:
            return None
        return shown_marks.pop() if shown_marks else self.grid.usual_decimal

    @cached_property
    def _order_of_dates(self) -> str | None:
        """The option, or the order proved by dates such as 31/01/1950. Dissenters are faults."""
        if self._date_order:
            return self._date_order
        pairs = np.concatenate([self._readings(role) for role in self._claims if "date" in role])
        valid = ~np.isnan(pairs)
        dmy, mdy = (valid & ~valid[:, ::-1]).sum(axis=0)
        if not dmy and not mdy:
            return None
        order = "dmy" if dmy >= mdy else "mdy"
        self.notes.append(f"Dates were read {ORDERS[order]}, as those with a day over 12 show.")
        return order

    def _check_half_converted(self, role: str, values: Array, order_matters: Flags) -> None:
        """A spreadsheet set to the other order swaps 03/04/1950, and leaves 13/04/1950 as text."""
        cells = self.cells(role)
        left_as_text = order_matters & ~np.isnan(np.fmin(*self._readings(role).T))
        if (
            not left_as_text.any()
            or not np.isnan(self._readings(role)[left_as_text].sum(axis=1)).all()
        ):
            return
        converted = (values > 0) & ~(cells.spread(left_as_text, 0.0) > 0)
        days = [int(date_text(serial)[-2:]) for serial in np.unique(values[converted])]
        if len(days) >= 5 and max(days) <= 12:
            advice = "only dates with a day over 12 are still text: import the column again as text"
            self.blame(
                role, converted, "may have had day and month swapped by a spreadsheet", advice
            )


def _place(item: tuple[str, str]) -> int:
    return ROLES.index(item[0])
