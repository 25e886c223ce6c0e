"""Text to and from laws, models, contracts and curves."""

from lifecore.notation.builders import (
    dependence_text,
    law_text,
    model_parameter,
    model_part,
    model_text,
)
from lifecore.notation.models import parse_law, parse_model

__all__ = [
    "dependence_text",
    "law_text",
    "model_parameter",
    "model_part",
    "model_text",
    "parse_law",
    "parse_model",
]
