"""Dufresne, Hashorva, Ratovomirija and Toukourou (2018), from the preprint."""

from xl_addin.books.papers.declarations import Paper
from xl_addin.books.papers.run import PRINTED, SWITCH
from xl_addin.books.papers.sources.common import SEED, force_input
from xl_addin.books.papers.sources.dufresne import figures, fits, portfolio, summaries

PAPER = Paper(
    "dufresne2018",
    "Dufresne, Hashorva, Ratovomirija and Toukourou (2018)",
    "On bivariate lifetime modelling in life insurance applications",
    fits.PARAMETERS,
    [*summaries.EXHIBITS, *fits.EXHIBITS, *portfolio.EXHIBITS, *figures.EXHIBITS],
    settings=(fits.REPLICATES, portfolio.SCENARIOS, force_input(0.05), portfolio.DEDUCTIBLE, SEED),
    watched={
        "Parameters of the portfolio": f'IF({SWITCH}="{PRINTED}",'
        f'SUM({fits.PARAMETERS[0].inputs},{fits.PARAMETERS[1].inputs}),"fitted")'
    },
)
