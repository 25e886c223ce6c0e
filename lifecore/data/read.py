"""Reading couples."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from lifecore.base.types import Table
from lifecore.data.couples import Couples
from lifecore.data.report import Reading


def read_couples(source: Table, distinct: bool = False, min_age: float | None = None) -> Couples:
    """Read couples from a CSV file, a DataFrame or rows, in our columns or canlifins'."""
    import pandas as pd

    if isinstance(source, Couples):
        couples = source
    else:
        if isinstance(source, str | Path):
            frame, name = pd.read_csv(source), Path(source).name
        elif isinstance(source, pd.DataFrame):
            frame, name = source, "the data"
        else:
            frame, name = pd.DataFrame(source[1:], columns=source[0]), "the range"
        own = {}
        if "EntryAgeM" in frame:
            own["window"] = frame["AnnuityExpiredM"].to_numpy(float)
            for life, sex in ("xM", "yF"):
                died = frame[f"IsDead{sex}"].to_numpy(bool)
                own[f"age_{life}"] = frame[f"EntryAge{sex}"].to_numpy(float)
                own[f"time_{life}"] = np.where(died, frame[f"DeathTime{sex}"], own["window"])
                own[f"died_{life}"] = died
        else:
            for label in Couples.__dataclass_fields__.keys() & set(frame):
                own[label] = frame[label].to_numpy(bool if "died" in label else float)
        couples = Couples(**own, rows=np.arange(len(frame)) + 2, reading=Reading(name))
    if distinct:
        couples = couples.distinct()
    return couples if min_age is None else couples.select(couples.column("min_age") >= min_age)
