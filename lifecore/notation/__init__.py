"""Text to and from laws, models, contracts and curves."""

from lifecore.base.component import NAME_CHECKS
from lifecore.notation.builders import (
    dependence_text,
    law_text,
    model_parameter,
    model_part,
    model_text,
    segments_text,
)
from lifecore.notation.life_tables import (
    improved_text,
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
from lifecore.notation.models import parse_law, parse_model
from lifecore.notation.names import check_name

NAME_CHECKS.append(check_name)

__all__ = [
    "dependence_text",
    "improved_text",
    "law_text",
    "model_parameter",
    "model_part",
    "model_text",
    "mortality_rates",
    "parse_law",
    "parse_model",
    "read_xtbml",
    "scale_text",
    "scaled_text",
    "segments_text",
    "select_text",
    "shifted_text",
    "spliced_text",
    "table_text",
    "udd_text",
]
