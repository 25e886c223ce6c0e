"""Werneman (2005), whose Swedish couples are not public."""

from xl_addin.books.papers.declarations import Paper
from xl_addin.books.papers.sources.common import SEED, force_input
from xl_addin.books.papers.sources.werneman import couples, dependence, margins, prices

PAPER = Paper(
    "werneman2005",
    "Werneman (2005)",
    "Pricing Lifelong Joint Annuity Insurances and Survival Annuity Insurances Using Copula "
    "Modeling of Bivariate Survival",
    [*margins.PARAMETERS, dependence.THETAS],
    [
        *margins.TABLES,
        *dependence.TABLES,
        prices.TABLE,
        *margins.DENSITIES,
        *dependence.FIGURES,
        *prices.FIGURES,
        *margins.QUANTILES,
    ],
    inputs=[force_input(0.03)],
    settings=[couples.SIMULATED, SEED],
    data_is_public=False,
)
