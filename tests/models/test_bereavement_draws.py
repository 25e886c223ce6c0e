import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifecore as lc


@pytest.mark.parametrize("laws", ["gompertz(86, 10); gompertz(95, 9)", "de_moivre(105); sult"])
@pytest.mark.parametrize(
    "effect", ["1.5, 150, 2.7, 215, 0.014", "0.8, 0, 1, 0, 2", "0.01, 50, 3, 50, 30"]
)
def test_a_widower_dies_when_his_force_has_used_up_his_uniform(laws, effect):
    model = lc.parse_model(f"{laws}; bereavement({effect})")
    level, jump, *_, fade = map(float, effect.split(","))
    uniforms, ages = np.random.default_rng(1).random((2, 400)), np.linspace(40, 95, 400)
    x, y = model.given(ages, ages - 3).draw(uniforms)
    law, widowed = model.law_x, x > y
    age, loss, years, uniform = ages[widowed], y[widowed], (x - y)[widowed], uniforms[0][widowed]

    def used(years):
        after = level * law.cumulative_hazard(age + loss, years)
        after += jump * law.faded_hazard(age + loss, years, fade)
        return law.cumulative_hazard(age, loss) + after

    # Right at the end of a law the force is infinite, so look from just before it.
    at_end = age + loss + years > law.last_age - 1e-4
    with np.errstate(all="ignore"):
        assert np.all(used(years - 1e-4 * at_end) <= -np.log(uniform) + 1e-6)
        assert_allclose(used(years)[~at_end], -np.log(uniform[~at_end]), rtol=1e-6)
