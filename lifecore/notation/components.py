"""From a term to the law, copula or other component that it names."""

from typing import Any

from lifecore.base.component import LEFT_OUT, Component, Parameter, Part, Series, declared_arguments
from lifecore.base.errors import LifecoreError, unknown_name
from lifecore.base.text import number_text
from lifecore.copulas.age_gap import GapForm
from lifecore.notation.syntax import Term


def build(term: Term, *families: type[Component]) -> Any:
    """The checked member of `families` that `term` names. Parameters may be left out."""
    members = {name: kind for family in families for name, kind in family.members.items()}
    if term.name not in members:
        raise unknown_name(" or ".join(family.family for family in families), term.name, members)
    kind: Any = members[term.name]
    declared = dict(declared_arguments(kind))
    given = _by_name(term, declared)
    written = kind(
        **{name: _argument(term.name, name, declared[name], given.get(name)) for name in declared}
    )
    component = written.simplified()
    for piece in [written] if component is written else component.walk():
        piece.check()
    return component


def _by_name(term: Term, declared: dict[str, object]) -> dict[str, Any]:
    names, values = list(declared), list[Any](term.arguments)
    if names and isinstance(declared[names[-1]], Series) and len(values) >= len(names):
        values[len(names) - 1 :] = [tuple(values[len(names) - 1 :])]
    if len(values) > len(names):
        takes = f"only {', '.join(names)}" if names else "no arguments"
        raise LifecoreError(
            f"{term.name} takes {takes}, but has {len(values)}; "
            "numbers need a decimal point, not a comma."
        )
    given = dict(zip(names, values, strict=False))
    spelled = {name.lower(): name for name in names}
    for key, value in term.keywords.items():
        if not names:
            raise LifecoreError(f"{term.name} takes no arguments, but has {key}.")
        if key not in spelled:
            raise unknown_name(f"argument of {term.name}", key, spelled)
        if spelled[key] in given:
            raise LifecoreError(f"In {term.name}, {key} is given twice.")
        given[spelled[key]] = value
    return given


def _argument(owner: str, name: str, kind: object, value: Any) -> Any:
    if value is None:
        if isinstance(kind, Parameter):
            return LEFT_OUT
        raise LifecoreError(f"{owner} needs its argument {name}.")
    if isinstance(kind, Part):
        if isinstance(value, Term):
            return build(value, *kind.families)
        if (component := kind.families[0].from_number(value)) is None:
            raise LifecoreError(
                f"In {owner}, {name} must be a {kind.families[0].family}, not {number_text(value)}."
            )
        component.check()
        return component
    if isinstance(value, Term) and isinstance(kind, Parameter) and kind.neutral is not None:
        return build(value, GapForm)
    values = value if isinstance(value, tuple) else (value,)
    for item in values:
        if isinstance(item, Term):
            raise LifecoreError(f"In {owner}, {name} must be a number, not '{item.name}'.")
    return values if isinstance(kind, Series) else value
