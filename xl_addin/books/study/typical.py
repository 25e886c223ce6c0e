"""The kind of couple that a study values, where the laws depend on the columns of a row."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

import lifecore as lc
from xl_addin.books.study.laws import SINGLE

Kind: TypeAlias = Mapping[str, float | str]
"""A couple's columns, as `model_at` takes them."""
_SEXES = ("sex_x", "sex_y", "sex", "gender")


def typical_kind(fit: lc.Fit) -> Kind:
    """Among the couples, the median of each number that the model reads, and the commonest word."""
    import pandas as pd

    if not fit.request.reads_row:
        return {}
    couples = fit.couples.only(fit.couples.is_couple)
    values, weights = couples.row_values(), pd.Series(couples.weights)
    kind: dict[str, float | str] = {}
    if any(name.casefold() in _SEXES for name in fit.request.columns):
        sexes = [np.where(values.is_man(life), "M", "F") for life in "xy"]
        kind["sex_x"], kind["sex_y"] = map(str, weights.groupby(sexes).sum().idxmax())
    for header in headers_read(fit):
        column = pd.Series(values.columns[header])
        numbers = pd.to_numeric(column, errors="coerce").astype(float)
        known = numbers.notna()
        if known.sum() == column.notna().sum():
            median = np.quantile(numbers[known], 0.5, weights=weights[known], method="inverted_cdf")
            kind[header] = float(median if median % 1 == 0 else f"{median:.6g}")
        else:
            kind[header] = str(weights.groupby(column.astype(str).str.strip()).sum().idxmax())
    return kind or {SINGLE: 0}


def headers_read(fit: lc.Fit) -> list[str]:
    """The columns of the data that the terms read, those of sex aside."""
    values, found = fit.couples.row_values(), []
    for life in "xy":
        law = getattr(fit.request, f"law_{life}")
        names = replace(fit.request, law_x=law, law_y=law).columns
        # A header such as 'pay-2020' looks like a column measured from a number.
        whole = [h for h in values.columns if any(h != n and h.startswith(n) for n in names)]
        for name in (*names, *(header for header in whole if header in str(law))):
            with suppress(lc.LifecoreError):
                found += [] if name.casefold() in _SEXES else [values.header(name, life)]
    return list(dict.fromkeys(found))


def model_of_kind(model: lc.Model, kind: Kind) -> lc.Model:
    return lc.parse_model(lc.model_at(model, kind)) if model.reads_row else model


def described(kind: Kind) -> str:
    """Such as "smoker = 0, benefit = 8,250"; empty if all couples are alike."""
    shown = {k: v if isinstance(v, str) else f"{v:,.10g}" for k, v in kind.items() if k != SINGLE}
    return ", ".join(f"{name} = {value}" for name, value in shown.items())
