"""The speed of the goodness-of-fit bootstrap."""

import lifecore as lc
from benchmarks.harness import best_seconds, canadian, report_in_lifelines_fits


def main() -> None:
    fit = lc.fit(canadian(distinct=True), "gumbel", method="ifm")
    seconds = best_seconds(lambda: lc.goodness_of_fit(fit, "cvm", 1000, workers=2), repeats=2)
    report_in_lifelines_fits("1,000 cvm replicates of ifm Gumbel, two workers", seconds, at_most=60)


if __name__ == "__main__":
    main()
