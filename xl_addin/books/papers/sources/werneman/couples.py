"""The couples used in place of Werneman's: the user's, or else simulated ones."""

from dataclasses import replace

import numpy as np

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.printed import read_printed
from xl_addin.books.papers.run import Run, all_rows, labelled

PRINTED = read_printed("werneman2005")
PRIVATE = "The paper's 199,127 Swedish couples are not public."
FIRST_AGE = 61
GAPS = range(-10, 11)
SIMULATED = Input(
    "Couples to simulate",
    20_000,
    "simulated_couples",
    style.COUNT,
    between=(1, 1_000_000),
    help="From the paper's model, while the Data sheet is empty.",
)


def stand_in(run: Run) -> lc.Couples:
    if run.couples is not None:
        return run.sample(all_rows)
    count, seed = run.job.whole("simulated_couples"), run.job.whole("seed")
    # As in the paper, each life is followed from its own 61st birthday, whatever the age gap.
    simulated = lc.simulate_couples(
        np.full(count, FIRST_AGE), FIRST_AGE, "werneman2005", np.inf, seed
    )
    simulated = replace(simulated, others={"age_gap": np.resize(GAPS, count)})
    return labelled(
        simulated,
        f"Simulated from the printed model: {count:,} couples, spread evenly over the age gaps.",
    )


def by_gap(couples: lc.Couples) -> list[lc.Couples]:
    """The couples of each age gap, to the nearest year. A column age_gap overrides the ages."""
    try:
        gaps = np.rint(couples.column("age_gap").astype(float))
    except (TypeError, ValueError):
        raise lc.LifecoreError("The column age_gap must hold numbers.") from None
    return [couples.select(gaps == gap) for gap in GAPS]
