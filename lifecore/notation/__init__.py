"""Text to and from laws, models, contracts and curves."""

from lifecore.notation.models import parse_law, parse_model

__all__ = ["parse_law", "parse_model"]
