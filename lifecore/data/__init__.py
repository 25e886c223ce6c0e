"""Couples and portfolios: read, check, simulate."""

from lifecore.data.couples import Couples
from lifecore.data.in_force import check_portfolio, read_portfolio
from lifecore.data.portfolio import Portfolio
from lifecore.data.read import check_couples, read_couples
from lifecore.data.sample import sample_couples
from lifecore.data.simulate import simulate_couples

__all__ = [
    "Couples",
    "Portfolio",
    "check_couples",
    "check_portfolio",
    "read_couples",
    "read_portfolio",
    "sample_couples",
    "simulate_couples",
]
