"""The groups of a table of actual and expected deaths: bands of a time, or a column's values."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.errors import LifecoreError, unknown_name
from lifecore.base.names import normalised
from lifecore.base.text import abridged, number_text
from lifecore.base.types import Array
from lifecore.data.couples import Couples
from lifecore.data.records import Column
from lifecore.diagnostics.exposure import Spells, Spouse
from lifecore.joint.rows import Positions
from lifecore.laws.law import OLDEST_AGE
from lifecore.laws.row_values import Levels, RowValues, level_key, number_in

MOST_GROUPS = 1000
_AGE_BAND, _MOST_VALUES, _QUANTILES = 5.0, 20, (0.2, 0.4, 0.6, 0.8)
_YEARS_SINCE_LOSS = np.array([0.5, 1, 2, 5, 10])
_BUILT_IN = ("age", "year", "time_since_loss", "life")
_BLANK = "blank"
_NO_DATE = {
    Spouse.DEAD_ON_UNTRUSTED_DATE: "date of loss not trusted",
    Spouse.NO_LONGER_OBSERVED: "spouse no longer observed",
    Spouse.NONE: "single",
}


class Grouped(NamedTuple):
    """One life's spells, cut so that each lies in one group."""

    spells: Spells
    source: Positions
    """The spell that each was cut from."""
    groups: Positions


class Grouping(NamedTuple):
    labels: list[str]
    lives: dict[str, Grouped]
    always_shown: range = range(0)
    """The groups that have a row even if they are empty."""


def grouping(
    couples: Couples, spells: Mapping[str, Spells], by: str, cuts: Array | None
) -> Grouping:
    """The names age and time_since_loss are ours, but a column called Year is the user's."""
    name = normalised(by)
    is_column = name in map(normalised, couples.others)
    if name == "age":
        return _by_age(couples, spells, cuts)
    if name in ("timesinceloss", "timesincetheloss"):
        return _by_time_since_loss(spells, cuts)
    if name in ("year", "calendaryear") and not is_column:
        return _by_year(couples, spells, cuts)
    if name == "life" and cuts is None:
        codes = {life: np.full(len(couples), life == "y", np.intp) for life in spells}
        return _by_row(["x", "y"], spells, codes)
    return _by_column(couples, spells, by, cuts)


def column_of(couples: Couples, name: str, life: str) -> Column:
    """The life's own column, such as smoker_x for "smoker", or else the one that both share."""
    needed = {each: couples.observed(each) for each in "xy"}
    columns, source = couples.row_values().columns, couples.reading.source
    values = RowValues(columns, needed, couples.is_single, couples.row_numbers, source)
    if normalised(name) in ("sex", "gender"):
        return np.where(values.is_man(life), "M", "F")
    try:
        return columns[values.header(name, life)]
    except LifecoreError:
        pass
    try:
        return couples.column(name)
    except LifecoreError:
        raise unknown_name("column", name, [*columns, *_BUILT_IN]) from None


def _band_labels(cuts: Array) -> list[str]:
    ends = list(map(number_text, cuts.tolist()))
    between = [f"{low} to under {high}" for low, high in pairwise(ends)]
    return [f"under {ends[0]}", *between, f"{ends[-1]} and over"]


def _by_clock(
    spells: Mapping[str, Spells], at_entry: Mapping[str, Array], cuts: Array | None, usual: Array
) -> Grouping:
    edges = usual if cuts is None else cuts
    lives = {life: Grouped(*own.split(at_entry[life], edges)) for life, own in spells.items()}
    return Grouping(_band_labels(edges), lives, range(0 if cuts is None else len(edges) + 1))


def _by_age(couples: Couples, spells: Mapping[str, Spells], cuts: Array | None) -> Grouping:
    ages = {life: couples.column(f"age_{life}")[own.rows] for life, own in spells.items()}
    return _by_clock(spells, ages, cuts, np.arange(_AGE_BAND, OLDEST_AGE, _AGE_BAND))


def _by_year(couples: Couples, spells: Mapping[str, Spells], cuts: Array | None) -> Grouping:
    if (entry := couples.calendar_time) is None:
        raise LifecoreError(
            f"There are no dates in {couples.reading.source}, so deaths can't be counted by year: "
            "add a column entry_year or entry_date."
        )
    years = np.arange(np.floor(entry.min()), entry.max() + OLDEST_AGE + 1)
    found = _by_clock(spells, {life: entry[own.rows] for life, own in spells.items()}, cuts, years)
    return found._replace(labels=["", *(f"{y:.0f}" for y in years)]) if cuts is None else found


def _by_time_since_loss(spells: Mapping[str, Spells], cuts: Array | None) -> Grouping:
    clocks = {k: np.where(s.spouse == Spouse.DEAD, -s.since, np.nan) for k, s in spells.items()}
    bands, lives, shown = _by_clock(spells, clocks, cuts, _YEARS_SINCE_LOSS)
    for life, own in lives.items():
        spouse = own.spells.spouse
        places: list[Any] = [0, 1 + own.groups, *(1 + len(bands) + k for k in range(len(_NO_DATE)))]
        kinds = [spouse == kind for kind in (Spouse.ALIVE, Spouse.DEAD, *_NO_DATE)]
        lives[life] = own._replace(groups=np.select(kinds, places))
    return Grouping(["both alive", *bands, *_NO_DATE.values()], lives, range(1, 1 + len(shown)))


def _by_row(
    labels: list[str], spells: Mapping[str, Spells], codes: Mapping[str, Positions]
) -> Grouping:
    lives = {k: Grouped(s, np.arange(len(s.rows)), codes[k][s.rows]) for k, s in spells.items()}
    return Grouping(labels, lives)


def _by_column(
    couples: Couples, spells: Mapping[str, Spells], name: str, cuts: Array | None
) -> Grouping:
    levels = {life: Levels.of(column_of(couples, name, life)) for life in spells}
    spelt: dict[str, str] = {}
    for label in filter(None, (label for own in levels.values() for label in own.labels)):
        spelt.setdefault(level_key(label), label)
    words = [label for label in spelt.values() if np.isnan(number_in(label))]
    if cuts is not None and words:
        raise LifecoreError(
            f"cuts are for numbers, but '{abridged(name, 40)}' holds '{abridged(words[0], 40)}': "
            "leave cuts out."
        )
    if cuts is None and (words or len(spelt) <= _MOST_VALUES):
        keys = sorted(spelt, key=None if words else float)
        places = {key: place for place, key in enumerate(keys)}
        codes = {
            life: own.per_row([places.get(level_key(one), len(keys)) for one in own.labels])
            for life, own in levels.items()
        }
        return _by_row([*map(spelt.__getitem__, keys), _BLANK], spells, codes)
    values = {life: own.per_row(list(map(number_in, own.labels))) for life, own in levels.items()}
    edges = cuts
    if edges is None:
        fifths = np.nanquantile(np.concatenate(list(values.values())), _QUANTILES)
        edges = _rounded(fifths)
    codes = {
        life: np.where(np.isnan(own), len(edges) + 1, np.searchsorted(edges, own, "right"))
        for life, own in values.items()
    }
    found = _by_row([*_band_labels(edges), _BLANK], spells, codes)
    return found._replace(always_shown=range(0 if cuts is None else len(edges) + 1))


def _rounded(cuts: Array) -> Array:
    """To the fewest digits, from two, that keep them apart."""
    distinct = np.unique(cuts)
    for digits in range(2, 16):
        if len(short := np.unique([float(f"{c:.{digits}g}") for c in distinct])) == len(distinct):
            return short
    return distinct
