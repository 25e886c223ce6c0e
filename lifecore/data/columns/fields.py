"""A table's columns by their roles, as years, amounts, flags and dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Flags
from lifecore.data.columns.date_columns import ALIVE, DateColumn, read_dates
from lifecore.data.columns.dates import ORDERS
from lifecore.data.columns.long_format import NO_SPOUSE, join_lives, with_blank_spouses
from lifecore.data.columns.numerals import parse_numeral
from lifecore.data.columns.totals import drop_non_data
from lifecore.data.headers import FLAGS, LIVES, ROLES, TIMES, Vocabulary, has_row_for_each_life
from lifecore.data.opening.cells import BadCells, Cells
from lifecore.data.opening.raw_table import RawTable
from lifecore.data.records import Column
from lifecore.data.report import DataFinding, Reading, Severity, option, quoted, shown

MAX_YEARS = 150
_ALSO_KEPT = ("sex_x", "sex_y", "entry_date")  # read, and yet left among the other columns
_AMOUNTS = ("benefit", "count")
_YEARS = ("age", "time", "death_time", "exit_age", "window", "untrusted", "duration", "years")
_YES = ("1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui")
_NO = ("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "nein", "non")
_ANSWERS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
_DEAD = dict.fromkeys(("dead", "died", "death", "deceased", "d"), 1.0) | dict.fromkeys(ALIVE, 0.0)


class Fields:
    """Converts columns on demand. A bad cell becomes NaN, and is noted in `bad_cells`."""

    def __init__(
        self,
        table: RawTable,
        vocabulary: Vocabulary,
        decimal: str | None,
        date_order: str | None,
        is_man: dict[str, float],
        last_day: float | None,
    ) -> None:
        self.table, self.source = table, table.source
        self._decimal, self._date_order = decimal, date_order
        self.is_man, self._last_day = is_man, last_day
        self._mapping = vocabulary.mapping
        self._kept: dict[int, str] = {}
        self._read_later: set[str] = set()
        self._claims = vocabulary.claims([cells.header for cells in table.columns])
        for role, header in vocabulary.mapping.items():
            if header and role not in self._claims:
                raise LifecoreError(
                    f"In {self.source}, there is no column '{shown(header)}' to read as {role}: "
                    f"the columns are {self._headers()}."
                )
        keys = [kind + life for kind in ("age", "birth_date") for life in ("_x", "_y", "")]
        places = [at for role in keys for at in self._claims.get(role, [])]
        aside = drop_non_data(table, places, next(iter(self._claims.get("benefit", ())), None))
        if not len(table.rows):
            raise LifecoreError(f"In {self.source}, there are no rows under the headers.")
        if vocabulary.one_life:
            self._claims = with_blank_spouses(table, self._claims)
        if has_row_for_each_life(self._claims):
            self._claims = join_lives(table, self._claims, is_man)
        elif stray := next((role for role in self._claims if role not in ROLES), None):
            raise LifecoreError(
                f"In {self.source}, {stray} in {option('columns')} is for a table with a row for "
                "each life, which needs the columns policy, role, and age or birth_date."
            )
        self.bad_cells = BadCells(self.source, table.rows)
        self.how_read: dict[str, str] = {}
        self.notes = table.notes
        self.checks = [DataFinding("Totals, footnotes and repeated headers", aside, "left out")]
        self._used: set[int] = set()
        self._parsed: dict[str, Array] = {}
        self._dates: dict[str, DateColumn] = {}
        self.read_as_dates: set[str] = set()
        self.unobserved: dict[str, Flags] = dict.fromkeys(LIVES, np.zeros(1, bool))
        """For each life, the rows in which only the other is observed."""

    def absent(self, life: str) -> Flags:
        """The rows without that life, which has neither an age nor a date of birth."""
        blank = [
            (self.cells(role, used=False) if kind == "age" else self.date_column(role)).blank
            for kind in ("age", "birth_date")
            if self.has_one(role := f"{kind}_{life}")
        ]
        return np.all(blank, axis=0) if blank else np.zeros(len(self.table.rows), bool)

    def report(
        self, check: str, found: Flags, action: str = "kept", severity: Severity = Severity.WARNING
    ) -> None:
        """Record a check, with the rows that it found and what is done with them."""
        self.checks.append(DataFinding(check, self.table.rows[found], action, severity))

    def leave_out(self, unwanted: Flags, check: str) -> None:
        """Drop rows, and report them. It must come before any column is converted."""
        self.report(check, unwanted, "left out")
        self.table.keep(~unwanted)
        self._dates = {role: column.select(~unwanted) for role, column in self._dates.items()}
        self._parsed.clear()
        self.bad_cells = BadCells(self.source, self.table.rows)

    @contextmanager
    def unrecorded(self) -> Iterator[None]:
        """Inside this block, columns are not reported as read, and no cell is rejected."""
        before = self.bad_cells, self.how_read, self._used
        self.bad_cells = BadCells(self.source, self.table.rows)
        self.how_read, self._used = {}, set()
        try:
            yield
        finally:
            self.bad_cells, self.how_read, self._used = before

    def __contains__(self, role: str) -> bool:
        return role in self._claims

    def has_one(self, role: str) -> bool:
        return len(self._claims.get(role, ())) == 1

    def unclaimed(self) -> list[tuple[int, Cells]]:
        """The columns that have no role, with their positions."""
        claimed = {at for positions in self._claims.values() for at in positions}
        return [(at, cells) for at, cells in enumerate(self.table.columns) if at not in claimed]

    def claim(self, role: str, positions: list[int]) -> None:
        """Give a role to columns. It must come before any date is read."""
        self._claims[role] = positions

    def release(self, role: str) -> None:
        """Take a role from a column that turns out to mean something else."""
        del self._claims[role]

    def mapped(self, role: str) -> bool:
        """Whether the user has named the column for this role."""
        return bool(self._mapping.get(role))

    def ignored(self, role: str) -> bool:
        """Whether the user has said that no column has this role."""
        return self._mapping.get(role) == ""

    def cells(self, role: str, *, used: bool = True) -> Cells:
        if role not in self:
            raise self.missing(role)
        if used:
            self._used.add(self._claims[role][0])
        return self.table.only_column(role, self._claims[role])

    def name(self, role: str) -> str:
        return f"column '{shown(self.cells(role, used=False).header)}'"

    def missing(self, what: str) -> LifecoreError:
        lone = what in ("age_x", "birth_date_x") and not any(r.endswith("_y") for r in self._claims)
        hint = " A table with a row for each life needs the columns policy and role." * lone
        return LifecoreError(
            f"In {self.source}, there is no column for {what} among {self._headers()}: add it, "
            f"or say which it is with {option('columns')}, as in '{what.split()[0]}=Its header'."
            + hint
        )

    @staticmethod
    def how_to_ignore(role: str) -> str:
        return f"if it means something else, put '{role}=' in {option('columns')}"

    def reject(self, role: str, bad: Flags, fault: str, advice: str = "") -> None:
        kind, _, life = role.rpartition("_")
        if life in LIVES and self.unobserved[life].any():
            if kind in (*TIMES, *FLAGS):
                bad = bad & ~self.unobserved[life]
            elif kind != "death_date" or fault.startswith("contradicts"):
                bad = bad & ~(self.unobserved[life] & self.absent(life))
        self.bad_cells.add(self.cells(role), bad, fault, advice)

    def years(self, role: str, blank: float | None = None) -> Array:
        """An age or a time. A blank cell is a fault, unless `blank` gives its value."""
        values = self._number(role, blank)
        self.reject(role, values > MAX_YEARS, f"is over {MAX_YEARS} years")
        return np.where(values > MAX_YEARS, np.nan, values)

    def optional(self, role: str, is_text: bool) -> Column:
        """A column of text, or of numbers with NaN for a blank."""
        self.how_read[role] = self.name(role)
        return self.cells(role).texts() if is_text else self._number(role, np.nan)

    def amounts(self) -> dict[str, Array]:
        """Those of `benefit` and `count` that the table has."""
        if "benefit" in self:
            advice = f"to read no benefits, put 'benefit=' in {option('columns')}"
            self.reject("benefit", self.cells("benefit").blank, "is blank", advice)
        found = {role: self._number(role, None) for role in _AMOUNTS if role in self}
        if "count" in found:
            count = found["count"]
            self.reject("count", (count == 0) | (count > np.floor(count)), "is not 1, 2, 3, ...")
        return found

    def died(self, role: str) -> Array:
        """1 for a death and 0 for none, from a column of deaths, of censoring or of status."""
        cells, (kind, life) = self.cells(role), role.split("_")
        answers = self.words(role, _ANSWERS)
        answers = np.where((cells.numbers == 0) | (cells.numbers == 1), cells.numbers, answers)
        died = self.words(role, _DEAD)
        present = ~self.absent(life)
        self.reject(role, cells.blank & present, "is blank")
        if kind == "status":
            advice = f"name it as died_{life} or censored_{life} in {option('columns')}"
            self.reject(role, ~np.isnan(answers), "could mean dead or alive", advice)
        else:
            died = np.fmin(died, 1 - answers if kind == "censored" else answers)
        fault = "is not 1/0, TRUE/FALSE, Y/N or dead/alive"
        advice = self.how_to_ignore(role) if kind == "status" else ""
        self.reject(role, np.isnan(died) & present, fault, advice)
        return died

    def words(self, role: str, meanings: Mapping[str, float]) -> Array:
        return self.cells(role, used=False).meanings(meanings)

    def dates(self, role: str, *, required: bool = True) -> Array:
        """Serial numbers. Where the date is not required, a blank or a placeholder gives NaN."""
        self.cells(role)
        column = self.date_column(role)
        for bad, fault, advice in column.faults:
            self.reject(role, bad, fault, advice)
        self.reject_no_date(role, column.blank & required)
        if role not in self.read_as_dates and column.by_month.any():
            check = f"Dates given only to the month in {self.name(role)}"
            action = "kept" if column.stored_as_days else "read at mid-month"
            self.report(check, column.by_month, action)
        self.read_as_dates.add(role)
        return column.days

    def date_column(self, role: str) -> DateColumn:
        """All that is known of a column of dates. It rejects no cell."""
        self.cells(role, used=False)
        if not self._dates:
            columns = {
                r: self.table.columns[at[0]] for r, at in self._claims.items() if "date" in r
            }
            self._dates, order = read_dates(
                columns, self._date_order, self._last_day, self.table.has_serials
            )
            if order and not self._date_order:
                self.notes.append(
                    f"Dates were read {ORDERS[order]}, as those with a day over 12 show."
                )
        return self._dates[role]

    def reject_no_date(self, role: str, rows: Flags) -> None:
        advice = f"give {option('study_end')}" if role == "end_date" else ""
        self.reject(role, rows & self.date_column(role).placeholder, "is a placeholder", advice)
        self.reject(role, rows, "is blank", advice)

    def others(self, drop_if_ignored: Sequence[str]) -> dict[str, Column]:
        """The columns that no role has used.

        One that the user has ignored for a role in `drop_if_ignored` is dropped, or it would take
        that role again when the result is read from a sheet.
        """
        # canlifins gives a survivor's entry age as the exit age: nobody should group by that.
        unwanted = self._used.union(*(self._claims.get(f"exit_age_{life}", []) for life in LIVES))
        usual = Vocabulary({}, wants_deaths=False).claims([c.header for c in self.table.columns])
        unwanted.update(*(usual.get(role, []) for role in drop_if_ignored if self.ignored(role)))
        kept: dict[str, Column] = {}
        for at, cells in enumerate(self.table.columns):
            if at not in unwanted and cells.header and not cells.empty.all():
                name = f"{cells.header} ({at + 1})" if cells.header in kept else cells.header
                kept[name], self._kept[at] = cells.kept(), name
        return kept

    def note_read(self, name: str, use: str) -> None:
        """Record that one of the `others` gave `use`."""
        self._read_later.add(name)
        self.notes.append(f"Column '{name}' gives {use}.")

    def reading(self) -> Reading:
        columns = enumerate(self.table.columns)
        read = self._used.union(
            *(self._claims.get(role, ()) for role in self.how_read if role in _ALSO_KEPT)
        )
        unread = {
            at: cells.header
            for at, cells in columns
            if at not in read and cells.header not in ("", NO_SPOUSE)
            if self._kept.get(at) not in self._read_later
        }
        kept = [header for at, header in unread.items() if at in self._kept]
        dropped = [header for at, header in unread.items() if at not in self._kept]
        notes = [
            *self.notes,
            *[f"Not used: {quoted(dropped)}."] * bool(dropped),
            *[f"Used only if a factor or a grouping names them: {quoted(kept)}."] * bool(kept),
        ]
        how_read = {role: self.how_read[role] for role in sorted(self.how_read, key=ROLES.index)}
        return Reading(
            self.source, how_read, tuple(notes), tuple(self.checks), self.table.synthetic
        )

    def _headers(self) -> str:
        return quoted([cells.header for cells in self.table.columns if cells.header])

    def _readings(self, role: str) -> Array:
        """Each label's two possible values: with a decimal point, and with a comma."""
        if role not in self._parsed:
            labels = self.table.columns[self._claims[role][0]].labels
            pairs = [parse_numeral(str(label), role == "benefit") for label in labels]
            self._parsed[role] = np.array(pairs, float).reshape(-1, 2)
        return self._parsed[role]

    def _number(self, role: str, blank: float | None) -> Array:
        cells = self.cells(role)
        self.how_read.setdefault(role, self.name(role))
        values = cells.numbers
        if cells.labels:
            point, comma = self._readings(role).T
            known, unsure = np.fmin(point, comma), np.abs(point - comma) > 0
            if unsure.any() and self._decimal_mark:
                known = np.where(unsure, point if self._decimal_mark == "." else comma, known)
            elif unsure.any():
                advice = f"set {option('decimal')} to point or comma"
                fault = "could have a decimal mark or a thousands separator"
                self.reject(role, cells.per_cell(unsure, 0.0) > 0, fault, advice)
            values = cells.per_cell(known, values)
        if (values >= 0).all() and np.isfinite(values).all():
            return values
        empty = cells.blank
        if blank is None:
            self.reject(role, empty, "is blank")
        self.reject(role, ~np.isfinite(values) & ~empty, "is not a number")
        self.reject(role, values < 0, "is negative")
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
                numbers = self.table.columns[self._claims[role][0]].numbers
                signs = (
                    (".", np.isnan(comma) & ~np.isnan(point)),
                    (",", np.isnan(point) & ~np.isnan(comma)),
                    (self.table.decimal, numbers > np.floor(numbers)),
                )
                shown_marks |= {mark for mark, sign in signs if mark and sign.any()}
        if len(shown_marks) > 1:
            return None
        return shown_marks.pop() if shown_marks else self.table.usual_decimal
