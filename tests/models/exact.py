"""The papers' distribution functions, written as printed and worked to 700 digits."""

import mpmath as mp

DIGITS = 700


def frank(a):
    return lambda u, v: -mp.log(1 + mp.expm1(-a * u) * mp.expm1(-a * v) / mp.expm1(-a)) / a


def gumbel(a):
    return lambda u, v: mp.exp(-(((-mp.log(u)) ** a + (-mp.log(v)) ** a) ** (1 / mp.mpf(a))))


def clayton(a):
    def cdf(u, v):
        inside = u**-a + v**-a - 1
        return inside ** (-1 / mp.mpf(a)) if inside > 0 else mp.mpf(0)

    return cdf


def joe(a):
    return lambda u, v: (
        1 - ((1 - u) ** a + (1 - v) ** a - ((1 - u) * (1 - v)) ** a) ** (1 / mp.mpf(a))
    )


def correlated_frailty(a, p):
    return lambda u, v: (u * v) ** (1 - mp.mpf(p)) * clayton(a)(u, v) ** p


def survival(cdf):
    return lambda u, v: u + v - 1 + cdf(1 - u, 1 - v)


def mix(cdf, p):
    return lambda u, v: p * cdf(u, v) + (1 - mp.mpf(p)) * u * v


def power(cdf, xi):
    return lambda u, v: cdf(u**xi, v**xi) ** (1 / mp.mpf(xi))


def quantities(cdf, log_u, log_v):
    """A copula's five quantities, by subtraction and differencing alone."""
    with mp.workdps(DIGITS):
        u, v, h = mp.exp(log_u), mp.exp(log_v), mp.mpf(10) ** -180
        here, right = cdf(u, v), cdf(u + h, v)
        below = (right - here) / h
        density = (cdf(u + h, v + h) - cdf(u, v + h) - right + here) / h**2
        exact = (here, 1 - u - v + here, below, 1 - below, density)
        return dict(
            zip(("cdf", "survival", "below", "above", "density"), map(float, exact), strict=True)
        )
