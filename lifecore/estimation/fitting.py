"""Fitting a model to couples."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import one_number
from lifecore.base.types import Table
from lifecore.data import read_couples
from lifecore.estimation.glossary import documented
from lifecore.estimation.observations import Recording
from lifecore.estimation.result import METHODS, Fit, model_loglik
from lifecore.joint.dependence import mechanisms
from lifecore.joint.model import Model, ModelLike
from lifecore.joint.text import parse_dependence, parse_model, parse_request
from lifecore.laws.law import LawLike

_USUAL_WITHIN = 5
_LONGEST_WITHIN = 366


@documented(couples="What `read_couples` returns, or anything that it reads.")
def fit(
    couples: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    *,
    observed: str = "both",
    ages: str = "exact",
    guarantees: bool = True,
) -> Fit:
    """Fit a joint model to couples who entered late and may be censored.

    In `dependence` and `law`, a number left out is estimated and a number given is held fixed.
    Look at the result's `status` and `warnings` before you use it.
    """
    request, method = parse_request(dependence, law, origin), one_of("method", method, METHODS)
    recording = _recording_for(request, within, observed, ages, guarantees)
    return Fit(read_couples(couples), request, method, recording, {})


@documented()
def log_likelihood(couples: Table, model: ModelLike, within: float | None = None) -> float:
    """The log-likelihood of couples under a model whose numbers are all given."""
    parsed = parse_model(model)
    recording = _recording_for(parsed, within, "both", "exact", True)
    return model_loglik(read_couples(couples), parsed, recording)


def default_within(dependences: Iterable[ModelLike]) -> int:
    """The `within` that puts these on one footing: 5 if any has a shock or bereavement, else 0."""
    listed = [dependences] if isinstance(dependences, str) else dependences
    return _USUAL_WITHIN * any(mechanisms(parse_dependence(item)) for item in listed)


def recording_of(within: float, observed: str, ages: str, guarantees: bool) -> Recording:
    days = one_number("within", within, 0, _LONGEST_WITHIN)
    if days != round(days):
        raise LifecoreError(f"within is a whole number of days, not {days:g}.")
    observed = one_of("option for observed", observed, ("both", "second_death"))
    ages = one_of("option for ages", ages, ("exact", "whole"))
    recording = Recording(days, observed, ages, bool(guarantees))
    if days and not recording.scores_pairs:
        raise LifecoreError("within needs the exact times of both deaths: leave it out.")
    return recording


def _recording_for(
    model: Model, within: float | None, observed: str, ages: str, guarantees: bool
) -> Recording:
    recording = recording_of(0 if within is None else within, observed, ages, guarantees)
    if within is None and recording.scores_pairs:
        return replace(recording, within=default_within([model]))
    return recording
