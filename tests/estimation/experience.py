"""Simulated experience with factors, both sexes, single lives, widows and years of entry."""

import numpy as np

import lifecore as lc

MAN, WOMAN = "gompertz(86, 10)", "gompertz(91, 8)"


def experience(model, n=3000, seed=1, lone=False, dated=False):
    rng = np.random.default_rng(seed)
    x = rng.uniform(65, 88, n)
    y = x - rng.normal(2, 3, n).clip(-8, 8)
    columns = {
        "sex_x": rng.choice(["M", "F"], n),
        "smoker_x": rng.integers(0, 2, n),
        "smoker_y": rng.integers(0, 2, n),
        "region": rng.choice(["east", "north", "south"], n, p=[0.5, 0.3, 0.2]),
        "benefit": np.exp(rng.normal(9, 0.8, n)),
    }
    options = {"calendar_time": rng.uniform(2012, 2024, n)} if dated else {}
    if lone:
        state = rng.choice(["both", "x", "y"], n, p=[0.6, 0.2, 0.2])
        since = np.where(rng.random(n) < 0.5, rng.uniform(0.1, 12, n), np.nan)
        x = np.where((state == "y") & np.isnan(since), np.nan, x)
        y = np.where((state == "x") & np.isnan(since), np.nan, y)
        options |= {"state": state, "years_widowed": since}
    return lc.simulate_couples(x, y, model, rng.uniform(4, 10, n), seed, columns=columns, **options)


def assert_recovers(fit, truth):
    """Every estimate is within 3.5 standard errors of the number in the model `truth`."""
    assert fit.status == "converged", fit
    wanted = lc.parse_model(truth).parameters
    for name, estimate in fit.params.items():
        assert abs(estimate - wanted[name]) < 3.5 * fit.se[name], (name, fit)
