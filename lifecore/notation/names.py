"""The names that a user's own law, copula or other component may take."""

from lifecore.base.component import Component, is_built_in
from lifecore.base.errors import LifecoreError
from lifecore.copulas.copula import Copula
from lifecore.joint.dependence import Mechanism
from lifecore.notation import models
from lifecore.notation.presets import PRESETS


def check_name(kind: type[Component], name: str) -> None:
    """Refuse a name that text already reads as something of lifecore's, in any case of letters.

    A user may define their own component again, as in a notebook. Text then means the new one.
    """
    # A copula and a mechanism stand in the same place in a model's text.
    rivals = (Copula, Mechanism) if issubclass(kind, Copula | Mechanism) else (kind,)
    key = name.lower()
    holders = [family.members[key] for family in rivals if key in family.members]
    taken = [holder.family for holder in holders if is_built_in(holder)]
    if taken or key in PRESETS:
        raise LifecoreError(
            f"'{name}' is the name of a built-in {taken[0] if taken else 'model'}: "
            f"give {kind.__name__} another, such as 'my_{key}'."
        )
    if holders:
        models._complete_law.cache_clear()
        models._complete_model.cache_clear()
