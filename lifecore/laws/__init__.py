"""One life: parametric laws, life tables and improvement."""

from lifecore.base.component import import_members
from lifecore.laws.law import Law, LawLike, parse_law
from lifecore.laws.text import (
    improved_text,
    law_text,
    mortality_rates,
    read_xtbml,
    scale_text,
    scaled_text,
    select_text,
    shifted_text,
    spliced_text,
    table_text,
    udd_text,
)

import_members(__name__, __path__)

__all__ = [
    "Law",
    "LawLike",
    "improved_text",
    "law_text",
    "mortality_rates",
    "parse_law",
    "read_xtbml",
    "scale_text",
    "scaled_text",
    "select_text",
    "shifted_text",
    "spliced_text",
    "table_text",
    "udd_text",
]
