"""One life: parametric laws, life tables and improvement."""

from lifecore.base.component import import_members
from lifecore.laws.law import Law, LawLike

import_members(__name__, __path__)

__all__ = ["Law", "LawLike"]
