"""Law and model text built from numbers in cells, so that no one joins text by hand."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lifecore.base import limits
from lifecore.base.component import Component
from lifecore.base.errors import LifecoreError, one_of, unknown_name
from lifecore.base.text import abridged, number_text
from lifecore.base.types import Numbers
from lifecore.joint.model import ORIGINS, Model, ModelLike
from lifecore.laws.law import LawLike
from lifecore.notation.models import (
    is_model_text,
    parse_dependence,
    parse_law,
    parse_model,
    parse_open_law,
    require_numbers,
)


def law_text(form: str, *numbers: Numbers) -> str:
    """The text of a law, with its numbers taken from cells.

    Args:
        form: The law with its numbers left out, such as "gompertz" or "scaled(table(826))".
        numbers: The numbers left out, in order: single cells or ranges.
    """
    return str(parse_law(_filled(parse_open_law(form), numbers)))


def dependence_text(form: str, *numbers: Numbers) -> str:
    """The text of a dependence, with its numbers taken from cells.

    Args:
        form: The dependence with its numbers left out, such as "frank" or "shock(gumbel)".
        numbers: The numbers left out, in order: single cells or ranges.
    """
    return str(parse_dependence(_filled(parse_dependence(form), numbers)))


def model_text(law_x: LawLike, law_y: LawLike, dependence: str, origin: str = "entry") -> str:
    """The text of a model, from its parts.

    Args:
        law_x: The law of x, with its numbers.
        law_y: The law of y, with its numbers.
        dependence: The dependence, with its numbers.
        origin: "entry" if the copula joins the remaining lifetimes, "birth" if the ages at death.
    """
    origin = one_of("origin", origin, ORIGINS)
    if isinstance(dependence, str) and (";" in dependence or is_model_text(dependence)):
        raise LifecoreError(
            f"'{abridged(dependence)}' is not a dependence alone, such as frank(3)."
        )
    model = Model(parse_law(law_x), parse_law(law_y), parse_dependence(dependence), origin)
    require_numbers(model)
    return str(model.checked())


def model_part(model: ModelLike, part: str) -> str:
    """One part of a model, as text.

    Args:
        model: The model's text, or a preset.
        part: "law_x", "law_y", "dependence" or "origin".
    """
    parts = ("law_x", "law_y", "dependence", "origin")
    return str(getattr(parse_model(model), one_of("part", part, parts)))


def model_parameter(model: ModelLike, name: str) -> float:
    """One number of a model.

    Args:
        model: The model's text, or a preset.
        name: The parameter as a fit names it, such as "m_x", "sigma_y" or "alpha".
    """
    values = {key.lower(): value for key, value in parse_model(model).parameters.items()}
    if (key := str(name).strip().lower()) not in values:
        raise unknown_name("parameter", str(name), values)
    return float(values[key])


def segments_text(first_rate: float, second_rate: float, third_rate: float) -> str:
    """The text of the three US segment rates, to give wherever a rate is asked for.

    Each payment is discounted for its whole term at the rate of the segment in which it falls.

    Args:
        first_rate: The effective annual rate for payments due in under 5 years, such as 0.0475.
        second_rate: That for payments due from 5 years to under 20.
        third_rate: That for payments due in 20 years or more.
    """
    from lifecore.notation.interest import parse_interest  # valuation, which it needs, loads later

    rates = {"first_rate": first_rate, "second_rate": second_rate, "third_rate": third_rate}
    written = (number_text(limits.one_number(name, rate)) for name, rate in rates.items())
    return str(parse_interest(f"segments({', '.join(written)})"))


def _filled(form: Component, given: Sequence[Numbers]) -> str:
    values = [float(v) for item in given for v in np.ravel(limits.numbers("Each number", item))]
    if len(values) != len(wanted := form.left_out()):
        raise LifecoreError(
            f"'{abridged(form)}' needs {len(wanted)} numbers ({', '.join(wanted) or 'none'}), "
            f"but has {len(values)}."
        )
    rest = iter(values)
    slots = form.slots()
    return str(form.with_values(next(rest) if math.isnan(s.value) else s.value for s in slots))
