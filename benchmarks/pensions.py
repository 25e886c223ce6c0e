"""Monthly pensions at distinct fractional ages on improved tables, under each kind of model."""

from functools import partial
from itertools import count

import numpy as np

import lifecore as lc
from benchmarks import harness
from benchmarks.valuation import in_turns, peer_annuity
from tests.models.separate import multiplier_integral, widowed_annuity

MAN, WOMAN, WIDOWER, WIDOW = (
    f"improved(table({table}), table({scale}), 2012, 2026)"
    for table, scale in ((3534, 3610), (3533, 3609), (3536, 3610), (3535, 3609))
)
# Each with the widow's law and the numbers of her multiplier, for the separate integration.
BEREAVED = {
    "bereavement(1.69, 210, 2.89, 212, 0.0122)": (WOMAN, (2.89, 212, 0.0122)),
    "recovering_bereavement(2.244, 228.5, 4.257, 217.1, 0.01114, 2.525)": (
        WOMAN,
        (4.257, 217.1, 0.01114, 2.525),
    ),
    f"widowed_laws({WIDOWER}, {WIDOW})": (WIDOW, (1, 0, 1)),
}
PENSIONS = 100_000


def ages() -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(1)
    x = random.uniform(60, 90, PENSIONS)
    return x, x - random.normal(3, 4, PENSIONS).clip(-10, 10)


def pensions(dependence: str, x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
    return lc.pension_annuity(x, y, 0.04, f"{MAN}; {WOMAN}; {dependence}", frequency=12)


def portfolio(dependence: str, at_most: float) -> None:
    name, (x, y) = dependence.partition("(")[0], ages()
    label = f"{PENSIONS:,} monthly pensions, {name}"
    harness.report_in_turns_with_lifelines(label, lambda: pensions(dependence, x, y), at_most, 4)
    code = f"from benchmarks.pensions import *; pensions({dependence!r}, *ages())"
    harness.report(f"{label}, memory", harness.peak_megabytes(code), "MB", at_most=500)
    alone = [pensions(dependence, *couple) for couple in zip(x[:50], y[:50], strict=True)]
    apart = np.abs(pensions(dependence, x, y)[:50] - alone).max()
    harness.report(f"{label}, against each alone", apart, "apart at most", at_most=1e-9)


def one_pension(dependence: str) -> None:
    """A sheet's cells share the tables of a whole age. The first of them has to make them."""
    years = count(2027)

    def first() -> None:
        model = f"{MAN}; {WOMAN}; {dependence}".replace("2026", str(next(years)))
        lc.pension_annuity(67.3, 64.8, 0.04, model, frequency=12)

    jobs = {"peer": peer_annuity(), "one": lambda: pensions(dependence, 67.3, 64.8), "first": first}
    times, name = in_turns(jobs), dependence.partition("(")[0]
    detail = f"{times['first'] / times['peer']:.1f} with a new model's text"
    ratio = times["one"] / times["peer"]
    harness.report(f"One pension, {name}", ratio, "lifeActuary values", at_most=3, detail=detail)


def continuous(dependence: str) -> None:
    x, y = (each[: PENSIONS // 10] for each in ages())
    value = partial(lc.pension_annuity, x, y, 0.04, f"{MAN}; {WOMAN}; {dependence}")
    jobs = partial(value, timing="continuous"), partial(value, frequency=12)
    turns = [[harness.first_run_seconds(job) for job in jobs] for _ in range(2)]
    ratio = np.divide(*np.min(turns, axis=0))
    harness.report(f"Continuous pensions, {dependence.partition('(')[0]}", ratio, "monthly ones")


def accuracy(dependence: str) -> None:
    law, numbers = BEREAVED[dependence]
    model, errors = f"{MAN}; {WOMAN}; {dependence}", []
    for x, y in [(65.1, 62.1), (60.9, 68.35), (74.5, 64.99), (88.02, 85.7), (99.6, 95.25)]:
        slow = widowed_annuity(WOMAN, law, y, MAN, x, multiplier_integral(*numbers), 0.04, 12)
        errors.append(lc.reversionary_annuity(x, y, 0.04, model, frequency=12) - slow)
    label = f"Against a separate integration, {dependence.partition('(')[0]}"
    harness.report(label, np.abs(errors).max(), "apart at most", at_most=1e-5)


def main() -> None:
    portfolio("frank(3)", at_most=10)
    for dependence in BEREAVED:
        portfolio(dependence, at_most=40)
        one_pension(dependence)
        continuous(dependence)
        accuracy(dependence)


if __name__ == "__main__":
    main()
