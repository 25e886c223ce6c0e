"""The errors that lifecore raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class LifecoreError(ValueError):
    """The error that lifecore raises for input that it can't use, or a result that it can't give.

    It is a `ValueError`. Its message names the cause, and can be shown to a user as it is.

    Example:
        >>> try:
        ...     lc.life_annuity(65, 5, "sult")
        ... except lc.LifecoreError as error:
        ...     print(error)
        The interest rate is 5, which means 500% a year: for 5%, write 0.05.
    """


class Cancelled(LifecoreError):
    """The user stopped a long run. A progress callback raises it to ask for that."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> LifecoreError:
    """The error for a name that is not among `known`, with the nearest one if any is near."""
    names = sorted(known)
    nearest = get_close_matches(name.lower(), names, n=1)
    advice = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}."
    return LifecoreError(f"Unknown {kind} '{name[:40]}': {advice}")


def one_of(kind: str, given: object, known: Iterable[str]) -> str:
    """The option among `known` that `given` names, whatever its case."""
    name, names = str(given).strip().lower(), list(known)
    if name not in names:
        raise unknown_name(kind, str(given), names)
    return name
