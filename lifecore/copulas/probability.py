"""A probability that is known to full precision both near 0 and near 1."""

from __future__ import annotations

import numpy as np

from lifecore.base.numerics import LOG_TINY, TINY, lazy, log1mexp
from lifecore.base.types import Real


def _inside(log: Real) -> Real:
    """Keeps a probability 1e-300 away from 0 and 1, where formulas have only a limit."""
    return np.minimum(np.maximum(log, LOG_TINY), -TINY)


class Probability:
    """An argument of a copula: a probability, or an array of them.

    `value` is the number and `log` its logarithm. `flip` is one minus it, as a `Probability` that
    keeps all its digits. `Probability.of(0.3)` makes one from its value.
    """

    def __init__(self, log: Real):
        self._log = log

    @staticmethod
    def of(value: Real) -> Probability:
        return _OfValue(value)

    @staticmethod
    def of_odds(log_odds: Real) -> Probability:
        return _OfOdds(log_odds)

    @lazy
    def value(self) -> Real:
        return np.exp(self._log)

    @lazy
    def log(self) -> Real:
        return _inside(self._log)

    @lazy
    def _complement(self) -> Real:
        return -np.expm1(self._log)

    @lazy
    def _log_complement(self) -> Real:
        return np.minimum(log1mexp(self.log), -TINY)

    @property
    def log_odds(self) -> Real:
        """The logarithm of `value` over its complement."""
        return self.log - self._log_complement

    @property
    def flip(self) -> Probability:
        """One minus this probability."""
        return _Complement(self)


class _Complement(Probability):
    def __init__(self, other: Probability):
        self._other = other

    @property
    def value(self) -> Real:
        return self._other._complement

    @property
    def log(self) -> Real:
        return self._other._log_complement

    @property
    def log_odds(self) -> Real:
        return -self._other.log_odds

    @property
    def flip(self) -> Probability:
        return self._other


class _OfValue(Probability):
    def __init__(self, value: Real):
        self.__dict__["value"] = value

    @lazy
    def _log(self) -> Real:
        return np.log(np.maximum(self.value, TINY))


class _OfOdds(Probability):
    def __init__(self, log_odds: Real):
        self._log_odds = np.clip(log_odds, LOG_TINY, -LOG_TINY)

    @lazy
    def _odds(self) -> Real:
        return np.exp(self._log_odds)

    @lazy
    def value(self) -> Real:
        return self._odds * self._complement

    @lazy
    def log(self) -> Real:
        return -np.log1p(1 / self._odds)

    @lazy
    def _complement(self) -> Real:
        return 1 / (1 + self._odds)

    @lazy
    def _log_complement(self) -> Real:
        return -np.log1p(self._odds)

    @property
    def log_odds(self) -> Real:
        return self._log_odds
