"""Checks of rows that are possible but doubtful. They change nothing."""

from __future__ import annotations

import numpy as np

from lifecore.data.couples import Couples, first_rows
from lifecore.data.records import Records
from lifecore.data.report import Finding

REPEATS = "Rows that repeat an earlier couple"
_YOUNGEST, _OLDEST, _OLDEST_AT_EXIT, _WIDEST_GAP = 18, 110, 120, 40


def check_ages(records: Records) -> list[Finding]:
    x, y, rows = records.age_x, records.age_y, records.row_numbers
    implausible = (np.fmin(x, y) < _YOUNGEST) | (np.fmax(x, y) > _OLDEST)
    return [
        Finding(f"Implausible ages (under {_YOUNGEST} or over {_OLDEST})", rows[implausible]),
        Finding(f"Age gaps over {_WIDEST_GAP} years", rows[np.abs(x - y) > _WIDEST_GAP]),
    ]


def check_observations(couples: Couples) -> list[Finding]:
    rows = couples.row_numbers
    at_once_x, at_once_y = couples.time_x == 0, couples.time_y == 0
    oldest = np.maximum(couples.age_x + couples.time_x, couples.age_y + couples.time_y)
    found = {
        REPEATS: first_rows(couples) != np.arange(len(couples)),
        f"Lives observed past age {_OLDEST_AT_EXIT}": oldest > _OLDEST_AT_EXIT,
        "Zero exposure": (at_once_x & ~couples.died_x) | (at_once_y & ~couples.died_y),
        "Deaths on the day of entry": (at_once_x & couples.died_x) | (at_once_y & couples.died_y),
    }
    return [*(Finding(check, rows[hit]) for check, hit in found.items()), *check_ages(couples)]
