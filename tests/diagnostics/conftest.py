from functools import cache

import numpy as np
import pytest

import lifecore as lc

LAWS = "gompertz(86, 10); gompertz(92, 8)"


@pytest.fixture(scope="session")
def simulated():
    """Old couples with windows of their own, so that a small study has many double deaths."""

    @cache
    def couples(dependence, count=600, seed=1):
        rng = np.random.default_rng(100 + seed)
        x = rng.uniform(72, 88, count)
        y, window = x + rng.uniform(-4, 4, count), rng.uniform(4, 10, count)
        return lc.simulate_couples(x, y, f"{LAWS}; {dependence}", window, seed)

    return couples


@pytest.fixture(scope="session")
def fitted(simulated):
    """Fits to one study of couples under Frank's copula."""
    return cache(lambda *words, **options: lc.fit(simulated("frank(3)"), *words, **options))
