import numpy as np
import pytest

import lifecore as lc
from lifecore.base.traced import row_gradients

MEN, WOMEN = "improved(table(2585), table(2583), 2012, 2020)", "table(825)"


def simulated(laws):
    generator = np.random.default_rng(4)
    x = generator.uniform(62, 88, 6000)
    y = x - generator.normal(3, 3, x.size)
    times = lc.parse_model(f"{laws}; frank(3)").given(x, y).draw(generator.random((2, x.size)))
    return lc.Couples(x, y, *np.minimum(times, 10), *np.less(times, 10))


@pytest.mark.parametrize("method", ["mle", "ifm"])
def test_a_copula_is_fitted_with_tables_as_fixed_margins(method):
    laws = f"{MEN}; {WOMEN}"
    fit = lc.fit(simulated(laws), "frank", laws, method)
    assert fit.status == "converged" and list(fit.params.index) == ["alpha"]
    assert fit.params["alpha"] == pytest.approx(3, abs=3 * fit.se["alpha"])
    assert 0.1 < fit.se["alpha"] < 0.3
    assert str(fit.model).startswith(laws)


@pytest.mark.parametrize(
    ("request_x", "request_y", "truth"),
    [
        (f"scaled({MEN}{{}})", f"shifted({WOMEN}{{}})", [1.3, -2.4]),
        (f"shifted({MEN}{{}})", "shifted(sult{})", [3.5, 1.2]),
    ],
)
def test_a_factor_and_a_shift_are_estimated(request_x, request_y, truth):
    laws = f"{request_x}; {request_y}"
    couples = simulated(laws.format(*(f", {value}" for value in truth)))
    fit = lc.fit(couples, "frank", laws.format("", ""))
    assert fit.status == "converged"
    assert np.all(np.abs(fit.params - [*truth, 3]) < 3 * fit.se)
    for name in fit.params.index:
        for step in (-0.1, 0.1):
            moved = fit.model.replace({name: fit.params[name] + step * fit.se[name]})
            assert lc.log_likelihood(couples, moved) < fit.loglik


def test_the_factor_of_one_life_is_actual_over_expected_deaths():
    couples = simulated(f"{MEN}; scaled({WOMEN}, 0.8)")
    expected = -np.log(lc.life_survival(couples.age_y, couples.time_y, WOMEN)).sum()
    fit = lc.fit_life(couples, "y", f"scaled({WOMEN})")
    assert fit.params.iloc[0] == pytest.approx(couples.died_y.sum() / expected, rel=1e-5)


def test_the_slope_by_the_fade_of_bereavement_is_that_of_a_difference():
    ages, t = np.array([65.2, 80.9, 109.5]), np.array([0.3, 4.0, 1.2])
    law = lc.parse_law(WOMEN)
    _, slopes = row_gradients(lambda fade: law.faded_hazard(ages, t, fade[0]), [0.7])
    above, below = (law.faded_hazard(ages, t, 0.7 + step) for step in (1e-6, -1e-6))
    assert slopes[0] == pytest.approx((above - below) / 2e-6, rel=1e-6)
