"""Couples and portfolios: read, check, simulate."""

from lifecore.data.couples import Couples
from lifecore.data.portfolio import Portfolio
from lifecore.data.read import read_couples

__all__ = ["Couples", "Portfolio", "read_couples"]
