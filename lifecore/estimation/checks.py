"""Checks of the data: those that refuse a fit, and those that add a warning to it."""

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.text import abridged
from lifecore.base.traced import plain
from lifecore.copulas.copula import Copula
from lifecore.copulas.independence import Independence
from lifecore.data.couples import Couples
from lifecore.data.lives.events import WIDOWED_FIRST
from lifecore.estimation.observations import Recording, life_columns, total
from lifecore.joint.dependence import mechanisms
from lifecore.joint.model import Model
from lifecore.laws.law import Law

_FEWEST_DEATHS_TO_CHECK = 20


def require_fittable(couples: Couples, request: Model, recording: Recording) -> None:
    dependence = request.dependence
    if request.left_out():
        _require_unbiased(couples, "a dependence" if dependence.left_out() else "a law")
    if recording.scores_pairs and (recording.within or not isinstance(dependence, Independence)):
        _require_within(couples, recording)
    if request.left_out() and not np.any((couples.died_x | couples.died_y) & (couples.weights > 0)):
        source = couples.reading.source
        raise LifecoreError(f"There are no deaths at all in {source}, so nothing can be fitted.")
    if not all(part.has_density for part in dependence.walk() if isinstance(part, Copula)):
        raise LifecoreError(f"{abridged(dependence)} has no density, so it has no likelihood.")
    if mechanisms(dependence) and not recording.within and recording.scores_pairs:
        raise LifecoreError(
            f"{abridged(dependence)} needs within to be at least 1 day: without it, the "
            "likelihood of close deaths is unbounded or can't be compared."
        )
    for life, law in (("x", request.law_x), ("y", request.law_y)):
        require_covered(couples, life, law)
        _require_survivors_covered(couples, life, request.survivors_laws[life == "y"], law)
        if request.origin == "birth" and law.first_age > 0:
            raise LifecoreError(
                f"origin=birth needs laws from age 0, but {abridged(law)} starts at "
                f"{law.first_age:g}."
            )


def require_covered(couples: Couples, life: str, law: Law) -> None:
    """Refuse a life with no deaths to fit, or a row outside the ages that its law covers."""
    age, time, died = life_columns(couples, life)
    if law.left_out():
        _require_unbiased(couples, "a law")
    if law.left_out() and not total(couples, died):
        raise LifecoreError(f"The data hold no death of {life}, so its law can't be estimated.")
    if (unknown := age + time > law.known_until).any():
        raise law.stops_early(f"{life} in row {couples.row_numbers[np.argmax(unknown)]}")
    for outside, words in (
        (age < plain(law.first_age), f"enters before age {law.first_age:g}, where"),
        (age + time > plain(law.last_age), f"lives past age {law.last_age:g}, where"),
    ):
        if outside.any():
            raise LifecoreError(
                f"In row {couples.row_numbers[np.argmax(outside)]}, {life} {words} "
                f"{abridged(law)} stops."
            )


def _require_survivors_covered(couples: Couples, life: str, law: Law, married: Law) -> None:
    """`require_covered` for a law that applies only after the spouse's death."""
    if law is not married:
        _, time, _ = life_columns(couples, life)
        _, spouse_time, spouse_died = life_columns(couples, "y" if life == "x" else "x")
        require_covered(couples.select(spouse_died & (spouse_time < time)), life, law)


def _require_unbiased(couples: Couples, what: str) -> None:
    """Refuse couples that are on record, or missing, because of a death."""
    marks = () if couples.not_for_fitting is None else couples.not_for_fitting
    if reason := next(filter(None, marks), None):
        raise LifecoreError(
            f"Can't fit {what} to {couples.reading.source}: {abridged(reason, 100)}, so the "
            "estimates would be biased. Get an extract that has each couple from a day when "
            "both were alive, whatever happened later."
        )


def _require_within(couples: Couples, recording: Recording) -> None:
    """Deaths in one month look simultaneous, and those a day apart may look a month apart."""
    days = 0 if couples.death_precision is None else couples.death_precision.max(initial=0)
    if recording.within < days:
        precision, advice = ("the month", ": use 45") if days == 31 else (f"{days:g} days", "")
        raise LifecoreError(
            f"In {couples.reading.source}, dates of death are known only to {precision}, so "
            f"within must be {days:g} days or more, not {recording.within:g}{advice}."
        )


def data_warnings(couples: Couples, recording: Recording) -> list[str]:
    found = [
        f"{finding} If the members' own rows are not in the table, their deaths are missing "
        "and mortality is too low."
        for finding in couples.reading.findings
        if finding.check == WIDOWED_FIRST
    ]
    ages = np.r_[
        (couples.age_x + couples.time_x)[couples.died_x],
        (couples.age_y + couples.time_y)[couples.died_y],
    ]
    if len(ages) < _FEWEST_DEATHS_TO_CHECK:
        return found
    if recording.ages == "exact" and np.all(np.abs(ages - np.round(ages)) < 1e-9):
        found.append(
            "Every age at death is a whole number. If they were rounded down, set ages to whole, "
            "or the lives are taken as half a year too short."
        )
    if couples.window is not None and len(ages) == 2 * len(couples):
        late = np.maximum(couples.time_x, couples.time_y) > 0.8 * couples.window
        if np.mean(late) > 0.1:
            found.append(
                "Everyone died, many near the end of the window. If the survivors were left "
                "out, this fit is biased: fit all the couples."
            )
    return found
