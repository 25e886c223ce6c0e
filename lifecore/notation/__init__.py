"""Text to and from laws, models, contracts and curves."""

__all__: list[str] = []
