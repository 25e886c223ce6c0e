"""Dufresne's summaries of the data: Tables 2.1 to 2.4."""

from functools import partial

import lifecore as lc
from xl_addin.books.papers.declarations import Exhibit, Rows, Stored
from xl_addin.books.papers.run import Run, distinct_rows
from xl_addin.books.papers.sources.dufresne.fits import PRINTED

_CAUSE = "The paper finds 12,856 distinct couples, where the public file has 12,360."
_CAUTION = (
    "Correlations of the ages at death, where both died. They are high mostly because spouses "
    "enter at similar ages and are watched for only a few years."
)
# The library's table has four rows of gaps (any, then three bands) for each elder: either, x, y.
_EITHER, _MAN, _WOMAN = 0, 4, 8


def _correlations(rows: tuple[int, ...], run: Run, couples: lc.Couples) -> Rows:
    table = run.once(lc.death_age_correlations, couples)[1:]
    return [table[row][2:] for row in rows]


def _kendall_by_elder(run: Run, couples: lc.Couples) -> Rows:
    blocks = (_correlations(tuple(range(top, top + 4)), run, couples) for top in (_MAN, _WOMAN))
    return [[row[column] for row in block] for block in blocks for column in (-1, 0)]


EXHIBITS = [
    Exhibit(
        number, title, note, PRINTED[number], Stored(compute), sample=distinct_rows, cause=_CAUSE
    )
    for number, title, note, compute in (
        (
            "Table 2.1",
            "Ages at entry and at death",
            "A couple with several contracts is counted once.",
            lambda _, couples: [row[1:] for row in lc.age_summary(couples)[1:]],
        ),
        (
            "Table 2.2",
            "Correlations by who is older",
            _CAUTION,
            partial(_correlations, (_MAN, _WOMAN, _EITHER)),
        ),
        ("Table 2.3", "Correlations by the age gap", _CAUTION, partial(_correlations, (1, 2, 3))),
        ("Table 2.4", "Kendall's tau by both", _CAUTION, _kendall_by_elder),
    )
]
