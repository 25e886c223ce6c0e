"""The risk of a portfolio."""

__all__: list[str] = []
