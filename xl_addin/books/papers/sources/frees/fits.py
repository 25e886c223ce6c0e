"""Frees' models, and his tables of estimates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.papers.declarations import Exhibit, Parameters, Rows, Stored
from xl_addin.books.papers.printed import read_printed
from xl_addin.books.papers.run import Run, all_rows, labelled
from xl_addin.books.papers.sources.common import both_laws, dependence_text, model_text
from xl_addin.books.papers.tolerances import standard_errors

PRINTED = read_printed("frees1995")
# The paper's Frank parameter is negative where ours is positive.
_FRANK_SIGNS = np.array([1, 1, 1, 1, -1])
# Of the paper's 14,889 contracts (section 5.1), those guaranteed throughout, and for part.
_WHOLLY_GUARANTEED, _PARTLY_GUARANTEED = 9_172 / 14_889, 839 / 14_889
_YEARS_WATCHED = 5.0


def frank(run: Run, couples: lc.Couples, law: str = "gompertz", guarantees: bool = False) -> lc.Fit:
    guarantees = guarantees and couples.untrusted_until is not None
    return run.fit(couples, "frank", law=law, origin="birth", guarantees=guarantees)


def independent(run: Run, couples: lc.Couples, law: str = "gompertz") -> lc.Fit:
    return run.fit(couples, "independence", law=law, guarantees=False)


def _shock(run: Run, couples: lc.Couples) -> lc.Fit:
    return run.fit(couples, "added_shock(independence)", within=1, guarantees=False)


def _as_printed(fit: lc.Fit) -> list[float]:
    return list(fit.params * (_FRANK_SIGNS if "alpha" in fit.params else 1))


def _estimates(*fits: lc.Fit) -> Rows:
    return list(zip_longest(*(column for fit in fits for column in (_as_printed(fit), fit.se))))


def _parameters(
    key: str, title: str, table: str, column: int, fit: Any, **texts: str
) -> Parameters:
    printed = PRINTED[table].column(column)
    names = [str(name) for name in PRINTED[table].frame.down[: len(printed)]]

    def fitted(run: Run, couples: lc.Couples) -> Sequence[float]:
        return _as_printed(fit(run, couples))

    return Parameters(key, f"{title} ({table})", names, printed, fitted, texts)


def _frank_text(law: str) -> str:
    return model_text(*both_laws(law), dependence_text("frank", "-{4}"), "birth")


def _independent_texts(law: str) -> dict[str, str]:
    men, women = both_laws(law)
    model = model_text(f"{law}_men", f"{law}_women", dependence_text("independence"))
    return {f"{law}_men": men, f"{law}_women": women, f"independent_{law}_model": model}


FRANK = _parameters(
    "frank",
    "Gompertz and Frank, with the paper's sign of α",
    "Table 2",
    0,
    frank,
    frank_model=_frank_text("gompertz"),
    frank_men=both_laws("gompertz")[0],
    frank_women=both_laws("gompertz")[1],
)
INDEPENDENT = _parameters(
    "gompertz",
    "Gompertz, each life alone",
    "Table 2",
    2,
    independent,
    **_independent_texts("gompertz"),
)
GUARANTEE = _parameters(
    "guarantee",
    "Guarantee likelihood, which without guarantee dates is the full one",
    "Table 5",
    2,
    partial(frank, guarantees=True),
    guarantee_model=_frank_text("gompertz"),
)
PARAMETERS = (
    FRANK,
    INDEPENDENT,
    GUARANTEE,
    _parameters(
        "shock",
        "Gompertz with a common shock",
        "Table 7",
        0,
        _shock,
        shock_model=model_text(
            *both_laws("gompertz"), dependence_text("added_shock(independence)", "{4}")
        ),
    ),
    _parameters(
        "weibull_frank",
        "Weibull and Frank",
        "Table D.1",
        0,
        partial(frank, law="weibull"),
        weibull_frank_model=_frank_text("weibull"),
    ),
    _parameters(
        "weibull",
        "Weibull, each life alone",
        "Table D.1",
        2,
        partial(independent, law="weibull"),
        **_independent_texts("weibull"),
    ),
)


def with_guarantees(run: Run) -> lc.Couples:
    """The user's couples if they have guarantee dates, and else simulated ones of their ages."""
    couples = run.sample(all_rows)
    if couples.untrusted_until is not None:
        return couples
    preset = lc.parse_model("frees1995")
    numbers = _FRANK_SIGNS * run.numbers(GUARANTEE.inputs)
    model = preset.replace(dict(zip(preset.parameters, numbers, strict=True)))
    seed = run.job.whole("seed")
    simulated = lc.simulate_couples(couples.age_x, couples.age_y, model, _YEARS_WATCHED, seed)
    draws = np.random.default_rng([seed, 1]).random(len(couples))
    share = np.clip((draws - 1 + _WHOLLY_GUARANTEED) / _PARTLY_GUARANTEED + 1, 0, 1)
    return labelled(
        replace(simulated, untrusted_until=share * _YEARS_WATCHED),
        f"Simulated from the printed guarantee model: {len(couples):,} couples, "
        "with guarantees in the paper's proportions.",
    )


def _beside_independence(
    number: str, title: str, note: str, fit: Any, law: str = "gompertz"
) -> Exhibit:
    ours = Stored(
        lambda run, couples: _estimates(fit(run, couples), independent(run, couples, law))
    )
    return Exhibit(number, title, note, PRINTED[number], ours, standard_errors(PRINTED[number]))


EXHIBITS = (
    _beside_independence(
        "Table 2",
        "Gompertz laws, with Frank's copula and without",
        "Maximum likelihood, with the copula joining the ages at death. Life 1 is the man. "
        "α has the paper's sign: negative for positive dependence, unlike our model text.",
        frank,
    ),
    Exhibit(
        "Table 5",
        "Estimates that distrust deaths within a guarantee",
        "The same model by the full likelihood, and by one that knows of a death within the "
        "guarantee only that it happened. Give the Data sheet a column untrusted_until to use "
        "your own guarantees.",
        PRINTED["Table 5"],
        Stored(
            lambda run, couples: _estimates(
                frank(run, couples), frank(run, couples, guarantees=True)
            )
        ),
        standard_errors(PRINTED["Table 5"]),
        sample=with_guarantees,
        private="The paper's guarantee dates are not public.",
    ),
    _beside_independence(
        "Table 7",
        "Gompertz laws with a common shock",
        "A shock at the rate λ kills both, on top of the laws. Deaths at most a day apart "
        "count as one event.",
        _shock,
    ),
    _beside_independence(
        "Table D.1",
        "Weibull laws, with Frank's copula and without",
        "As Table 2, with Weibull's law in place of Gompertz's.",
        partial(frank, law="weibull"),
        "weibull",
    ),
)
