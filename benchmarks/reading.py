"""Reading and checking couples, beside pandas parsing the same table and checking nothing."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import lifecore as lc
from benchmarks.harness import best_seconds, duration, peak_megabytes, report

ROWS = 15_000


def table(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    x = random.uniform(60, 85, rows)
    couples = lc.simulate_couples(x, x - random.normal(3, 4, rows), "frees1995", 5, seed=1)
    return couples.to_frame().round(4)


def beside(label: str, source: object, peer: Callable[[], object], repeats: int = 5) -> float:
    ours = best_seconds(lambda: lc.read_couples(source), repeats)
    theirs = best_seconds(peer, repeats)
    report(
        label, ours / theirs, "times pandas", detail=f"{duration(ours)} against {duration(theirs)}"
    )
    return ours


def main() -> None:
    frame = table(ROWS)
    cells = [list(frame), *frame.to_numpy().tolist()]
    beside("15,000 rows of a DataFrame, against its duplicated()", frame, frame.duplicated)
    beside("15,000 rows of cells", cells, lambda: pd.DataFrame(cells[1:], columns=cells[0]))
    with tempfile.TemporaryDirectory() as folder:
        book, text = Path(folder, "couples.xlsx"), Path(folder, "couples.csv")
        frame.to_excel(book, index=False)
        beside("15,000 rows of xlsx", book, lambda: pd.read_excel(book, engine="openpyxl"), 2)
        frame.to_csv(text, index=False)
        once = beside("15,000 rows of CSV", text, lambda: pd.read_csv(text))
        table(10 * ROWS).to_csv(text, index=False)
        tenfold = beside("150,000 rows of CSV", text, lambda: pd.read_csv(text), 3)
        report("Ten times the rows", tenfold / once, "times as long")
        table(1_000_000).to_csv(text, index=False)
        beside("A million rows of CSV", text, lambda: pd.read_csv(text), 1)
        ours = peak_megabytes(f"import lifecore; lifecore.read_couples({str(text)!r})")
        theirs = peak_megabytes(f"import pandas; pandas.read_csv({str(text)!r})")
        report("A million rows of CSV, peak memory", ours, "MB", detail=f"pandas {theirs:.0f} MB")


if __name__ == "__main__":
    main()
